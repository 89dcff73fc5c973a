//! Finding spikes: single samples that no band-limited wavelet could have made.

use blindseis_signal::Section;
use blindseis_signal::merit::median;
use blindseis_signal::samples::peak;

use super::MARKERS;

/// The least ratio of a spike to every sample near it. The largest of 16 Gaussian samples is about two standard deviations,
/// so noise all but never gives this ratio.
const MIN_RATIO: f32 = 6.0;

/// The half-width, in samples, of what is near it.
const HALF_WIDTH: usize = 8;

/// The least size of the samples beside a typical trace's peak, over that peak. It keeps reflections a factor of two clear of `MIN_RATIO`.
const MIN_SHOULDER: f64 = 2.0 / MIN_RATIO as f64;

/// The indices of the spikes of a `trace`. A lone sample in a mute is none.
pub(super) fn find(trace: &[f32]) -> Vec<usize> {
    // Few samples stand out even from the nearest four, and that test is quick.
    let stands_out = |[a, b, here, c, d]: &[f32; 5]| {
        let size = here.abs() / MIN_RATIO;
        (size > a.abs()) & (size > b.abs()) & (size > c.abs()) & (size > d.abs())
    };
    if !trace.array_windows().fold(false, |any, five| any | stands_out(five)) {
        return Vec::new();
    }
    let is_spike = |&at: &usize| {
        let size = trace[at].abs() / MIN_RATIO;
        let (before, after) = (&trace[at.saturating_sub(HALF_WIDTH)..at], &trace[at + 1..]);
        let near = || peak(before).max(peak(&after[..after.len().min(HALF_WIDTH)]));
        size > trace[at - 1].abs() && size > near() && near() > 0.0
    };
    (MARKERS..trace.len()).filter(is_spike).collect()
}

/// Whether the reflections of a `sample` are wide enough to be told from spikes. Those of a reflectivity are not.
pub(super) fn can_be_told(sample: &Section) -> bool {
    let shoulder = |trace: &[f32]| {
        let spikes = find(trace);
        let others = (MARKERS..trace.len() - 1).filter(|at| spikes.binary_search(at).is_err());
        let at =
            others.max_by_key(|&at| trace[at].abs().to_bits()).filter(|&at| trace[at] != 0.0)?;
        Some(f64::from(trace[at - 1].abs().max(trace[at + 1].abs()) / trace[at].abs()))
    };
    median(sample.iter().filter_map(shoulder)) > MIN_SHOULDER
}
