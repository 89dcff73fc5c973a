//! The default estimator, which `blindseis-auto` holds.

use std::ops::Range;

use blindseis_auto::{self as auto, Estimate};
use blindseis_field::Recognised;
use blindseis_signal::{self as signal, Observer, Section, TraceModel, Wavelet};

use super::found::{Found, with_statistics};
use crate::{Diagnostics, Error, Settings, Solver, Switch};

pub(super) fn run(
    sample: &Section,
    design: Range<usize>,
    record: Option<Recognised>,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Found, Error> {
    let estimate = auto::estimate(sample, &options(settings, design.clone(), record), observer)?;
    let choice = match &estimate.start {
        Some(start) => format!("auto: sparse earth, stochastic EM from the {start} start"),
        None => format!("auto: dense earth, {}", estimate.decision.phase()),
    };
    let model = for_solver(estimate.model.clone(), &estimate, sample, design, settings, observer)?;
    Ok(found(estimate, model, choice))
}

/// A given wavelet gets the same choice of earth as a blind one. This is `None` if there is no such wavelet, or
/// the solver or the evidence takes the earth as sparse.
pub(super) fn under_given_wavelet(
    sample: &Section,
    design: Range<usize>,
    record: Option<Recognised>,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Option<Found>, Error> {
    let Some(wavelet) = settings.wavelet.as_ref().filter(|_| settings.is_linear_when_dense())
    else {
        return Ok(None);
    };
    let (wavelet, options) =
        (wavelet.resampled(sample.dt_ms())?, options(settings, design, record));
    match auto::dense_earth_under(&wavelet, sample, &options, observer) {
        Ok(dense) => {
            Ok(dense.map(|estimate| found(estimate.clone(), estimate.model, "given".into())))
        }
        // Traces that are too short to show their earth can still be solved with a given wavelet.
        Err(signal::Error::TooShort { .. }) if settings.colour.is_none() => Ok(None),
        Err(error) => Err(error.into()),
    }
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

pub(super) fn follow(
    line: &Estimate,
    window: &Section,
    design: Range<usize>,
    before: &Wavelet,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<TraceModel, Error> {
    let model = line.follow(window, before, &options(settings, design.clone(), None), observer)?;
    for_solver(model, line, window, design, settings, observer)
}

/// A dense earth comes with only rough statistics of its spikes. A sampler gets fitted ones.
fn for_solver(
    model: TraceModel,
    line: &Estimate,
    sample: &Section,
    design: Range<usize>,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<TraceModel, Error> {
    let sampling = settings.solver.is_none_or(Solver::samples) && !settings.is_linear_when_dense();
    if !(line.decision.is_dense() && sampling) {
        return Ok(model);
    }
    let traces = blindseis_field::stationary(sample, line.gain, line.conditions.as_ref(), design)?;
    with_statistics(&traces, &model.wavelet, Some(&model.noise), settings, observer)
}

fn options(
    settings: &Settings,
    design: Range<usize>,
    record: Option<Recognised>,
) -> auto::Settings {
    let mut options = auto::Settings::default();
    (options.wavelet_length_ms, options.seed) = (settings.wavelet_length_ms, settings.seed);
    (options.phase, options.q) = (settings.phase.unwrap_or_default(), settings.chosen_q());
    (options.colour, options.design) = (settings.colour, Some(design));
    (options.record, options.q_reference_hz) = (record, settings.q_reference_hz);
    options.neighbours_asked = settings.neighbours == Some(Switch::On);
    options.gain =
        settings.gain.filter(|&gain| gain != Switch::Auto).map(|gain| gain == Switch::On);
    options
}
