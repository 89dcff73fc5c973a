//! The one description of a survey.

use std::fmt;
use std::ops::Range;

use blindseis_field::Record;
use blindseis_signal::Warnings;
use serde::{Deserialize, Serialize};

use crate::{Cube, Prestack};

/// What the traces of an input are, and how they are arranged. The default is a line of unknown length.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Survey {
    /// A line, a cube or gathers.
    pub arrangement: Arrangement,
    /// The number of traces, if it is known.
    pub traces: Option<u64>,
    /// The kind of record, as far as the headers or the geometry show it.
    pub record: Record,
    /// The time of the first sample.
    pub start_ms: f64,
    /// The earliest and the latest time at which a trace starts, if trace headers state them.
    pub start_range_ms: Option<[f64; 2]>,
    /// Whether traces start at different times, and their source does not pad them to one time axis. It must then mute
    /// what lies outside a design window.
    pub has_varying_delays: bool,
    /// The runs of traces that each get a wavelet of their own, if a header field was named for that.
    pub groups: Option<Vec<Range<usize>>>,
    /// Whether the traces can be read only once, in order.
    pub is_pipe: bool,
    /// Whether the traces come from an array or a text, which does not say which axis is time.
    pub may_be_transposed: bool,
    /// Whether the headers number records and channels, though nothing else shows shots.
    pub is_only_numbered_as_shots: bool,
    /// Doubts about what the headers were taken for.
    pub warnings: Warnings,
}

/// How the traces of a survey are arranged.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Arrangement {
    /// A 2-D line, or one gather. Each trace lies beside the next.
    #[default]
    Line,
    /// A stacked 3-D volume.
    Cube(Cube),
    /// Gathers, in any sort order.
    Prestack(Prestack),
}

impl Survey {
    /// The most zeros, in trace lengths, that put traces with different delays on one time axis. They cost time and
    /// memory as samples do, and leave fewer traces in the estimate's sample.
    pub const MAX_PADDING: usize = 3;

    /// A line, or a regular cube if its lines have `line_traces` traces each.
    pub fn regular(traces: Option<u64>, line_traces: Option<usize>) -> Self {
        Self { traces, ..Self::default() }.as_stated(line_traces, false)
    }

    /// This survey as the user states it: a cube with `line_traces` traces in each line, or else a line if `as_line`.
    /// Gathers stay as they are.
    #[must_use]
    pub fn as_stated(self, line_traces: Option<usize>, as_line: bool) -> Self {
        let arrangement = match (self.arrangement, line_traces) {
            (gathers @ Arrangement::Prestack(_), _) => gathers,
            (_, Some(each @ 1..)) => Arrangement::Cube(Cube::regular(self.traces, each)),
            _ if as_line => Arrangement::Line,
            (found, _) => found,
        };
        Self { arrangement, ..self }
    }

    /// The cube, if it is one.
    pub fn cube(&self) -> Option<&Cube> {
        if let Arrangement::Cube(cube) = &self.arrangement { Some(cube) } else { None }
    }

    /// The gathers and stations, if it is prestack.
    pub fn prestack(&self) -> Option<&Prestack> {
        if let Arrangement::Prestack(prestack) = &self.arrangement { Some(prestack) } else { None }
    }

    /// The most traces in a line, if it is a cube.
    pub fn line_traces(&self) -> Option<usize> {
        self.cube().map(|cube| cube.line_traces)
    }
}

impl fmt::Display for Survey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.arrangement {
            Arrangement::Line => {
                f.write_str("a line or one gather; no cube was found, nor several shots")
            }
            Arrangement::Cube(cube) => cube.fmt(f),
            Arrangement::Prestack(prestack) => prestack.fmt(f),
        }
    }
}
