//! Reflection coefficients at their two-way times.

use blindseis_signal::Warnings;
use blindseis_signal::sinc::lanczos;

use crate::doubts::Doubt;

/// The half-width of the anti-alias filter, in samples. It is flat to 80% of the Nyquist frequency.
const LOBES: f64 = 8.0;

/// The reflection coefficients of a [`Log`](crate::Log), each at its two-way time.
#[derive(Debug, Clone, PartialEq)]
pub struct Reflectors {
    pub(crate) all: Vec<Reflector>,
    /// The times between which density was measured.
    pub(crate) density_span_ms: Option<[f64; 2]>,
    /// Their spans are times.
    pub(crate) doubts: Vec<Doubt>,
    pub(crate) timing: Timing,
}

/// The time-depth relation by which a log was put in time.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Timing {
    /// The two-way time of each of the log's [rows](crate::Log::rows).
    pub rows_ms: Vec<f64>,
    /// The drift curve: the depth in metres of each checkshot that was used, and its two-way time less
    /// the sonic's, taken as zero at the first. It is empty without checkshots.
    pub drift_ms: Vec<(f64, f64)>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Reflector {
    pub(crate) ms: f64,
    pub(crate) coefficient: f64,
}

impl Reflectors {
    /// The first and the last time.
    pub fn span_ms(&self) -> [f64; 2] {
        let times = || self.all.iter().map(|reflector| reflector.ms);
        [times().fold(f64::MAX, f64::min), times().fold(f64::MIN, f64::max)]
    }

    /// The times that suit a tie: those with a density log, if they come to 250 ms, or else all.
    /// That is about six periods, or twice the minimum that can be tied.
    pub fn best_span_ms(&self) -> [f64; 2] {
        self.density_span_ms.filter(|[top, base]| base - top >= 250.0).unwrap_or(self.span_ms())
    }

    /// Reasons to distrust the log between two times.
    pub fn warnings(&self, window_ms: [f64; 2]) -> Vec<String> {
        self.coded_warnings(window_ms).messages().to_vec()
    }

    pub(crate) fn coded_warnings(&self, [from_ms, to_ms]: [f64; 2]) -> Warnings {
        // A window is rounded to samples, so it may extend a little into a gap that it was meant to stop at.
        const SLACK_MS: f64 = 8.0;
        let is_inside = |doubt: &&Doubt| {
            doubt.span.is_none_or(|[top, base]| top < to_ms - SLACK_MS && base > from_ms + SLACK_MS)
        };
        self.doubts.iter().filter(is_inside).map(|doubt| doubt.warning.clone()).collect()
    }

    /// `count` samples from `start_ms`, through Lanczos' anti-alias filter.
    pub fn sampled(&self, start_ms: f64, dt_ms: f64, count: usize) -> Vec<f64> {
        let mut samples = vec![0.0; count];
        for &Reflector { ms, coefficient } in &self.all {
            let at = (ms - start_ms) / dt_ms;
            let (first, end) = ((at - LOBES).ceil() as usize, (at + LOBES).ceil() as usize);
            for (t, sample) in samples.iter_mut().enumerate().take(end).skip(first) {
                *sample += lanczos(coefficient, t as f64 - at, LOBES);
            }
        }
        samples
    }
}
