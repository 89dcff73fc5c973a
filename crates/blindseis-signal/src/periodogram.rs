//! The power spectrum of one window of a trace.
//!
//! For the smooth spectrum of a whole section, see [`autocovariance`](crate::spectrum::autocovariance).

use crate::{fft, spectrum};

/// `|FFT(window × samples)|²`, from zero to Nyquist.
#[derive(Debug, Clone)]
pub struct Periodogram {
    window: Vec<f64>,
    size: usize,
}

impl Periodogram {
    /// A periodogram with this `window` and a transform of `size` samples.
    pub fn new(window: Vec<f64>, size: usize) -> Self {
        Self { window, size }
    }

    /// A periodogram with a Hann window of `width` samples.
    pub fn hann(width: usize, size: usize) -> Self {
        Self::new((0..width).map(|t| spectrum::taper(t, width, width / 2)).collect(), size)
    }

    /// The energy of the window. Dividing by it gives white noise its variance at every frequency.
    pub fn energy(&self) -> f64 {
        self.window.iter().map(|weight| weight * weight).sum()
    }

    /// The power in each bin of the first `samples`, as many as the window covers.
    pub fn of(&self, samples: &[f32]) -> Vec<f64> {
        let weighted = self.window.iter().zip(samples).map(|(weight, &y)| weight * f64::from(y));
        let bins = fft::forward(&weighted.collect::<Vec<f64>>(), self.size);
        bins.into_iter().map(|bin| bin.norm_sqr()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sinusoid_lands_in_its_bin_with_its_variance() {
        let wave: Vec<f32> =
            (0..64).map(|t| 2.0 * (t as f32 * std::f32::consts::TAU / 8.0).cos()).collect();
        let hann = Periodogram::hann(64, 64);
        let power = hann.of(&wave);
        assert!((spectrum::mean(&power) / hann.energy() - 2.0).abs() < 1e-5);
        assert!((0..=32_usize).all(|k| (power[k] > 1e-6) == (k.abs_diff(8) <= 1)));
    }
}
