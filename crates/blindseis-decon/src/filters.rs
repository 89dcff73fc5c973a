//! Linear filters that go around a solver.

use blindseis_signal::synth::ormsby;
use blindseis_signal::{Error, Filter, Noise, TraceModel, Wavelet, fft, live_runs, spectrum};

/// A zero-phase Ormsby filter with these `corners`, in hertz.
///
/// # Errors
/// If they do not rise, or go past the Nyquist frequency.
pub fn band_pass(corners: [f64; 4], dt_ms: f64) -> Result<Filter, Error> {
    let nyquist = 500.0 / dt_ms;
    // Six periods of the narrower flank on each side bring the ripple to about 1%.
    let flank = (corners[1] - corners[0]).min(corners[3] - corners[2]);
    let wavelet = ormsby(corners, (24.0 * nyquist / flank).min(32_000.0) as usize | 1, dt_ms)?;
    Ok(Filter::new(wavelet.samples(), wavelet.zero()))
}

/// A smooth zero-phase filter that passes where the signal is not far below the noise. Outside that
/// band only the sparse prior speaks, and for a dense earth it just adds jitter.
pub fn signal_band(model: &TraceModel) -> Filter {
    const HALF_LENGTH: usize = 40;
    const LENGTH: usize = 2 * HALF_LENGTH + 1;
    let size = fft::fast_size(4 * model.wavelet.samples().len().max(128));
    let signal = spectrum::smooth(&model.signal_spectrum(size), size / 64);
    // The response is a half where the signal is 7 dB under the noise.
    let bins = signal.into_iter().zip(model.noise.spectrum(size));
    let mut taps = fft::inverse(bins.map(|(signal, noise)| signal / (signal + 0.2 * noise)), size);
    taps.rotate_right(HALF_LENGTH);
    let tapered: Vec<f64> =
        (0..LENGTH).map(|i| taps[i] * spectrum::taper(i, LENGTH, HALF_LENGTH)).collect();
    Filter::new(&tapered, HALF_LENGTH)
}

/// A heavily damped inverse, for the pre-first-break noise, which a solver made for the first break's strength would
/// amplify.
///
/// # Errors
/// If the wavelet's energy overflows.
pub fn quiet(wavelet: &Wavelet) -> Result<Filter, Error> {
    wavelet.inverse(&Noise::white(wavelet.energy())?)
}

/// Filters `values` within each live run of `trace`.
pub(crate) fn within_live_runs(filter: &Filter, trace: &[f32], values: &mut [f32]) {
    for run in live_runs(trace) {
        let input = values[run.clone()].to_vec();
        filter.apply(&input, &mut values[run]);
    }
}
