use blindseis_signal::{Error, Filter, TraceModel, Wavelet, fft};

/// The Wiener filter of `model`, with the noise amplitude multiplied by `damping`.
pub(crate) fn filter(model: &TraceModel, damping: f64) -> Result<Filter, Error> {
    let wavelet = &model.wavelet;
    let size = fft::fast_size((16 * wavelet.samples().len()).clamp(1024, Wavelet::MAX_SAMPLES));
    let variance = model.prior.variance();
    let bins = wavelet.spectrum(size).into_iter().zip(model.noise.spectrum(size));
    let response =
        bins.map(|(w, noise)| w.conj() / (w.norm_sqr() + damping * damping * noise / variance));
    let mut taps = fft::inverse(response, size);
    taps.rotate_left(size / 2);
    let taps = Wavelet::new(taps, size / 2, wavelet.dt_ms())?.trimmed(1e-7);
    Ok(Filter::new(taps.samples(), taps.zero()))
}
