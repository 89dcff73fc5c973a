//! The default estimator, which `blindseis-auto` holds.

use blindseis_auto::{self as auto, Estimate};
use blindseis_field::stationary;
use blindseis_signal::{self as signal, Section, TraceModel, Wavelet};

use super::found::{Fitting, Found};
use crate::{Diagnostics, Error, Switch};

pub(super) fn run(sample: &Section, fitting: &Fitting<'_>) -> Result<Found, Error> {
    let estimate = auto::estimate(sample, &options(fitting), fitting.observer)?;
    let choice = match &estimate.start {
        Some(start) => format!("auto: sparse earth, stochastic EM from the {start} start"),
        None => format!("auto: dense earth, {}", estimate.decision.phase()),
    };
    let model = for_solver(estimate.model.clone(), &estimate, sample, fitting)?;
    Ok(found(estimate, model, choice))
}

/// A given wavelet gets the same choice of earth as a blind one. This is `None` if there is no such wavelet, or
/// the solver or the evidence takes the earth as sparse.
pub(super) fn under_given_wavelet(
    sample: &Section,
    fitting: &Fitting<'_>,
) -> Result<Option<Found>, Error> {
    let settings = fitting.settings;
    let Some(wavelet) =
        settings.wavelet.as_ref().filter(|_| settings.is_linear_when_dense(fitting.solver))
    else {
        return Ok(None);
    };
    let wavelet = wavelet.resampled(sample.dt_ms())?;
    match auto::estimate_with_wavelet(&wavelet, sample, &options(fitting), fitting.observer) {
        Ok(dense) => {
            Ok(dense.map(|estimate| found(estimate.clone(), estimate.model, "given".into())))
        }
        // Traces that are too short to show their earth can still be solved with a given wavelet.
        Err(signal::Error::TooShort { .. }) if settings.colour.is_none() => Ok(None),
        Err(error) => Err(error.into()),
    }
}

pub(super) fn follow(
    line: &Estimate,
    window: &Section,
    before: &Wavelet,
    fitting: &Fitting<'_>,
) -> Result<TraceModel, Error> {
    let model = line.follow(window, before, &options(fitting), fitting.observer)?;
    for_solver(model, line, window, fitting)
}

fn found(estimate: Estimate, model: TraceModel, choice: String) -> Found {
    let averaged = estimate.conditions.as_ref().is_some_and(|conditions| conditions.reach > 0);
    let diagnostics = Diagnostics {
        decision: Some(estimate.decision.clone()),
        averaged_away: averaged.then_some(estimate.averaged_away),
        phase_interval_degrees: estimate.phase_interval_degrees,
        ..Diagnostics::of(choice)
    };
    Found {
        gain: estimate.gain,
        conditions: estimate.conditions.clone(),
        lateral_noise: estimate.lateral_noise,
        auto: Some(estimate),
        ..Found::new(vec![model], diagnostics)
    }
}

/// A dense earth comes with only rough statistics of its spikes. A sampler gets fitted ones.
fn for_solver(
    model: TraceModel,
    line: &Estimate,
    sample: &Section,
    fitting: &Fitting<'_>,
) -> Result<TraceModel, Error> {
    let runs_sampler =
        fitting.solver.samples() && !fitting.settings.is_linear_when_dense(fitting.solver);
    if !(line.decision.is_dense() && runs_sampler) {
        return Ok(model);
    }
    let traces = stationary(sample, line.gain, line.conditions.as_ref(), fitting.design.clone())?;
    fitting.statistics(&traces, &model.wavelet, Some(&model.noise))
}

fn options(fitting: &Fitting<'_>) -> auto::Settings {
    let settings = fitting.settings;
    let mut options = auto::Settings::default();
    options.design = Some(fitting.design.clone());
    options.record = fitting.record;
    options.inverse_wavelet = fitting.inverse_wavelet.cloned();
    options.wavelet_length_ms = fitting.wavelet_length_ms;
    options.phase = settings.phase.unwrap_or_default();
    options.q = fitting.q;
    options.q_reference_hz = settings.q_reference_hz;
    options.colour = settings.colour;
    options.force_mixing = settings.neighbours == Some(Switch::On);
    options.gain = match fitting.gain {
        Switch::Auto => None,
        Switch::On => Some(true),
        Switch::Off => Some(false),
    };
    options.seed = settings.seed;
    options
}
