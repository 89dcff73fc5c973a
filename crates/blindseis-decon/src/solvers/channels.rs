//! Several channels that see one reflectivity, as one trace.

use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::{Error, Noise, PredictionFilter, Section, TraceModel, Wavelet, require};

/// One trace and model that say the same about the reflectivity as all traces of `section`, when
/// each sees that reflectivity through its own model. Any solver can then be used.
///
/// The trace is the sum of the matched filters' outputs, whitened. Its wavelet is the zero-phase
/// `√(Σ |Wⱼ|² / noiseⱼ)`, its noise is white, and its prior is that of the first model. Near the
/// ends this is approximate, because the traces are continued by linear prediction.
///
/// # Errors
/// Unless there is one model for each trace, at the traces' interval.
pub fn combine_channels(
    models: &[TraceModel],
    section: &Section,
) -> Result<(TraceModel, Vec<f32>), Error> {
    let count = section.traces();
    require(
        "the number of traces",
        count as f64,
        count == models.len(),
        "the number of channels in the model",
    )?;
    let longest_wavelet =
        models.iter().map(|model| model.wavelet.samples().len()).max().unwrap_or(0);
    let margin = 2 * longest_wavelet;
    let size = fft::fast_size(section.samples() + 4 * margin);

    // These are `Σ Wⱼ* Yⱼ / noiseⱼ` and `Σ |Wⱼ|² / noiseⱼ`.
    let mut matched = vec![Complex64::ZERO; size / 2 + 1];
    let mut power = vec![0.0; size / 2 + 1];
    for (model, trace) in models.iter().zip(section.iter()) {
        model.wavelet.require_interval(section.dt_ms())?;
        let trace = fft::forward(&continued(trace, model, margin), size);
        let (wavelet, noise) = (model.wavelet.spectrum(size), model.noise.spectrum(size));
        for k in 0..=size / 2 {
            matched[k] += wavelet[k].conj() * trace[k] / noise[k];
            power[k] += wavelet[k].norm_sqr() / noise[k];
        }
    }

    let amplitude: Vec<f64> = power.iter().map(|power| power.sqrt()).collect();
    let whitened =
        matched.iter().zip(&amplitude).map(|(z, amplitude)| z / amplitude.max(f64::MIN_POSITIVE));
    let with_margins = fft::inverse(whitened, size);
    let trace = with_margins[margin..][..section.samples()].iter().map(|&y| y as f32).collect();

    let mut taps = fft::inverse(amplitude, size);
    taps.rotate_right(longest_wavelet);
    taps.truncate(2 * longest_wavelet + 1);
    let wavelet = Wavelet::new(taps, longest_wavelet, section.dt_ms())?;
    Ok((TraceModel::new(wavelet, models[0].prior, Noise::white(1.0)?), trace))
}

/// The trace with a `margin` of predicted samples added at each end.
fn continued(trace: &[f32], model: &TraceModel, margin: usize) -> Vec<f64> {
    let size = fft::fast_size(4 * margin);
    let autocovariance = fft::inverse(model.spectrum(size), size);
    let filter = PredictionFilter::new(&autocovariance[..margin / 2]);
    let mut samples: Vec<f64> = trace.iter().map(|&y| y.into()).collect();
    for _end in 0..2 {
        for _ in 0..margin {
            let terms = filter.taps()[1..].iter().zip(samples.iter().rev());
            samples.push(-terms.map(|(tap, y)| tap * y).sum::<f64>());
        }
        samples.reverse();
    }
    samples
}
