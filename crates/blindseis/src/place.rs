//! Where a trace lies in a cube.

/// The number of a trace's line, and its position along that line. Adjacent traces differ by one in
/// one of the two.
pub type Place = [i64; 2];

/// The places of `traces` in a cube whose lines all have `line_traces` traces.
pub(crate) fn regular(traces: std::ops::Range<u64>, line_traces: usize) -> Vec<Place> {
    traces
        .map(|number| {
            [number / line_traces as u64, number % line_traces as u64].map(|part| part as i64)
        })
        .collect()
}

/// Whether two places are adjacent along `axis`: 0 across lines, and 1 along them.
pub(crate) fn adjacent(a: Place, b: Place, axis: usize) -> bool {
    a[axis].abs_diff(b[axis]) == 1 && a[1 - axis] == b[1 - axis]
}
