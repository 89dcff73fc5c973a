use std::ops::Range;

use blindseis_field::{Basis, Cleaning, Recognised, Record, mute_direct_wave};
use blindseis_signal::{Observer, Outline, Section};

use crate::model::Contents;
use crate::sample::{self, Source};
use crate::windows::{self, Plan};
use crate::{
    Error, Estimator, Model, Panel, Settings, Shared, Switch, TimeZero, estimators, warnings,
};

/// Samples that estimation looks at, to find a wavelet and to complete a given one.
const BLIND_BUDGET: usize = 400_000;
const GIVEN_BUDGET: usize = 100_000;
/// With a wavelet for each trace, all traces are held in memory.
const MOST_SEPARATE_TRACES: usize = 10_000;

/// Finds the wavelet and the statistics of `section`, or the statistics alone if the settings give
/// a wavelet. With a solver that does not sample, the statistics may be only as good as it needs.
///
/// # Errors
/// If the settings do not go together, the traces are all zero or too short, or the observer
/// cancels.
pub fn estimate(
    section: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Model, Error> {
    estimate_from(&mut &*section, settings, observer)
}

/// Like [`estimate`], and with the same result, but it reads only the traces that it needs.
///
/// # Errors
/// As for [`estimate`], or if the source fails.
pub fn estimate_from(
    source: &mut dyn Source,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Model, Error> {
    estimate_for(source, settings, Request::default(), observer)
}

/// What a file job adds to the settings.
#[derive(Debug, Default)]
pub(crate) struct Request {
    /// Asks for statistics that suit every solver, not just the chosen one.
    pub(crate) thorough: bool,
    pub(crate) gathers: Option<Vec<Range<usize>>>,
    /// Whether the traces come from an array or a text, whose time could run the other way.
    pub(crate) may_transpose: bool,
    /// The time of the first sample.
    pub(crate) start_ms: f64,
    /// The kind of record, as far as the headers show it.
    pub(crate) record: Record,
}

pub(crate) fn estimate_for(
    source: &mut dyn Source,
    settings: &Settings,
    request: Request,
    observer: &dyn Observer,
) -> Result<Model, Error> {
    settings.validate()?;
    let (traces, samples, shared) =
        (source.traces(), source.samples(), settings.shared.unwrap_or_default());
    if traces == 0 || samples == 0 {
        return Err(blindseis_signal::Error::Shape { values: 0, samples }.into());
    }
    let budget = match shared {
        Shared::Wavelet if settings.wavelet.is_some() => GIVEN_BUDGET,
        Shared::Wavelet => BLIND_BUDGET,
        _ if traces <= MOST_SEPARATE_TRACES => usize::MAX,
        _ => {
            return Err(Error::setting(
                "shared",
                format!(
                    "allows at most {MOST_SEPARATE_TRACES} wavelets, not {traces}; split the line"
                ),
            ));
        }
    };
    let [first, last] = settings.design_traces.unwrap_or([1, traces]);
    if first > traces {
        return Err(Error::setting(
            "design_traces",
            format!("starts at {first}, but there are {traces} traces to estimate from"),
        ));
    }
    // A wavelet for each trace needs the traces as they are, with none put between lines.
    let lines = settings.line_traces.filter(|_| shared == Shared::Wavelet);
    let recorded = sample::take(source, first - 1..last.min(traces), budget, lines)?;
    // Euclid needs the convolutions exactly as they are.
    let cleaning = if settings.estimator == Some(Estimator::Euclid) {
        Cleaning::default()
    } else {
        Cleaning::of(&recorded)?
    };
    let clean = |recorded: &Section| -> Result<Section, Error> {
        let cleaned = cleaning.apply(recorded, 0)?;
        let muted = (shared == Shared::Wavelet && !cleaning.silence)
            .then(|| mute_direct_wave(&cleaned).ok())
            .flatten();
        Ok(muted.as_deref().unwrap_or(&cleaned).clone())
    };
    let sample = clean(&recorded)?;
    settings.check_interval(sample.dt_ms())?;
    let plan = Plan::new(settings, request.gathers, traces, samples, sample.dt_ms())?;
    let design = design_samples(settings, request.start_ms, sample.dt_ms());
    require_design(&sample, design.clone(), settings, request.start_ms)?;
    #[cfg(feature = "smbd")]
    if settings.solver == Some(crate::Solver::Smbd) {
        blindseis_smbd::require_diverse(&sample.window(0..usize::MAX, design.clone())?)?;
    }

    let fitting = Settings {
        solver: settings.solver.filter(|solver| !request.thorough || solver.samples()),
        estimator: Some(settings.chosen_estimator()),
        q: Some(settings.chosen_q()),
        // A gain would raise silence to the level of the events.
        gain: settings.gain.or(cleaning.silence.then_some(Switch::Off)),
        ..settings.clone()
    };
    let stated = Recognised::known(settings.record.unwrap_or_default(), Basis::Stated);
    let record = stated.or(Recognised::known(request.record, Basis::Headers));
    let mut found = estimators::run(&sample, design.clone(), record, &fitting, observer)?;
    let (gain, conditions) = (found.gain, found.conditions.as_ref());
    found.diagnostics.q = conditions.and_then(|conditions| Some(conditions.absorption?.q()));
    let sparse = conditions.filter(|conditions| !conditions.is_dense());
    let stationary = blindseis_field::stationary(&sample, gain, sparse, design.clone())?;
    estimators::add_neighbours(&mut found, &stationary, &fitting, observer)?;
    warnings::examine(
        &found.models[found.models.len() / 2],
        &stationary,
        settings.wavelet.is_none() && shared == Shared::Wavelet,
        &mut found.diagnostics,
    )?;
    let averaged_away = found.diagnostics.averaged_away.filter(|_| settings.uses_neighbours());
    found.diagnostics.warnings.extend(averaged_away.and_then(warnings::of_averaging));
    found.diagnostics.warnings.extend(warnings::of_reference(settings, found.conditions.as_ref()));
    found.diagnostics.warnings.extend(warnings::of_recording(
        &recorded,
        cleaning,
        request.may_transpose,
    ));
    let mut panels = match plan {
        Some(plan) => {
            found.diagnostics.wavelet_intervals.clear();
            let mut read =
                |traces: Range<usize>| clean(&sample::take(source, traces, BLIND_BUDGET, lines)?);
            windows::estimate(&plan, &mut read, design, &found, &fitting, observer)?
        }
        None => {
            let each = (traces / found.models.len()) as u64;
            found
                .models
                .into_iter()
                .zip(0..)
                .map(|(model, k)| Panel::whole(k * each..(k + 1) * each, samples, model))
                .collect()
        }
    };
    if settings.time_zero == Some(TimeZero::Onset) {
        move_zero_to_onset(&mut panels)?;
    }
    Ok(Model(Contents {
        gain,
        shared_reflectivity: shared == Shared::Reflectivity,
        lateral_noise: found.lateral_noise,
        conditions: found.conditions,
        cleaning,
        panels,
        settings: Settings { wavelet: None, line_traces: None, ..settings.clone() },
        diagnostics: found.diagnostics,
    }))
}

fn design_samples(settings: &Settings, start_ms: f64, dt_ms: f64) -> Range<usize> {
    let sample = |ms: f64| ((ms - start_ms) / dt_ms).round().max(0.0) as usize;
    settings
        .design_time_ms
        .map_or(0..usize::MAX, |[first, last]| sample(first)..sample(last).saturating_add(1))
}

fn require_design(
    sample: &Section,
    design: Range<usize>,
    settings: &Settings,
    start_ms: f64,
) -> Result<(), Error> {
    if settings.design_time_ms.is_none() {
        return Ok(());
    }
    let window = sample.window(0..usize::MAX, design).ok();
    window.and_then(|window| window.require_live(Outline::MIN_SAMPLES).ok()).map(drop).ok_or_else(
        || {
            let end_ms = start_ms + (sample.samples() - 1) as f64 * sample.dt_ms();
            Error::setting(
                "design_time_ms",
                format!(
                    "holds too few live samples; the traces run from {start_ms} to {end_ms} ms"
                ),
            )
        },
    )
}

/// All wavelets move by the same time, so that they stay aligned.
fn move_zero_to_onset(panels: &mut [Panel]) -> Result<(), Error> {
    let middle = &panels[(panels.len() - 1) / 2].windows;
    let middle = &middle[(middle.len() - 1) / 2].model.wavelet;
    let rise = middle.zero().saturating_sub(middle.onset());
    for model in
        panels.iter_mut().flat_map(|panel| &mut panel.windows).map(|window| &mut window.model)
    {
        let wavelet = model.wavelet.padded(rise.saturating_sub(model.wavelet.zero()), 0);
        model.wavelet = wavelet.with_zero(wavelet.zero() - rise)?;
    }
    Ok(())
}
