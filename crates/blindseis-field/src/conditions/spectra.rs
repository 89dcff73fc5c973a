//! The wavelet, the earth and the noise at one travel time.

use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::{Error, Wavelet, spectrum};

use super::stored::{Conditions, Level};
use crate::VaryingFilter;

/// The maximum fraction of a survey's random noise that a filter allows for, since CMP stacking will lower it. A fold of four,
/// as at the ends of a line, leaves this fraction.
const NOISE_LEFT_BY_STACKING: f64 = 0.25;

/// The model at one travel time, at the bins of a transform.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Spectra {
    /// The attenuated wavelet, scaled back to its original strength.
    pub wavelet: Vec<Complex64>,
    /// The power of the reflectivity.
    pub earth: Vec<f64>,
    /// The power of the random noise of one trace: a [`Level`]'s `noise`.
    pub random: Vec<f64>,
    /// The power of all that a solver must not amplify: the random noise that trace mixing leaves, plus the misfit.
    pub noise: Vec<f64>,
}

impl Conditions {
    /// The reflectivity's power at `bins` frequencies from zero to Nyquist, with a mean of one.
    /// It levels off below a twentieth of the dominant frequency.
    pub fn earth(&self, bins: usize) -> Vec<f64> {
        let corner = 0.1 * (bins - 1) as f64 / self.period;
        let power: Vec<f64> = (0..bins).map(|k| (k as f64 + corner).powf(self.colour)).collect();
        let mean = spectrum::mean(&power);
        power.iter().map(|power| power / mean).collect()
    }

    /// The model after `travel_ms`, for a wavelet with this `spectrum`. The noise is that of one trace or, if `mixed`, what
    /// trace mixing leaves. Without levels it is zero.
    pub fn at(&self, spectrum: &[Complex64], dt_ms: f64, travel_ms: f64, mixed: bool) -> Spectra {
        let bins = spectrum.len();
        let mut earth = self.earth(bins);
        let lossless_variance = signal_variance(spectrum, &earth);

        // The AGC has made up for the loss of strength, so attenuation changes only the wavelet's shape.
        let mut wavelet = spectrum.to_vec();
        if let Some(absorption) = self.absorption {
            let step_hz = 500.0 / dt_ms / (bins - 1) as f64;
            for (k, bin) in wavelet.iter_mut().enumerate() {
                *bin *= absorption.factor(k as f64 * step_hz, travel_ms - self.wavelet_ms);
            }
            let restored = lossless_variance.sqrt() / signal_variance(&wavelet, &earth).sqrt();
            wavelet.iter_mut().for_each(|bin| *bin *= restored);
        }

        // The noise that a solver faces is `noise_fraction × random + misfit`.
        let (mut random, mut noise) = (vec![0.0; bins], vec![0.0; bins]);
        let mut measured_variance = 0.0;
        for (level, weight) in self.levels_around(travel_ms) {
            let mut noise_fraction = if mixed { level.left } else { 1.0 };
            if self.shots.is_some_and(|shots| shots.is_survey) {
                noise_fraction = noise_fraction.min(NOISE_LEFT_BY_STACKING);
            }
            let own_random = level.noise.spectrum(2 * (bins - 1));
            let misfit = level.misfit.spectrum(2 * (bins - 1));
            for k in 0..bins {
                random[k] += weight * own_random[k];
                noise[k] += weight * (noise_fraction * own_random[k] + misfit[k]);
            }
            measured_variance += weight * level.signal;
        }

        // The earth is as strong as it must be for the signal to have the variance that was measured.
        earth.iter_mut().for_each(|power| *power *= measured_variance / lossless_variance);
        Spectra { wavelet, earth, random, noise }
    }

    /// `wavelet` after `travel_ms`, with the same time zero and strength.
    ///
    /// # Errors
    /// If nothing is left of it.
    pub fn absorbed(&self, wavelet: &Wavelet, travel_ms: f64) -> Result<Wavelet, Error> {
        if self.absorption.is_none() || travel_ms == self.wavelet_ms {
            return Ok(wavelet.clone());
        }
        // Attenuation lengthens a wavelet, so it gets four periods of room on each side.
        let margin = (4.0 * self.period) as usize;
        let wide = wavelet.padded(margin, margin);
        let size = fft::fast_size(2 * wide.samples().len());
        let spectra =
            self.at(&fft::forward(wide.samples(), size), wavelet.dt_ms(), travel_ms, false);
        let mut samples = fft::inverse(spectra.wavelet, size);
        samples.truncate(wide.samples().len());
        Ok(Wavelet::new(samples, wide.zero(), wavelet.dt_ms())?.trimmed(1e-5))
    }

    /// Convolution with `wavelet` as attenuation changes it, for traces of `samples` samples.
    pub fn convolution(&self, wavelet: &Wavelet, samples: usize) -> VaryingFilter {
        let half_length = 4 * wavelet.samples().len() / 3 + (8.0 * self.period) as usize;
        let bins = wavelet.spectrum(fft::fast_size(3 * half_length));
        let absorbed = |travel_ms: f64| self.at(&bins, wavelet.dt_ms(), travel_ms, false).wavelet;
        let knots = self.knots(samples);
        VaryingFilter::new(knots, knots.times_ms(wavelet.dt_ms()).map(absorbed), half_length)
    }

    /// The levels on each side of a travel time, with weights that add up to one.
    fn levels_around(&self, travel_ms: f64) -> Vec<(&Level, f64)> {
        let next = self.levels.partition_point(|level| level.travel_ms <= travel_ms);
        match (self.levels[..next].last(), self.levels.get(next)) {
            (Some(before), Some(after)) => {
                let weight = (travel_ms - before.travel_ms) / (after.travel_ms - before.travel_ms);
                vec![(before, 1.0 - weight), (after, weight)]
            }
            (Some(only), None) | (None, Some(only)) => vec![(only, 1.0)],
            (None, None) => Vec::new(),
        }
    }
}

/// The variance of `wavelet * reflectivity`, if that has the power spectrum `earth`.
fn signal_variance(wavelet: &[Complex64], earth: &[f64]) -> f64 {
    let power: Vec<f64> =
        wavelet.iter().zip(earth).map(|(w, earth)| w.norm_sqr() * earth).collect();
    spectrum::mean(&power).max(f64::MIN_POSITIVE)
}

impl Spectra {
    /// The power of the noise-free trace at bin `k`.
    pub fn signal(&self, k: usize) -> f64 {
        self.wavelet[k].norm_sqr() * self.earth[k]
    }

    /// The filter that gives the posterior mean of a Gaussian earth: `R W* / (R |W|² + noise)`.
    pub fn wiener(&self) -> Vec<Complex64> {
        let bin =
            |k: usize| self.wavelet[k].conj() * (self.earth[k] / (self.signal(k) + self.noise[k]));
        (0..self.wavelet.len()).map(bin).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Absorption;
    use blindseis_signal::Noise;
    use blindseis_signal::synth::ricker;

    /// From 0 to 1,000 ms the signal's variance falls from 4 to 2, and the noise's rises from 1 to 3.
    fn conditions() -> Conditions {
        let level = |travel_ms: f64, signal: f64, noise: f64| Level {
            travel_ms,
            signal,
            noise: Noise::white(noise).unwrap(),
            left: 0.25,
            misfit: Noise::white(0.1).unwrap(),
        };
        Conditions {
            colour: 0.8,
            absorption: Some(Absorption::new(100.0, None).unwrap()),
            levels: vec![level(0.0, 4.0, 1.0), level(1000.0, 2.0, 3.0)],
            ..Conditions::new(8.0)
        }
    }

    fn at(travel_ms: f64, mixed: bool) -> Spectra {
        conditions().at(&ricker(30.0, 41, 4.0).unwrap().spectrum(250), 4.0, travel_ms, mixed)
    }

    #[test]
    fn variances_run_straight_between_the_levels_and_stay_level_beyond_them() {
        for (travel_ms, signal, noise) in [(-50.0, 4.0, 1.0), (250.0, 3.5, 1.5), (1400.0, 2.0, 3.0)]
        {
            let (alone, averaged) = (at(travel_ms, false), at(travel_ms, true));
            let powers: Vec<f64> = (0..126).map(|k| alone.signal(k)).collect();
            assert!((spectrum::mean(&powers) - signal).abs() < 1e-9);
            assert!((alone.noise[7] - (noise + 0.1)).abs() < 1e-9);
            assert!((averaged.noise[7] - (0.25 * noise + 0.1)).abs() < 1e-9);
            assert_eq!(averaged.random, alone.random);
        }
    }

    #[test]
    fn the_wavelet_tilts_by_the_law_of_q_and_the_earth_by_its_colour() {
        // Bins 10 and 30 are at 10 and 30 Hz.
        let tilt = |spectra: Spectra| spectra.wavelet[30].norm() / spectra.wavelet[10].norm();
        let lost = tilt(at(500.0, false)) / tilt(at(0.0, false));
        assert!((lost - (-std::f64::consts::PI * 20.0 * 0.5 / 100.0).exp()).abs() < 1e-9);
        let earth = conditions().earth(126);
        assert!(((earth[120] / earth[60]).log2() - 0.8).abs() < 0.02);
    }
}
