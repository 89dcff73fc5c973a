//! A limit on the noise that trace mixing may blame a mismatch on, so that diffractions survive.
//!
//! The noise is measured as what neighbours do not share along one dip. Under a rough water bottom that includes the
//! events with another dip, which mixing would then remove. But ambient noise is no louder early in a trace than late.
//! With `N` the variance of the noise after AGC, and `e` the AGC's envelope,
//!
//! `N(t) ≤ LEEWAY × median(N e², over the later half) / e(t)²`
//!
//! A gain that rises with time weakens this limit, and after AGC it has no effect.

use blindseis_field::Mixed;
use blindseis_signal::merit::median;

/// The filter passes a wider band early on, where the signal is strong, and so more of the same noise.
const LEEWAY: f64 = 1.5;

/// The most that the variance of the noise can be in the earlier half of one trace, for each [`Mixed::STEP`] samples.
#[derive(Debug, Default)]
pub(super) struct NoiseLimit(Vec<f32>);

impl NoiseLimit {
    /// For a `trace` that has been divided by its `envelope`, and whose reflections begin at sample `origin`.
    /// `measured(sample)` is the variance of its noise.
    pub(super) fn of(
        trace: &[f32],
        envelope: &[f32],
        origin: usize,
        measured: impl Fn(usize) -> f32,
    ) -> Self {
        let (middle, power) =
            ((origin + trace.len()) / 2, |t: usize| f64::from(envelope[t]).powi(2));
        let later = (middle..trace.len()).step_by(Mixed::STEP).filter(|&t| trace[t] != 0.0);
        let as_recorded: Vec<f64> = later.map(|t| f64::from(measured(t)) * power(t)).collect();
        if as_recorded.is_empty() {
            return Self::default();
        }
        let ambient = LEEWAY * median(as_recorded);
        Self((0..middle).step_by(Mixed::STEP).map(|t| (ambient / power(t)) as f32).collect())
    }

    /// The variance that was `measured` at sample `t`, as far as it is within the limit.
    pub(super) fn applied(&self, measured: f32, t: usize) -> f32 {
        self.0.get(t / Mixed::STEP).map_or(measured, |&limit| measured.min(limit))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steady_and_rising_noise_are_left_as_measured_and_early_excess_is_not() {
        let envelope = Vec::from_iter((0..400).map(|t| 100.0 / (t as f32 + 50.0)));
        let early = |as_recorded: fn(usize) -> f32, trace: &[f32]| {
            let measured = |t: usize| as_recorded(t) / envelope[t].powi(2);
            NoiseLimit::of(trace, &envelope, 40, measured).applied(measured(48), 48) / measured(48)
        };
        assert_eq!(early(|_| 0.01, &[1.0; 400]), 1.0);
        assert_eq!(early(|t| 1e-4 * t as f32, &[1.0; 400]), 1.0);
        let diffractions = |t: usize| if t < 100 { 0.15 } else { 0.01 };
        assert!((early(diffractions, &[1.0; 400]) - 0.1).abs() < 1e-4);
        assert_eq!(early(diffractions, &[0.0; 400]), 1.0);
    }
}
