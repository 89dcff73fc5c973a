//! The update of the wavelet: one Fisher scoring step on `ln p(y | spikes, w) + ln p(w)`.

use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::{Error, Wavelet};
use nalgebra::{DMatrix, DVector};

use super::sums::{Residual, Sums};
use crate::{cholesky, shape_prior};

/// The change to make to the wavelet's samples. `weak` is `σ₀²` over the spikes' variance.
///
/// The wavelet enters twice: under the spikes, which gives a Toeplitz system, and in the spectrum
/// of the weak reflectors, which adds a Hankel part because it sees amplitude but not phase.
pub(super) fn step(
    wavelet: &Wavelet,
    weak: f64,
    period: f64,
    sums: &Sums,
    residual: &Residual,
) -> Vec<f64> {
    let (samples, size, count) = (wavelet.samples(), sums.size, sums.samples as f64);
    let response = fft::forward(samples, size);
    let over_bins = |term: &dyn Fn(usize, f64) -> Complex64| {
        fft::inverse(residual.assumed.iter().enumerate().map(|(k, &d)| term(k, d)), size)
    };

    let gradient = over_bins(&|k, d| {
        residual.cross[k] / d + response[k] * (count * weak * (residual.power[k] - d) / (d * d))
    });
    let toeplitz = over_bins(&|k, d| {
        (sums.spike_power[k] / d + count * (weak / d).powi(2) * response[k].norm_sqr()).into()
    });
    let hankel = over_bins(&|k, d| count * (weak / d * response[k]).powi(2));

    // The prior is renewed from its own result at each step, so at full strength it would shrink the tail away.
    let (length, prior) = (samples.len(), shape_prior::precision(samples, period) / 2.0);
    let gradient =
        DVector::from_row_slice(&gradient[..length]) - &prior * DVector::from_row_slice(samples);
    let fisher = prior
        + DMatrix::from_fn(length, length, |i, j| toeplitz[i.abs_diff(j)] + hankel[(i + j) % size]);
    cholesky::by_blocks(fisher)
        .map_or_else(|| vec![0.0; length], |factor| factor.solve(&gradient).data.into())
}

/// How many samples the wavelet may have.
#[derive(Debug, Clone, Copy)]
pub(super) enum Length {
    Exactly(usize),
    AtMost(usize),
}

/// Moves the ends of the wavelet so that its energy has `margin` samples of room on each side.
pub(super) fn refit(wavelet: &Wavelet, length: Length, margin: usize) -> Result<Wavelet, Error> {
    let wavelet = wavelet.with_zero(wavelet.envelope_peak())?;
    let (tail_fraction, max_length) = match length {
        Length::Exactly(samples) => (1e-3, samples),
        Length::AtMost(samples) => (1e-4, samples),
    };
    let core = wavelet.trimmed(tail_fraction).shortened(max_length);
    let total = match length {
        Length::Exactly(samples) => samples,
        Length::AtMost(samples) => samples.min(core.samples().len() + 2 * margin),
    };
    let zero = core.zero() + (total - core.samples().len()) / 2;
    let at = |i: usize| wavelet.samples().get((i + wavelet.zero()).checked_sub(zero)?).copied();
    Wavelet::new((0..total).map(|i| at(i).unwrap_or(0.0)).collect(), zero, wavelet.dt_ms())
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::synth::ricker;

    #[test]
    fn refitting_keeps_the_waveform_and_gives_it_room() {
        let wavelet = ricker(30.0, 101, 4.0).unwrap();
        for (length, expected) in
            [(Length::Exactly(31), 31), (Length::Exactly(151), 151), (Length::AtMost(19), 19)]
        {
            let refitted = refit(&wavelet, length, 5).unwrap();
            assert_eq!((refitted.samples().len(), refitted.zero()), (expected, expected / 2));
            assert!((refitted.energy() / wavelet.energy() - 1.0).abs() < 1e-4);
        }
        let core = wavelet.trimmed(1e-4).samples().len();
        assert_eq!(refit(&wavelet, Length::AtMost(200), 5).unwrap().samples().len(), core + 10);
    }
}
