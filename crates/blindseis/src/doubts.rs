//! Checks of an estimate against its own traces.

use blindseis_signal::{Section, TraceModel, merit, spectrum};

use crate::{Diagnostics, Error};

/// Adds the phase's interval, and any warnings.
pub(crate) fn examine(
    model: &TraceModel,
    sample: &Section,
    estimated: bool,
    diagnostics: &mut Diagnostics,
) -> Result<(), Error> {
    diagnostics.warnings.extend(weakness(model, sample));
    if estimated {
        #[cfg(feature = "mi")]
        check_phase(model, sample, diagnostics)?;
    }
    Ok(())
}

#[cfg(feature = "mi")]
fn check_phase(
    model: &TraceModel,
    sample: &Section,
    diagnostics: &mut Diagnostics,
) -> Result<(), Error> {
    let traces = crate::sample::thin(sample, (200_000 / sample.samples()).max(1))?;
    let check = blindseis_mi::check_phase(
        &traces,
        &model.wavelet,
        &model.noise.scaled(1.0 / model.prior.variance())?,
    )?;
    let [low, high] = [check.degrees - check.margin_degrees, check.degrees + check.margin_degrees];
    diagnostics.phase_interval_degrees = Some([low.clamp(-90.0, 0.0), high.clamp(0.0, 90.0)]);
    // Spikes pin the phase far better than kurtosis can show, so a sparse earth needs no warning.
    let sparse = !crate::estimators::is_dense(model, None)
        && model.prior.density() < 0.2
        && model.snr_db() > 0.0;
    if !sparse && check.margin_degrees > 20.0 {
        diagnostics.warnings.push(format!(
            "the traces do not determine the phase (95% margin: {:.0}°): their reflectivity is nearly Gaussian, or they repeat each other; use a longer or more varied stretch, or a known wavelet",
            check.margin_degrees
        ));
    } else if low > 10.0 || high < -10.0 {
        diagnostics.warnings.push(format!(
            "the output would be spikier with the wavelet's phase turned by {:.0}°",
            check.degrees
        ));
    }
    Ok(())
}

/// A warning if the model explains too little for its wavelet to mean anything.
fn weakness(model: &TraceModel, sample: &Section) -> Option<String> {
    let size = blindseis_signal::fft::fast_size(4 * model.wavelet.samples().len().max(64));
    let power = model.spectrum(size);
    let logs: Vec<f64> = power.iter().map(|power| power.ln()).collect();
    let samples = sample.live().map(<[f32]>::len).sum::<usize>() as f64;
    // What the model's spectrum gains in log-likelihood over a white one, against what chance gives.
    let gain = 0.5 * samples * (spectrum::mean(&power).ln() - spectrum::mean(&logs));
    let kurtosis = merit::kurtosis(sample.live().flatten().map(|&y| y.into()));
    let gaussian = kurtosis - 3.0 < 4.0 * (24.0 / samples).sqrt();
    (gaussian && gain < 10.0 + model.wavelet.samples().len() as f64).then(|| {
        "no reflector stands out: the traces look like white noise, so the result means little"
            .into()
    })
}
