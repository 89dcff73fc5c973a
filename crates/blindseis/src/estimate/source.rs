//! Where estimation reads its traces.

use std::ops::Range;

use blindseis_signal::{Section, require};

use crate::{Error, Place, TraceGeometry};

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

    /// Where these traces were shot and recorded, if they are prestack.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    fn geometry(&mut self, traces: Range<usize>) -> Result<Option<Vec<TraceGeometry>>, Error> {
        let _ = traces;
        Ok(None)
    }
}

/// Prestack traces in memory, with their geometry.
///
/// ```
/// use blindseis::signal::synth::LandLine;
/// use blindseis::{Gathers, Settings, TraceGeometry, Unobserved};
///
/// let shots = LandLine::default().draw(0)?;
/// let geometry = TraceGeometry::from_coordinates(&shots.sources, &shots.receivers);
/// let mut gathers = Gathers::new(&shots.truth.traces, &geometry)?;
///
/// let model = blindseis::estimate_from(&mut gathers, &Settings::default(), &Unobserved)?;
/// let solution = model.apply_to_gathers(&gathers, &Settings::default(), &Unobserved)?;
/// assert!(model.stations().is_some() && shots.truth.likeness(&solution.reflectivity)? > 0.7);
/// # Ok::<(), blindseis::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Gathers<'a> {
    pub(crate) traces: &'a Section,
    pub(crate) geometry: &'a [TraceGeometry],
}

impl<'a> Gathers<'a> {
    /// The `traces` may be in any order.
    ///
    /// # Errors
    /// If there is not one `geometry` for each.
    pub fn new(traces: &'a Section, geometry: &'a [TraceGeometry]) -> Result<Self, Error> {
        let one_each = geometry.len() == traces.traces();
        require(
            "the number of sources and receivers",
            geometry.len() as f64,
            one_each,
            "one of each for every trace",
        )?;
        Ok(Self { traces, geometry })
    }
}

impl Source for Gathers<'_> {
    fn traces(&self) -> usize {
        self.traces.traces()
    }

    fn samples(&self) -> usize {
        self.traces.samples()
    }

    fn read(&mut self, traces: Range<usize>) -> Result<Section, Error> {
        Ok(self.traces.window(traces, 0..usize::MAX)?)
    }

    fn geometry(&mut self, traces: Range<usize>) -> Result<Option<Vec<TraceGeometry>>, Error> {
        Ok(self.geometry.get(traces).map(<[_]>::to_vec))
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
