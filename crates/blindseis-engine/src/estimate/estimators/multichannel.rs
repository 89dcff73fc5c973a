//! The estimators of `blindseis-smbd`.

use blindseis_signal::{Observer, Outline, Section, Silent, Stage, Wavelet};
use blindseis_smbd::{self as smbd, MAX_UNKNOWNS};

use super::found::Fitting;
use crate::{Diagnostics, Error, Optimiser, Settings, Solver, Warning, WarningCode};

pub(crate) fn smbd_options(settings: &Settings, solver: Solver, dt_ms: f64) -> smbd::Settings {
    let mut options = smbd::Settings::default();
    options.wavelet_length_ms = settings.wavelet_length_ms;
    options.weight = settings.smbd_weight;
    options.iterations = settings.iterations.unwrap_or(options.iterations);
    if solver == Solver::Smbd {
        options.window_traces = settings.window_traces.unwrap_or(options.window_traces);
        if let Some(ms) = settings.window_length_ms {
            options.window_samples = (ms / dt_ms).round() as usize;
        }
    }
    if settings.optimiser == Some(Optimiser::SteepestDescent) {
        options.optimiser = smbd::Optimiser::SteepestDescent;
    }
    options
}

pub(super) fn smbd(
    sample: &Section,
    fitting: &Fitting<'_>,
) -> Result<(Wavelet, Diagnostics), Error> {
    let Fitting { settings, solver, observer, .. } = *fitting;
    let options = smbd_options(settings, solver, sample.dt_ms());
    // Traces from far apart differ most, which is what the pair equations need.
    let traces = sample.thinned(options.window_traces)?;
    observer.progress(Stage::Estimating, 0, Some(1));
    let found = smbd::smbd(&traces, &options, &Silent(observer))?;
    let mut diagnostics = Diagnostics::of("smbd");
    let stopped_early = found.descents.iter().filter(|descent| descent.stopped_early);
    let steps: Vec<usize> = stopped_early.map(|descent| descent.costs.len() - 1).collect();
    if let Some(fewest) = steps.iter().min() {
        let cure = match settings.smbd_weight {
            Some(_) => "lower {smbd_weight}, or leave that to the data",
            None => {
                "the traces are too noisy or too alike for it, so use the default estimator and solver"
            }
        };
        let cause = format!(
            "SMBD stopped early in {} of {} windows, after as few as {fewest} of {} steps, to keep the reflectivity from collapsing into a few traces",
            steps.len(),
            found.descents.len(),
            options.iterations
        );
        diagnostics.warn([Warning::new(WarningCode::EstimatorFailed, cause).with_cure(cure)]);
    }
    diagnostics.smbd_costs =
        found.descents.into_iter().next().map(|descent| descent.costs).unwrap_or_default();
    Ok((found.wavelet, diagnostics))
}

pub(super) fn euclid(
    sample: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<(Wavelet, Diagnostics), Error> {
    let length = Outline::of(sample, settings.wavelet_length_ms)?.likely_length();
    let traces = sample.thinned((MAX_UNKNOWNS / (sample.samples() + 1 - length)).max(2))?;
    let found = smbd::euclid(&traces, (length - 1) as f64 * sample.dt_ms(), observer)?;
    let mut diagnostics = Diagnostics::of(format!("euclid, from {} traces", traces.traces()));
    let rebuilt = found.wavelet.convolve(&found.reflectivity)?;
    if settings.wavelet_length_ms.is_none()
        || blindseis_signal::merit::section_ncc(&rebuilt, &traces) < 0.9999
    {
        let cause = "Euclid needs noise-free traces and the exact wavelet length, so this wavelet is probably wrong";
        let cure = "use smbd or auto";
        diagnostics.warn([Warning::new(WarningCode::EstimatorFailed, cause).with_cure(cure)]);
    }
    Ok((found.wavelet, diagnostics))
}
