//! Normal moveout: the sign of a shot whose first breaks are muted or lost in noise, as a vibrator's often are.
//!
//! A shot's reflections are hyperbolas. They are steep, and their dip grows from each trace to the next, whichever way the
//! spread lies. Geology bends both ways, and far more gently.

use std::ops::Range;

use blindseis_signal::Section;
use blindseis_signal::numeric::vertex;
use blindseis_signal::samples::{energy, live_trace_ranges};

use crate::numeric::dot;

/// The window in which a dip is measured: its length in periods, and its width in pairs of adjacent traces.
const WINDOW_PERIODS: f64 = 8.0;
const PAIRS: usize = 5;

/// The steepest dip that is tried, in periods a trace. Past half a period it is aliased.
const MAX_DIP: f64 = 0.5;

/// The minimum correlation along a dip. Unrelated traces stay well under it.
const MIN_CORRELATION: f32 = 0.4;

/// The smallest difference between successive dips that counts as a change, in periods per trace.
const MIN_CHANGE: f64 = 0.01;

/// The minimum number of measured changes, and the minimum lead of the fraction that grow over the fraction that fall.
const MIN_CHANGES: usize = 12;
const MIN_LEAD: f64 = 0.4;

/// The maximum number of traces that are searched, which bounds the cost.
const MAX_TRACES: usize = 200;

/// Whether the events on adjacent traces are mostly hyperbolas. `period` is the dominant one, in samples.
pub(crate) fn are_usual(sample: &Section, period: f64) -> bool {
    let window = (WINDOW_PERIODS * period) as usize;
    let (mut measured, mut growing, mut falling) = (0, 0, 0);
    let mut traces = 0;
    for run in live_trace_ranges(sample) {
        let run = run.start..run.end.min(run.start + MAX_TRACES.saturating_sub(traces));
        traces += run.len();
        for start in (0..sample.samples().saturating_sub(window)).step_by(window / 2) {
            let firsts = (run.start..run.end.saturating_sub(PAIRS)).step_by(PAIRS);
            let dips: Vec<Option<f64>> =
                firsts.map(|first| dip(sample, first, start..start + window, period)).collect();
            for change in dips.array_windows().filter_map(|&[near, next]| Some(next? - near?)) {
                measured += 1;
                growing += usize::from(change > MIN_CHANGE);
                falling += usize::from(change < -MIN_CHANGE);
            }
        }
    }
    measured >= MIN_CHANGES && growing as f64 - falling as f64 > MIN_LEAD * measured as f64
}

/// The dip within some `samples` of the traces from `first` on, in periods a trace. `None` if they match along no dip.
fn dip(sample: &Section, first: usize, samples: Range<usize>, period: f64) -> Option<f64> {
    let max_lag = (MAX_DIP * period).ceil() as usize;
    // Each trace is scaled to unit energy, so that no gain changes the result.
    let unit = |index: usize| {
        let trace = &sample.trace(index)[samples.clone()];
        let norm = energy(trace).sqrt();
        (norm > 0.0).then(|| trace.iter().map(|&y| (f64::from(y) / norm) as f32).collect())
    };
    let traces: Vec<Vec<f32>> = (first..=first + PAIRS).map(unit).collect::<Option<_>>()?;

    let correlation = |shift: usize| {
        let of_pair = |[own, next]: &[Vec<f32>; 2]| match shift.checked_sub(max_lag) {
            Some(later) => dot(&own[..own.len() - later], &next[later..]),
            None => dot(&own[max_lag - shift..], &next[..next.len() - (max_lag - shift)]),
        };
        traces.array_windows().map(of_pair).sum::<f32>() / PAIRS as f32
    };
    let correlations: Vec<f32> = (0..=2 * max_lag).map(correlation).collect();
    let best =
        (0..correlations.len()).max_by(|&a, &b| correlations[a].total_cmp(&correlations[b]))?;
    if correlations[best] < MIN_CORRELATION || best == 0 || best == 2 * max_lag {
        return None;
    }
    let (between, _) = vertex([best - 1, best, best + 1].map(|at| correlations[at].into()));
    Some((best as f64 + between - max_lag as f64) / period)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether 60 traces pass for a shot, if the event at `top` on the middle one comes at `time(offset, top)`.
    fn passes(time: impl Fn(f64, f64) -> f64) -> bool {
        let sample = |at: u32| {
            let (offset, t) = (f64::from(at / 800) - 30.0, f64::from(at % 800));
            let pulse = |top: u32| {
                let late = t - time(offset, f64::from(top));
                (-(late / 6.0).powi(2)).exp() * (0.6 * late).cos()
            };
            (100..700).step_by(47).map(pulse).sum::<f64>() as f32
        };
        let section = Section::new((0..60 * 800).map(sample).collect(), 800, 4.0).unwrap();
        are_usual(&section, 10.0)
    }

    #[test]
    fn hyperbolas_pass_and_dipping_or_folded_layers_do_not() {
        assert!(passes(|offset, top| top.hypot(6.0 * offset)));
        assert!(!passes(|offset, top| top + 2.0 * offset));
        assert!(!passes(|offset, top| top + 8.0 * (offset / 4.8).sin()));
    }
}
