//! The default estimator, which `blindseis-auto` holds.

use std::ops::Range;

use blindseis_auto::{self as auto, Estimate};
use blindseis_signal::{Observer, Section, TraceModel, Wavelet};

use super::found::{Found, with_statistics};
use crate::{Diagnostics, Error, Settings, Solver, Switch};

pub(super) fn run(
    sample: &Section,
    design: Range<usize>,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Found, Error> {
    let estimate = auto::estimate(sample, &options(settings, design.clone()), observer)?;
    let choice = match &estimate.start {
        Some(start) => format!("auto: sparse earth, stochastic EM from the {start} start"),
        None => format!("auto: dense earth, {}", estimate.decision.phase()),
    };
    let diagnostics = Diagnostics {
        decision: Some(estimate.decision.clone()),
        phase_interval_degrees: estimate.phase_interval_degrees,
        ..Diagnostics::of(choice)
    };
    let model = for_solver(estimate.model.clone(), &estimate, sample, design, settings, observer)?;
    Ok(Found {
        gain: estimate.gain,
        conditions: estimate.conditions.clone(),
        lateral_noise: estimate.lateral_noise,
        auto: Some(estimate),
        ..Found::new(vec![model], diagnostics)
    })
}

pub(super) fn follow(
    line: &Estimate,
    window: &Section,
    design: Range<usize>,
    before: &Wavelet,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<TraceModel, Error> {
    let model = line.follow(window, before, &options(settings, design.clone()), observer)?;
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

fn options(settings: &Settings, design: Range<usize>) -> auto::Settings {
    let mut options = auto::Settings::default();
    (options.wavelet_length_ms, options.seed) = (settings.wavelet_length_ms, settings.seed);
    (options.phase, options.q) = (settings.phase.unwrap_or_default(), settings.chosen_q());
    (options.colour, options.design) = (settings.colour, Some(design));
    options.gain =
        settings.gain.filter(|&gain| gain != Switch::Auto).map(|gain| gain == Switch::On);
    options
}
