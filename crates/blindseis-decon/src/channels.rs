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
    let reach = 2 * models.iter().map(|model| model.wavelet.samples().len()).max().unwrap_or(0);
    let size = fft::fast_size(section.samples() + 4 * reach);
    let (mut matched, mut power) = (vec![Complex64::ZERO; size / 2 + 1], vec![0.0; size / 2 + 1]);
    for (model, trace) in models.iter().zip(section.iter()) {
        model.wavelet.require_interval(section.dt_ms())?;
        let bins = fft::forward(&continued(trace, model, reach), size)
            .into_iter()
            .zip(model.wavelet.spectrum(size));
        for (k, ((y, w), noise)) in bins.zip(model.noise.spectrum(size)).enumerate() {
            matched[k] += w.conj() * y / noise;
            power[k] += w.norm_sqr() / noise;
        }
    }
    let whitened =
        matched.iter().zip(&power).map(|(z, power)| z / power.sqrt().max(f64::MIN_POSITIVE));
    let trace = fft::inverse(whitened, size)[reach..][..section.samples()]
        .iter()
        .map(|&y| y as f32)
        .collect();
    let mut taps = fft::inverse(power.iter().map(|power| power.sqrt()), size);
    taps.rotate_right(reach / 2);
    let wavelet = Wavelet::new(taps[..=reach].to_vec(), reach / 2, section.dt_ms())?;
    Ok((TraceModel::new(wavelet, models[0].prior, Noise::white(1.0)?), trace))
}

/// The trace with `reach` predicted samples added at each end.
fn continued(trace: &[f32], model: &TraceModel, reach: usize) -> Vec<f64> {
    let size = fft::fast_size(4 * reach);
    let prediction = PredictionFilter::new(&fft::inverse(model.spectrum(size), size)[..reach / 2]);
    let mut samples: Vec<f64> = trace.iter().map(|&y| y.into()).collect();
    for _ in 0..2 {
        for _ in 0..reach {
            samples.push(
                -prediction.taps()[1..]
                    .iter()
                    .zip(samples.iter().rev())
                    .map(|(a, y)| a * y)
                    .sum::<f64>(),
            );
        }
        samples.reverse();
    }
    samples
}
