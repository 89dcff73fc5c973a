//! Where estimation reads its traces.

use std::ops::Range;

use blindseis_signal::Section;

use crate::{Error, Place};

/// A line that need not fit in memory, whose traces can be read in any order.
pub trait Source {
    /// The number of traces.
    fn traces(&self) -> usize;

    /// Samples a trace.
    fn samples(&self) -> usize;

    /// Exactly these traces.
    ///
    /// # Errors
    /// Whatever stops them being read; [`Error::Source`] holds a cause from outside this crate.
    fn read(&mut self, traces: Range<usize>) -> Result<Section, Error>;

    /// The places of the traces that were read last, for a cube with ragged or missing lines. They
    /// count only with [`Settings::line_traces`](crate::Settings::line_traces).
    fn places(&self) -> Option<Vec<Place>> {
        None
    }
}

impl Source for &Section {
    fn traces(&self) -> usize {
        Section::traces(self)
    }

    fn samples(&self) -> usize {
        Section::samples(self)
    }

    fn read(&mut self, traces: Range<usize>) -> Result<Section, Error> {
        Ok(self.window(traces, 0..usize::MAX)?)
    }
}
