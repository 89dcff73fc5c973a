//! A stacked 3-D volume.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};

/// The number of a trace's line, and its position along that line. Adjacent traces differ by one in
/// one of the two.
pub type Place = [i64; 2];

/// How the traces of a cube are stored: line after line.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cube {
    /// The number of lines, unless the input is a pipe.
    pub lines: Option<u64>,
    /// The most traces in a line.
    pub line_traces: usize,
    /// Whether a line is a crossline, not an inline.
    pub by_crossline: bool,
    /// The place of a trace near the middle.
    pub middle: Place,
    /// For the line and for the position along it: the header field, and its step between adjacent traces.
    pub(crate) fields: Option<[(String, i64); 2]>,
}

impl Cube {
    /// A cube whose lines all have `line_traces` traces, which is at least one.
    pub(crate) fn regular(traces: Option<u64>, line_traces: usize) -> Self {
        let lines = traces.map(|traces| traces / line_traces as u64);
        let middle = [lines.unwrap_or(0) as i64 / 2, line_traces as i64 / 2];
        Self { lines, line_traces, by_crossline: false, middle, fields: None }
    }

    /// The places of the traces with these `numbers`, if no line is ragged and no trace is missing.
    pub fn regular_places(&self, numbers: Range<u64>) -> Vec<Place> {
        let each = self.line_traces.max(1) as u64;
        numbers.map(|number| [(number / each) as i64, (number % each) as i64]).collect()
    }
}

impl fmt::Display for Cube {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let count = self.lines.map(|lines| format!("{lines} ")).unwrap_or_default();
        let kind = if self.by_crossline { "crosslines" } else { "inlines" };
        write!(f, "a cube of {count}{kind}, each of up to {} traces", self.line_traces)
    }
}
