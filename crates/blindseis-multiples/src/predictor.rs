//! Predicting the multiples of one trace, to all orders: `multiples = y - y / (1 - a y)`.
//!
//! The series of multiples never ends, so a plain transform would wrap it round. Every signal is therefore damped by
//! `exp(-σ t)` before its transform and undamped after. That is a complex frequency, and products stay convolutions.

use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::live_runs;
use serde::{Deserialize, Serialize};

use crate::power::product;
use crate::taps::Taps;
use crate::whitening;

/// The damping over the length of a trace, in nepers. The transform is half as long again, so what wraps round is
/// 65 dB down.
const DAMPING: f64 = 5.0;

/// The correction for spreading: a gain of `((t + delay) / water)^power`, with times in samples.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Spreading {
    /// By how much the time in the water exceeds the sample at which its reflection is seen.
    pub(crate) delay: isize,
    /// The line's usual two-way time in the water.
    pub(crate) water: f64,
    pub(crate) power: f64,
}

/// One trace, whitened and corrected for spreading: the `y` of the formula.
#[derive(Debug, Clone)]
pub(crate) struct Levelled {
    pub(crate) water_bottom: usize,
    /// Zero above the water bottom, and where the trace is muted.
    pub(crate) samples: Vec<f64>,
    /// The damped transform.
    spectrum: Vec<Complex64>,
}

/// What all the traces of a line share.
#[derive(Debug, Clone)]
pub(crate) struct Predictor {
    pub(crate) period: f64,
    pub(crate) spreading: Spreading,
    /// The size of every transform.
    pub(crate) size: usize,
    gain: Vec<f64>,
    damping: Vec<f64>,
}

/// A recorded `trace` from one period above its `water_bottom`. What lies higher is noise or the direct wave, and has no multiples.
pub(crate) fn below_water(trace: &[f32], water_bottom: usize, period: f64) -> Vec<f64> {
    let mut samples: Vec<f64> = trace.iter().map(|&y| f64::from(y)).collect();
    // From here on a zero is a mute. Coarsely rounded samples can be zero too, and those get a value too small to count.
    for run in live_runs(trace) {
        samples[run].iter_mut().filter(|y| **y == 0.0).for_each(|y| *y = 1e-75);
    }
    samples[..water_bottom.saturating_sub(period as usize)].fill(0.0);
    samples
}

impl Predictor {
    pub(crate) fn new(samples: usize, period: f64, spreading: Spreading) -> Self {
        let Spreading { delay, water, power } = spreading;
        let gain = |t: usize| ((t as isize + delay).max(1) as f64 / water).powf(power);
        let damping = |t: usize| (-DAMPING * t as f64 / samples as f64).exp();
        Self {
            period,
            spreading,
            size: fft::fast_size(3 * samples / 2),
            gain: (0..samples).map(gain).collect(),
            damping: (0..samples).map(damping).collect(),
        }
    }

    pub(crate) fn level(&self, whitened: &[f64], water_bottom: usize) -> Levelled {
        let samples = product(whitened, &self.gain);
        let spectrum = fft::forward(&product(&samples, &self.damping), self.size);
        Levelled { water_bottom, samples, spectrum }
    }

    /// Takes the gain for spreading out again.
    pub(crate) fn ungained(&self, samples: &[f64]) -> Vec<f64> {
        samples.iter().zip(&self.gain).map(|(x, gain)| x / gain).collect()
    }

    /// The first sample that can hold a multiple: one period above the water bottom's own, if that is `shift` samples
    /// late.
    pub(crate) fn first_multiple(&self, water_bottom: usize, shift: f64) -> usize {
        let at = (2 * water_bottom as isize + self.spreading.delay) as f64 + shift - self.period;
        (at as usize).max(water_bottom + self.period as usize).min(self.gain.len())
    }

    /// The multiples of a `trace` under a `filter` that is `shift` samples late.
    pub(crate) fn multiples(
        &self,
        trace: &Levelled,
        filter: &Taps,
        shift: f64,
        scale: f64,
    ) -> Vec<f64> {
        let primaries = self.primaries(trace, &filter.delayed(shift, scale));
        let mut multiples = self.in_time(trace.spectrum.iter().zip(primaries).map(|(y, p)| y - p));
        multiples[..self.first_multiple(trace.water_bottom, shift)].fill(0.0);
        whitening::keep_mutes(&trace.samples, &mut multiples);
        multiples
    }

    /// How the primaries change with the filter's tap at the line's delay: `dp/da = p p`, at that lag.
    pub(crate) fn sensitivity(&self, trace: &Levelled, filter: &Taps, shift: f64) -> Vec<f64> {
        let primaries = self.primaries(trace, &filter.delayed(shift, 1.0));
        let tap = Taps { first: self.spreading.delay, values: vec![1.0] };
        let lag = self.transform(&tap.delayed(shift, 1.0));
        self.in_time(primaries.iter().zip(lag).map(|(p, lag)| p * p * lag))
    }

    /// `p = y / (1 - a y)`, as a damped transform.
    fn primaries(&self, trace: &Levelled, filter: &Taps) -> Vec<Complex64> {
        trace.spectrum.iter().zip(self.transform(filter)).map(|(y, a)| y / (1.0 - a * y)).collect()
    }

    fn transform(&self, filter: &Taps) -> Vec<Complex64> {
        let mut wrapped = vec![0.0; self.size];
        for (lag, tap) in filter.iter() {
            let damping = (-DAMPING * lag as f64 / self.gain.len() as f64).exp();
            wrapped[lag.rem_euclid(self.size as isize) as usize] += tap * damping;
        }
        fft::forward(&wrapped, self.size)
    }

    fn in_time(&self, spectrum: impl Iterator<Item = Complex64>) -> Vec<f64> {
        let damped = fft::inverse(spectrum, self.size);
        damped.iter().zip(&self.damping).map(|(x, damping)| x / damping).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::power::difference;

    /// A water bottom and two beds, with the faintest of backgrounds so that no sample passes for a mute.
    fn primaries() -> Vec<f64> {
        let mut trace = vec![1e-12; 400];
        (trace[40], trace[75], trace[190]) = (0.5, -0.2, 0.1);
        trace
    }

    /// Each sample that arrives goes down again, reversed: `y = p - p * y`.
    fn with_surface(primaries: &[f64]) -> Vec<f64> {
        let mut trace = primaries.to_vec();
        for t in 0..trace.len() {
            trace[t] -= (1..t).map(|lag| primaries[lag] * trace[t - lag]).sum::<f64>();
        }
        trace
    }

    #[test]
    fn all_orders_and_peg_legs_are_those_of_a_plain_recursion_after_spreading() {
        let recorded = with_surface(&primaries());
        let spread: Vec<f64> =
            recorded.iter().enumerate().map(|(t, y)| y * 40.0 / t.max(1) as f64).collect();
        let predictor = Predictor::new(400, 4.0, Spreading { delay: 0, water: 40.0, power: 1.0 });
        let filter = Taps { first: 0, values: vec![1.0] };
        let multiples = predictor.multiples(&predictor.level(&spread, 40), &filter, 0.0, 1.0);
        assert!((multiples[80] + 0.25).abs() < 1e-3 && (multiples[115] - 0.2).abs() < 1e-3);
        for (found, true_one) in difference(&recorded, &multiples).iter().zip(primaries()) {
            assert!((found - true_one).abs() < 1e-3, "{found} for {true_one}");
        }
    }

    #[test]
    fn the_sensitivity_is_the_slope_by_finite_differences() {
        let predictor = Predictor::new(400, 4.0, Spreading { delay: 2, water: 42.0, power: 0.0 });
        let trace = predictor.level(&with_surface(&primaries()), 40);
        let filter = |tap: f64| Taps { first: 2, values: vec![tap] };
        let [less, more] =
            [0.799, 0.801].map(|tap| predictor.multiples(&trace, &filter(tap), 3.0, 1.0));
        let sensitivity = predictor.sensitivity(&trace, &filter(0.8), 3.0);
        assert!(sensitivity[85] > 0.2);
        for t in 85..400 {
            assert!(((less[t] - more[t]) / 0.002 - sensitivity[t]).abs() < 1e-4, "{t}");
        }
    }
}
