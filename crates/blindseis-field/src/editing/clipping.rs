//! Finding the samples at which a recorder ran out of range.

use blindseis_signal::Section;
use serde::{Deserialize, Serialize};

use super::MARKERS;

/// The fewest samples that must share a survey's extreme value for it to be a clip level.
const MIN_SAMPLES: usize = 4;

/// The least ratio of their number to that of the next smaller value. Integers and repeated traces share values too,
/// but there a larger value is no more common than a smaller one.
const MIN_PILE_UP: usize = 3;

/// The least step onto a flat top, as a fraction of its height. Rounding also flattens a peak, but by smaller steps.
const MIN_STEP: f32 = 0.1;

/// The lowest and the highest value that a survey's recorder could hold, where traces reach them.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct ClipLevels([Option<f32>; 2]);

impl ClipLevels {
    pub(super) fn of(sample: &Section) -> Self {
        let level = |sign: f32| {
            let values =
                || sample.iter().flat_map(|trace| trace.iter().skip(MARKERS)).map(|y| sign * y);
            let top = values().fold(0.0, f32::max);
            let count = |value: f32| values().filter(|&y| y == value).count();
            let at_top = Some(count(top)).filter(|&count| top > 0.0 && count >= MIN_SAMPLES)?;
            let next = values().filter(|&y| y < top).fold(0.0, f32::max);
            (at_top >= MIN_PILE_UP * count(next)).then_some(sign * top)
        };
        let [low, high] = [-1.0, 1.0].map(level);
        // A recorder's range is symmetric, so one level implies the other, though only a sample or two may reach it.
        Self([low.or(high.map(|high| -high)), high.or(low.map(|low| -low))])
    }

    /// The indices of the clipped samples of a `trace`. If it was scaled after it was recorded, a flat top shows its own levels.
    pub(super) fn find(self, trace: &[f32]) -> Vec<usize> {
        let [low, high] = self.0;
        let levels = [low, high, flat_top(trace, -1.0), flat_top(trace, 1.0)];
        if levels == [None; 4] {
            return Vec::new();
        }
        (MARKERS..trace.len()).filter(|&at| levels.contains(&Some(trace[at]))).collect()
    }
}

/// The extreme value of this `sign`, if three samples in a row hold it and the trace steps sharply onto them.
fn flat_top(trace: &[f32], sign: f32) -> Option<f32> {
    let trace = trace.get(MARKERS..)?;
    // Most traces have no three equal samples at all, which is quick to see.
    let is_flat = |[a, b, c]: &[f32; 3]| (a == b) & (b == c) & (sign * a > 0.0);
    if !trace.array_windows().fold(false, |any, three| any | is_flat(three)) {
        return None;
    }
    let top = sign * trace.iter().map(|y| sign * y).fold(0.0, f32::max);
    let is_cut = |[before, rest @ ..]: &[f32; 4]| {
        *rest == [top; 3] && *before != 0.0 && (top - before).abs() > MIN_STEP * top.abs()
    };
    trace.array_windows().any(is_cut).then_some(top)
}
