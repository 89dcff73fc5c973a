//! Where a trace lies in a cube.

use std::ops::Range;

/// The number of a trace's line, and its position along that line.
pub type Place = [i64; 2];

/// One of the two ways through a cube.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    /// From one trace of a line to the next.
    AlongLines,
    /// From one line to the next.
    AcrossLines,
}

/// The places of `traces` in a cube whose lines all have `line_traces` traces.
pub fn regular(traces: Range<u64>, line_traces: usize) -> Vec<Place> {
    let line_traces = line_traces as u64;
    traces.map(|number| [(number / line_traces) as i64, (number % line_traces) as i64]).collect()
}

/// Whether two places are one step apart in this `direction`.
pub fn adjacent(a: Place, b: Place, direction: Direction) -> bool {
    let ([line_a, position_a], [line_b, position_b]) = (a, b);
    match direction {
        Direction::AlongLines => line_a == line_b && position_a.abs_diff(position_b) == 1,
        Direction::AcrossLines => position_a == position_b && line_a.abs_diff(line_b) == 1,
    }
}
