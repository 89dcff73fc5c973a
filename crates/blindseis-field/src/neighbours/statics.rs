//! Giving a trace its own static back, after averaging has drawn it to the time of its neighbours.
//!
//! For a small delay `τ`, `y(t - τ) ≈ y(t) - τ y'(t)`. So what a static adds to the trace, less its mean with its
//! neighbours, is a multiple of the mean's slope, and least squares finds it.

use super::mixed::Mixed;
use crate::numeric::dot;

/// The significance threshold of a static, in squared standard errors. Only the part of its square above that is restored.
const CHANCE: f32 = 4.0;

impl Mixed {
    /// Delays the mean to the time of the trace's `own` samples, as far as that delay is significant. `period` is the
    /// dominant one, in samples. Returns the energy that this puts back.
    pub(crate) fn restore_static(&mut self, own: &[f32], period: f64) -> f32 {
        // The slope is the five-point difference. It stays zero beside a mute.
        let mut slope = vec![0.0; own.len()];
        for (slope, [a, b, here, c, d]) in slope.iter_mut().skip(2).zip(self.trace.array_windows())
        {
            let live = (*a != 0.0) & (*here != 0.0) & (*d != 0.0);
            *slope = f32::from(live) * (8.0 * (c - b) - (d - a));
        }
        let removed: Vec<f32> = own.iter().zip(&self.trace).map(|(own, mean)| own - mean).collect();
        let (along, steepness) =
            (dot(&removed, &slope), dot(&slope, &slope).max(f32::MIN_POSITIVE));
        let explained = along * (along / steepness);
        // A trace has about two independent samples in a period, and by chance each explains as much as any other.
        let by_chance = dot(&removed, &removed) * period as f32 / (2.0 * own.len() as f32);
        let fraction = (1.0 - CHANCE * by_chance / explained.max(f32::MIN_POSITIVE)).max(0.0);
        if fraction > 0.0 {
            let factor = fraction * along / steepness;
            self.trace.iter_mut().zip(slope).for_each(|(mean, slope)| *mean += factor * slope);
        }
        fraction * explained
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::RngExt;

    #[test]
    fn a_small_static_comes_back_and_noise_does_not() {
        let wave = |t: f32| (0.7 * t).sin() + (0.43 * t + 1.0).sin();
        let mut rng = blindseis_signal::stream(0, &[]);
        for delay in [0.0, 0.4] {
            let own: Vec<f32> =
                (0..500).map(|t| wave(t as f32 - delay) + rng.random_range(-0.3..0.3)).collect();
            let mut mixed = Mixed {
                trace: (0..500).map(|t| wave(t as f32)).collect(),
                left: Vec::new(),
                own: Vec::new(),
            };
            assert_eq!(mixed.restore_static(&own, 10.0) > 0.0, delay > 0.0);
            assert!((2..498).all(|t| (mixed.trace[t] - wave(t as f32 - delay)).abs() < 0.1));
        }
    }
}
