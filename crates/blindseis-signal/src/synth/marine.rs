//! A marine profile with its sea surface, by propagating a plane wave through the layers.

use std::f64::consts::{PI, TAU};

use super::strata::strata;
use super::survey::{Survey, Surveyed};
use crate::fft::{self, Complex64};
use crate::{Error, Section, Wavelet, require, stream};

/// Standard deviation of the reflection coefficients below the water bottom, typical of sediments.
const CONTRAST: f64 = 0.03;
/// The damping of the complex frequency over one trace, in nepers. The transform spans 1.5 traces,
/// so its wrap-around is down by `e^7.5`, or 65 dB.
const DAMPING: f64 = 5.0;

/// One channel at zero offset, under the air gun of [`Survey::AirGun`].
///
/// Each sample of the earth is a layer, so the traces have transmission loss, interbed multiples,
/// attenuation, and the sea surface's multiples to all orders. The truth is the primary reflectivity alone.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct MarineLine {
    /// The water bottom's reflection coefficient. Default: 0.3.
    pub sea_floor: f64,
    /// The fraction of an upgoing wave that the sea surface sends down again. Default: 1. Nothing
    /// else changes with it, so a line less the same line with 0 is its multiples.
    pub surface: f64,
}

impl Default for MarineLine {
    fn default() -> Self {
        Self { sea_floor: 0.3, surface: 1.0 }
    }
}

impl MarineLine {
    /// Draws a line of `shape` (traces, samples), 4 ms apart. The water takes about a seventh of each trace.
    ///
    /// # Errors
    /// If the shape is empty or too large, or a coefficient is out of range.
    pub fn draw_with(self, shape: (usize, usize), seed: u64) -> Result<Surveyed, Error> {
        require(
            "the water bottom's coefficient",
            self.sea_floor,
            self.sea_floor.abs() <= 0.7,
            "from -0.7 to 0.7",
        )?;
        require(
            "the sea surface's coefficient",
            self.surface,
            (0.0..=1.0).contains(&self.surface),
            "from 0 to 1",
        )?;
        let (rng, kind) = (&mut stream(seed, &[u64::MAX - 3]), Survey::AirGun);
        let wavelet = kind.wavelet(rng)?.normalised();
        let (unit, arrivals) =
            strata(shape, wavelet.dt_ms(), Some(self.sea_floor / CONTRAST), rng)?;
        let reflectivity =
            unit.with_data(unit.data().iter().map(|r| CONTRAST as f32 * r).collect())?;

        let (q, waves) = (120.0, Waves::new(shape.1, &wavelet));
        // `clean` has neither noise nor surface multiples.
        let (mut clean, mut recorded) = (Vec::new(), Vec::new());
        for (coefficients, &water) in reflectivity.iter().zip(&arrivals) {
            let upgoing = waves.response(coefficients, water, q);
            clean.extend(waves.record(upgoing.iter().copied(), water));
            // The surface sends the wave down again, reversed, without end: `u / (1 + s u)`.
            recorded
                .extend(waves.record(upgoing.iter().map(|u| u / (1.0 + self.surface * u)), water));
        }
        let clean = Section::from_f64(&clean, shape.1, wavelet.dt_ms())?;
        let noisy = kind.with_noise(&clean, rng)?;
        let noise = noisy.data().iter().zip(clean.data()).map(|(noisy, clean)| noisy - clean);
        let traces = clean
            .with_data(recorded.iter().zip(noise).map(|(&y, noise)| y as f32 + noise).collect())?;
        Ok(Surveyed { traces, wavelet, reflectivity, q, band_hz: kind.band_hz(), arrivals })
    }
}

/// The frequencies at which waves are propagated, and the source that sends them.
struct Waves<'a> {
    samples: usize,
    size: usize,
    /// `s = σ + iω`, in radians per sample.
    frequencies: Vec<Complex64>,
    wavelet: &'a Wavelet,
}

impl<'a> Waves<'a> {
    fn new(samples: usize, wavelet: &'a Wavelet) -> Self {
        let size = fft::fast_size(3 * samples / 2);
        let frequency =
            |bin: usize| Complex64::new(DAMPING / samples as f64, TAU * bin as f64 / size as f64);
        Self { samples, size, frequencies: (0..=size / 2).map(frequency).collect(), wavelet }
    }

    /// What comes back up from layers with these `coefficients`, of which the first `water` do not attenuate.
    ///
    /// From the deepest layer up, `R = (r + z R) / (1 + r z R)`. In the rock, the step through one layer is Kjartansson's
    /// `z = exp(-s (s / ω₀)^-γ)`, with `γ = atan(1 / Q) / π`.
    fn response(&self, coefficients: &[f32], water: f64, q: f64) -> Vec<Complex64> {
        let (gamma, reference) = (q.recip().atan() / PI, TAU / self.wavelet.period());
        let in_water: Vec<Complex64> = self.frequencies.iter().map(|s| (-s).exp()).collect();
        let in_rock: Vec<Complex64> =
            self.frequencies.iter().map(|s| (-s * (s / reference).powf(-gamma)).exp()).collect();

        let mut response = vec![Complex64::ZERO; self.frequencies.len()];
        for (layer, &coefficient) in coefficients.iter().enumerate().rev() {
            let (r, steps) =
                (f64::from(coefficient), if (layer as f64) < water { &in_water } else { &in_rock });
            for (response, step) in response.iter_mut().zip(steps) {
                let below = *response * step;
                *response = (r + below) / (1.0 + r * below);
            }
        }
        response
    }

    /// The trace of a `response`, with spherical spreading that is one at the water bottom.
    fn record(&self, response: impl Iterator<Item = Complex64>, water: f64) -> Vec<f64> {
        let mut impulse = fft::inverse(response, self.size);
        impulse.truncate(self.samples);
        for (t, x) in impulse.iter_mut().enumerate() {
            let t = t as f64;
            *x *= (DAMPING * t / self.samples as f64).exp() * water / t.max(water / 2.0);
        }
        fft::convolve(&impulse, self.wavelet.samples())[self.wavelet.zero()..][..self.samples]
            .to_vec()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_layers_give_their_primaries_and_the_multiple_between_them() {
        let spike = Wavelet::new(vec![0.0, 1.0, 0.0], 1, 4.0).unwrap();
        let (waves, mut coefficients) = (Waves::new(128, &spike), [0.0; 128]);
        (coefficients[20], coefficients[50]) = (0.5, 0.4);
        let trace = waves.record(waves.response(&coefficients, 20.0, 1e9).into_iter(), 20.0);
        let transmitted = 1.0 - 0.5 * 0.5;
        for (t, expected) in
            [(20, 0.5), (35, 0.0), (50, transmitted * 0.4), (80, -transmitted * 0.4 * 0.5 * 0.4)]
        {
            assert!((trace[t] * t as f64 / 20.0 - expected).abs() < 1e-4, "{t}: {}", trace[t]);
        }
    }
}
