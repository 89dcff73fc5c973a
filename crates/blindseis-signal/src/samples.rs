//! Small measures of a trace's samples, and of its mutes.

use std::ops::Range;

use crate::{Section, live_runs};

/// The sum of the squares.
#[inline]
pub fn energy(samples: &[f32]) -> f64 {
    samples.iter().map(|&y| f64::from(y).powi(2)).sum()
}

/// The sum of the products.
#[inline]
pub fn dot(a: &[f32], b: &[f32]) -> f64 {
    a.iter().zip(b).map(|(&a, &b)| f64::from(a) * f64::from(b)).sum()
}

/// The largest magnitude, or zero if there are no samples.
#[inline]
pub fn peak(samples: &[f32]) -> f32 {
    // Magnitudes sort like their bit patterns, and an integer maximum vectorises.
    f32::from_bits(samples.iter().fold(0, |peak, y| y.abs().to_bits().max(peak)))
}

/// Where the top mute ends. `None` if the trace is dead.
#[inline]
pub fn first_live(trace: &[f32]) -> Option<usize> {
    trace.iter().position(|&y| y != 0.0)
}

/// Sets `output` to zero wherever `input` is muted.
pub fn restore_mutes(input: &[f32], output: &mut [f32]) {
    let mut muted_from = 0;
    for run in live_runs(input) {
        output[muted_from..run.start].fill(0.0);
        muted_from = run.end;
    }
    output[muted_from..].fill(0.0);
}

/// The runs of adjacent live traces. In a subset of a line, a dead trace marks each gap.
pub fn live_trace_ranges(section: &Section) -> Vec<Range<usize>> {
    let is_live = |&index: &usize| first_live(section.trace(index)).is_some();
    let live: Vec<usize> = (0..section.traces()).filter(is_live).collect();
    live.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len()).collect()
}
