//! Reflection coefficients at their two-way times.

use std::f64::consts::PI;

/// The half-width of the anti-alias filter, in samples. It is flat to 80% of the Nyquist frequency.
const REACH: f64 = 8.0;

/// The reflection coefficients of a [`Log`](crate::Log), each at its two-way time.
#[derive(Debug, Clone, PartialEq)]
pub struct Reflectors {
    /// Times and coefficients.
    pub(crate) all: Vec<[f64; 2]>,
    /// The times between which density was measured.
    pub(crate) measured_ms: Option<[f64; 2]>,
}

impl Reflectors {
    /// The first and the last time.
    pub fn span_ms(&self) -> [f64; 2] {
        self.all
            .iter()
            .fold([f64::MAX, f64::MIN], |[first, last], &[ms, _]| [first.min(ms), last.max(ms)])
    }

    /// The times that suit a tie: those with a density log, if they come to 250 ms, or else all.
    /// That is about six periods, or twice the least that can be tied.
    pub fn best_span_ms(&self) -> [f64; 2] {
        self.measured_ms.filter(|[top, base]| base - top >= 250.0).unwrap_or(self.span_ms())
    }

    /// `count` samples from `start_ms`, through Lanczos' anti-alias filter.
    pub fn sampled(&self, start_ms: f64, dt_ms: f64, count: usize) -> Vec<f64> {
        let sinc = |x: f64| if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) };
        let mut samples = vec![0.0; count];
        for &[ms, coefficient] in &self.all {
            let at = (ms - start_ms) / dt_ms;
            let near = samples.iter_mut().enumerate().take((at + REACH).ceil() as usize);
            for (t, sample) in near.skip((at - REACH).ceil() as usize) {
                let apart = t as f64 - at;
                *sample += coefficient * sinc(apart) * sinc(apart / REACH);
            }
        }
        samples
    }
}
