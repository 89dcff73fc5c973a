//! Keeping a mean of neighbours only where they share a signal.
//!
//! Any running mean makes unrelated traces look like layers. The test here is that of semblance: the mean of
//! unrelated traces has only the noise fraction of one trace's power, so a mean with more holds a shared signal.

use blindseis_signal::spectrum;

use super::mixed::Mixed;
use crate::numeric::ramp;

/// The half-width, in periods, of the triangle under which powers are averaged. It holds about 30 independent samples.
const PERIODS: f64 = 8.0;
/// The mean is dropped below the first excess of semblance, and kept whole above the second. With 30 samples the
/// excess of unrelated traces scatters by √(4/30) = 0.37, so these are two and three and a half deviations.
const EXCESS: [f64; 2] = [0.7, 1.3];

impl Mixed {
    /// Fades back to the trace's `own` samples wherever its neighbours share no signal with each other.
    pub(crate) fn keep_where_shared(&mut self, own: &[f32], period: f64) {
        let half_width = (PERIODS * period / Mixed::STEP as f64).ceil() as usize;
        let energy = |samples: &[f32]| f64::from(samples.iter().map(|y| y * y).sum::<f32>());
        let of_mean: Vec<f64> = self.trace.chunks(Mixed::STEP).map(energy).collect();
        let fractions: Vec<f64> = self.left.iter().map(|&fraction| fraction.into()).collect();
        let of_own = own.chunks(Mixed::STEP).map(energy);
        let by_chance = of_own.zip(&fractions).map(|(own, fraction)| own * fraction).collect();
        let [of_mean, by_chance, fractions] =
            [of_mean, by_chance, fractions].map(|values| spectrum::smooth(&values, half_width));

        for (at, (mean, own)) in
            self.trace.chunks_mut(Mixed::STEP).zip(own.chunks(Mixed::STEP)).enumerate()
        {
            // The scatter of the ratio goes as √(1 - left), since a trace always agrees with itself.
            let ratio = of_mean[at] / by_chance[at].max(f64::MIN_POSITIVE);
            let excess = (ratio - 1.0) / (1.0 - fractions[at]).max(1e-6).sqrt();
            let kept = ramp(excess, EXCESS) as f32;
            if kept < 1.0 {
                mean.iter_mut().zip(own).for_each(|(mean, own)| *mean = own + kept * (*mean - own));
                // The trace's own weight is now `dropped + kept × weight`, and each neighbour's is `kept` of what it was.
                let (dropped, weight) = (1.0 - kept, self.own[at]);
                self.left[at] =
                    dropped * dropped + 2.0 * dropped * kept * weight + kept * kept * self.left[at];
                self.own[at] = dropped + kept * weight;
            }
        }
    }
}
