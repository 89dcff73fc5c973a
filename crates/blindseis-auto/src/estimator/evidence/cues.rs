//! What the spectrum says of the source and the record, before any phase is tried.

use std::f64::consts::TAU;

use blindseis_field::{Absorption, Level};
use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::merit;

use super::traces::{Evidence, REFERENCE_OVER_DOMINANT, first_reaching};
use crate::estimator::priors::PRIORS;

impl Evidence {
    /// The root mean square of the log spectrum of the echoes after the ghosts, from 0.3 to 0.7 of the
    /// dominant frequency. An echo of strength `a` gives `√(Σ a²ᵏ / k²)`: about `a`, and at most 1.28.
    pub(in crate::estimator) fn low_ripple(&self) -> f64 {
        let [low, high] =
            [0.3, 0.7].map(|fraction| (fraction * self.size as f64 / self.period()) as usize);
        let bins = &fft::forward(&self.echoes_after(1.5), self.size)[low..=high];
        (bins.iter().map(Complex64::norm_sqr).sum::<f64>() / bins.len() as f64).sqrt()
    }

    /// The log-log slope of the amplitude at the band's low edge, from 20 to 12 dB under its peak.
    pub(in crate::estimator) fn low_slope(&self) -> f64 {
        let peak = self.amplitude.iter().copied().fold(0.0, f64::max);
        let [low, high] =
            [0.1, 0.25].map(|fraction| first_reaching(&self.amplitude, fraction * peak));
        (0.25_f64 / 0.1).ln() / (high / low).ln()
    }

    /// A lower Q, if the earth's colour under a given wavelet has come out redder than any log's.
    ///
    /// Attenuation tilts the power by `2π f t / Q` for each unit of `ln f`. The colour is measured at about the
    /// reference frequency, and at the mean of the travel times that count towards the wavelet.
    pub(in crate::estimator) fn q_for_a_real_colour(&self) -> Option<f64> {
        let (found, tilt) =
            (self.conditions.absorption?.q(), PRIORS.min_colour - self.conditions.colour);
        let times =
            || self.conditions.levels.iter().map(|level| level.travel_ms / self.mixed.dt_ms());
        let weight = |samples: f64| self.prepared.emphasis(samples);
        let travel = times().map(|samples| samples * weight(samples)).sum::<f64>()
            / times().map(weight).sum::<f64>();
        let q = (found.recip() + tilt / (TAU * REFERENCE_OVER_DOMINANT / self.period() * travel))
            .recip();
        Some(q).filter(|q| tilt > 0.0 && Absorption::RANGE.contains(q))
    }

    /// The rise of the noise-to-signal ratio in decibels, from the first quarter of the time to the last: the median
    /// over frequency. A raw record's signal decays into a steady noise, and AGC does not hide that.
    pub(in crate::estimator) fn fade_db(&self) -> f64 {
        let levels = &self.conditions.levels;
        let quarter = (levels.len() / 4).max(1);
        let over_signal = |levels: &[Level], k: usize| {
            levels.iter().map(|level| level.noise.spectrum(64)[k] / level.signal).sum::<f64>()
        };
        let (early, late) = (&levels[..quarter], &levels[levels.len() - quarter..]);
        10.0 * merit::median((0..=32).map(|k| over_signal(late, k) / over_signal(early, k))).log10()
    }
}
