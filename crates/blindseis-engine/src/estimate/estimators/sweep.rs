//! Given wavelets that last as long as a vibroseis sweep or a chirp.

use blindseis_signal::{Wavelet, fft};

/// The longest duration of a pulse, in dominant periods. It is the half-width of the AGC's window: dividing by the AGC's
/// envelope keeps a trace a convolution only if that envelope changes little along one wavelet.
const MAX_PULSE_PERIODS: f64 = 20.0;

/// Whether the `wavelet` is long beside the AGC's window.
///
/// Its duration is `(Σ p)² / Σ p²`, for the power `p` of its envelope. That is the whole length of a sweep, and it is short
/// for a pulse, whatever zeros or weak bubbles follow it.
pub(super) fn is_long(wavelet: &Wavelet) -> bool {
    let peak = wavelet.peak();
    let powers: Vec<f64> =
        fft::analytic(wavelet.samples()).iter().map(|z| (z / peak).norm_sqr()).collect();
    let duration = powers.iter().sum::<f64>().powi(2) / powers.iter().map(|p| p * p).sum::<f64>();
    duration > MAX_PULSE_PERIODS * wavelet.period()
}
