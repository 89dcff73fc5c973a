//! Linear filters that go around a solver.

use blindseis_signal::synth::ormsby;
use blindseis_signal::{Error, Filter, Noise, TraceModel, Wavelet, fft, spectrum};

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
    const REACH: usize = 40;
    let size = fft::fast_size(4 * model.wavelet.samples().len().max(128));
    let signal = model.signal_spectrum(size);
    let gains = spectrum::smooth(&signal, size / 64).into_iter().zip(model.noise.spectrum(size));
    let mut taps = fft::inverse(gains.map(|(signal, noise)| signal / (signal + 0.2 * noise)), size);
    taps.rotate_right(REACH);
    Filter::new(
        &(0..=2 * REACH)
            .map(|i| taps[i] * spectrum::taper(i, 2 * REACH + 1, REACH))
            .collect::<Vec<_>>(),
        REACH,
    )
}

/// A heavily damped inverse, for the quiet before the first arrival. That holds mostly noise, which
/// a solver made for the arrival's strength would raise.
///
/// # Errors
/// If the wavelet's energy overflows.
pub fn quiet(wavelet: &Wavelet) -> Result<Filter, Error> {
    wavelet.inverse(&Noise::white(wavelet.energy())?)
}
