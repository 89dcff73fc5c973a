//! The steps of estimation.

use std::ops::Range;

use blindseis_field::{Basis, Recognised, Record};
use blindseis_multiples::SeaSurface;
use blindseis_signal::{Observer, Outline, Section};
use blindseis_stations::Terms;

use super::equalised::Equalised;
use super::estimators::{self, Fitting, Found};
use super::multiples::Marine;
use super::sample::Sample;
use super::source::Source;
use super::station_pass::{Probe, StationPass};
use super::warnings;
use super::windows::Plan;
use crate::model::{Contents, StationKeys};
use crate::{Error, Model, Multiples, Panel, Settings, Shared, Switch, TimeZero};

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

/// The pass that [`estimate_from`] would make, for other processes to share. `None` if it would make none.
///
/// # Errors
/// As for [`estimate_from`].
#[doc(hidden)]
pub fn plan_pass_over(
    source: &mut dyn Source,
    settings: &Settings,
) -> Result<Option<StationPass>, Error> {
    settings.validate()?;
    plan_pass(source, settings, &Request::default())
}

/// Like [`estimate_from`], once that `pass` has been made.
///
/// # Errors
/// As for [`estimate_from`].
#[doc(hidden)]
pub fn estimate_after(
    pass: Option<StationPass>,
    source: &mut dyn Source,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Model, Error> {
    estimate_for(source, settings, Request { pass, ..Request::default() }, observer)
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
    /// Whether the geometry may serve only for the edges of gathers, as on a pipe.
    pub(crate) without_stations: bool,
    /// The header fields that the stations are known by.
    pub(crate) station_keys: StationKeys,
    /// The pass over the traces, if other processes have made it.
    pub(crate) pass: Option<StationPass>,
}

/// What the pass over a prestack survey found.
#[derive(Default)]
struct Prestack {
    is_survey: bool,
    terms: Option<Terms>,
    /// The numbers of the traces to estimate from, shot after shot.
    in_shot_order: Option<Vec<usize>>,
}

pub(crate) fn estimate_for(
    source: &mut dyn Source,
    settings: &Settings,
    mut request: Request,
    observer: &dyn Observer,
) -> Result<Model, Error> {
    settings.validate()?;
    let Prestack { is_survey, terms, in_shot_order } =
        find_stations(source, settings, &mut request, observer)?;
    // Without a pass too, a geometry shows shots as headers do.
    if !is_survey && request.record == Record::Auto && Probe::of_shots(source)?.is_some() {
        request.record = Record::Shots;
    }
    let sample = Sample::of(
        &mut Equalised { recorded: source, terms: terms.as_ref(), in_shot_order },
        settings,
    )?;
    let dt_ms = sample.cleaned.dt_ms();
    settings.check_interval(dt_ms)?;
    let plan = Plan::new(settings, request.gathers.as_deref(), source, dt_ms)?;
    let record = known_record(settings, &request, is_survey);
    let marine = Marine::of(&sample.cleaned, record, settings);
    let sample = sample.with_only_primaries(marine.surface.as_ref())?;
    let inverse_wavelet = marine.trusted().map(SeaSurface::inverse_wavelet).transpose()?;
    let fitting = Fitting {
        design: design_samples(&sample.cleaned, settings, request.start_ms)?,
        record: marine.record(record),
        inverse_wavelet: inverse_wavelet.as_ref(),
        settings: &marine.keep_out(
            with_choices_made(settings, &request, &sample),
            &sample.cleaned,
            record,
        )?,
        observer,
    };

    // The SMBD solver's refusal of traces that are too alike should not wait for the estimate.
    #[cfg(feature = "smbd")]
    if settings.solver == Some(crate::Solver::Smbd) {
        blindseis_smbd::require_diverse(
            &sample.cleaned.window(0..usize::MAX, fitting.design.clone())?,
        )?;
    }

    let mut found = estimators::run(&sample.cleaned, &fitting)?;
    found.diagnostics.q =
        found.conditions.as_ref().and_then(|conditions| Some(conditions.absorption?.q()));
    let stationary = found.stationary_traces(&sample.cleaned, &fitting)?;
    estimators::add_sparse_averaging(&mut found, &stationary, &fitting)?;
    warnings::of_estimate(&mut found, &stationary, settings)?;
    found.diagnostics.warnings.extend(warnings::of_recording(&sample, request.may_transpose));
    found.diagnostics.warnings.extend(marine.warning);
    found.diagnostics.multiples = marine.evidence;
    if terms.is_none() && settings.insists_on_stations() && !request.without_stations {
        found.diagnostics.warnings.push(warnings::NO_STATIONS.into());
    }

    let mut panels = match plan {
        Some(plan) => {
            // The intervals are those of the line's wavelet, which the windows replace.
            found.diagnostics.wavelet_intervals.clear();
            let source =
                &mut Equalised { recorded: source, terms: terms.as_ref(), in_shot_order: None };
            plan.estimate(&mut |traces| sample.another(source, traces), &found, &fitting)?
        }
        None => whole_panels(&found, source),
    };
    if settings.time_zero == Some(TimeZero::Onset) {
        move_zero_to_onset(&mut panels)?;
    }
    let model = Model::new(Contents {
        gain: found.gain,
        shared_reflectivity: settings.shared == Some(Shared::Reflectivity),
        lateral_noise: found.lateral_noise,
        conditions: found.conditions,
        cleaning: sample.cleaning,
        station_keys: if terms.is_some() { request.station_keys } else { StationKeys::default() },
        stations: terms,
        sea_surface: marine.surface,
        panels,
        settings: Settings { wavelet: None, line_traces: None, as_line: false, ..settings.clone() },
        diagnostics: found.diagnostics,
    });
    Ok(model.removing_multiples(settings.chosen_multiples() != Multiples::Keep))
}

/// Makes the pass over all traces, if they are several shots and the settings allow.
fn find_stations(
    source: &mut dyn Source,
    settings: &Settings,
    request: &mut Request,
    observer: &dyn Observer,
) -> Result<Prestack, Error> {
    let Some(removal) = settings.chosen_removal(request.gathers.is_some()) else {
        return Ok(Prestack::default());
    };
    let mut pass = request.pass.take();
    if pass.is_none() {
        pass = plan_pass(source, settings, request)?;
        if let Some(pass) = &mut pass {
            let all_traces = 0..source.traces();
            pass.add(source, all_traces, observer)?;
        }
    }
    let Some(pass) = pass else { return Ok(Prestack::default()) };

    // Design traces are counted in the order of the file.
    let (terms, shots) = pass.finish(removal);
    let by_shot = settings.design_traces.is_none() && !shots.is_empty();
    Ok(Prestack {
        is_survey: true,
        terms: Some(terms).filter(|terms| !terms.is_idle()),
        in_shot_order: by_shot.then(|| shots.concat()),
    })
}

/// The pass before it has any traces, if there can be one.
pub(crate) fn plan_pass(
    source: &mut dyn Source,
    settings: &Settings,
    request: &Request,
) -> Result<Option<StationPass>, Error> {
    if request.without_stations || source.traces() == 0 || source.samples() == 0 {
        return Ok(None);
    }
    if source.geometry(0..1)?.is_none()
        || settings.chosen_removal(request.gathers.is_some()).is_none()
    {
        return Ok(None);
    }
    let design = design_range(settings, request.start_ms, source.read(0..1)?.dt_ms());
    // A design time that misses the traces gets its error from the sample.
    if design.start >= source.samples() {
        return Ok(None);
    }
    StationPass::plan(source, design)
}

/// The samples of each trace to estimate from. The first sample is at `start_ms`.
fn design_range(settings: &Settings, start_ms: f64, dt_ms: f64) -> Range<usize> {
    let Some([first, last]) = settings.design_time_ms else { return 0..usize::MAX };
    let at = |ms: f64| ((ms - start_ms) / dt_ms).round().max(0.0) as usize;
    at(first)..at(last).saturating_add(1)
}

/// The same, if the `sample` has enough in them.
fn design_samples(
    sample: &Section,
    settings: &Settings,
    start_ms: f64,
) -> Result<Range<usize>, Error> {
    let design = design_range(settings, start_ms, sample.dt_ms());
    if settings.design_time_ms.is_none() {
        return Ok(design);
    }
    let window = sample.window(0..usize::MAX, design.clone());
    if window.and_then(|window| window.require_live(Outline::MIN_SAMPLES)).is_err() {
        let end_ms = start_ms + (sample.samples() - 1) as f64 * sample.dt_ms();
        let problem =
            format!("holds too few live samples; the traces run from {start_ms} to {end_ms} ms");
        return Err(Error::setting("design_time_ms", problem));
    }
    Ok(design)
}

/// The kind of record, as the user states it or else as the geometry or the headers show it.
fn known_record(settings: &Settings, request: &Request, is_survey: bool) -> Option<Recognised> {
    match settings.record.unwrap_or_default() {
        Record::Auto | Record::Shots if is_survey => {
            Recognised::known(Record::Shots, Basis::Geometry)
        }
        Record::Auto => Recognised::known(request.record, Basis::Headers),
        stated => Recognised::known(stated, Basis::Stated),
    }
}

/// The settings as the estimators get them. The model stores them as they were given.
fn with_choices_made(settings: &Settings, request: &Request, sample: &Sample) -> Settings {
    // These defaults depend on the solver, so they are fixed before that may change.
    let mut chosen =
        settings.clone().with_estimator(settings.chosen_estimator()).with_q(settings.chosen_q());
    // The default solver asks for statistics that suit every other.
    if request.thorough && !settings.chosen_solver().samples() {
        chosen.solver = None;
    }
    // A gain would raise silence to the size of the events.
    if sample.cleaning.silence {
        chosen.gain.get_or_insert(Switch::Off);
    }
    chosen
}

/// One panel for the line, or one for each trace if each has its own wavelet.
fn whole_panels(found: &Found, source: &dyn Source) -> Vec<Panel> {
    let traces_in_each = (source.traces() / found.models.len()) as u64;
    let mut panels = Vec::new();
    for (model, index) in found.models.iter().zip(0..) {
        let traces = index * traces_in_each..(index + 1) * traces_in_each;
        panels.push(Panel::whole(traces, source.samples(), model.clone()));
    }
    panels
}

/// All wavelets move by the rise time of the middle one, so that they stay aligned.
fn move_zero_to_onset(panels: &mut [Panel]) -> Result<(), Error> {
    let windows = &panels[(panels.len() - 1) / 2].windows;
    let middle = &windows[(windows.len() - 1) / 2].model.wavelet;
    let rise = middle.zero().saturating_sub(middle.onset());
    for window in panels.iter_mut().flat_map(|panel| &mut panel.windows) {
        let wavelet = &mut window.model.wavelet;
        let padded = wavelet.padded(rise.saturating_sub(wavelet.zero()), 0);
        *wavelet = padded.with_zero(padded.zero() - rise)?;
    }
    Ok(())
}
