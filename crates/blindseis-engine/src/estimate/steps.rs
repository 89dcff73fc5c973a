//! The steps of estimation.

use std::ops::Range;

use blindseis_field::{Basis, EditCounts, Editing, Recognised, Record};
use blindseis_multiples::SeaSurface;
use blindseis_signal::{Observer, Outline, Section};
use blindseis_stations::{Removal, Terms};

use super::corrected::Corrected;
use super::edited;
use super::estimators::{self, Fitting, Found};
use super::multiples::Marine;
use super::sample::Sample;
use super::station_pass::StationPass;
use super::warnings;
use super::windows::Windows;
use crate::model::Contents;
use crate::{
    Error, Estimator, Model, Panel, Settings, Shared, Solver, Source, Survey, Switch, TimeZero,
    survey_of,
};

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
    Estimation::new(&survey_of(source, settings)?, settings).run(source, observer)
}

/// An estimate that is about to be made, for callers who know their survey or share the work.
#[derive(Debug)]
pub struct Estimation<'a> {
    survey: &'a Survey,
    settings: &'a Settings,
    for_every_solver: bool,
    pass: Option<StationPass>,
}

/// What the pass over a prestack survey found.
#[derive(Default)]
struct AfterPass {
    was_made: bool,
    terms: Option<Terms>,
    /// The numbers of the traces to estimate from, shot after shot.
    in_shot_order: Option<Vec<usize>>,
}

impl<'a> Estimation<'a> {
    /// An estimate with these `settings`, from the traces of this `survey`.
    pub fn new(survey: &'a Survey, settings: &'a Settings) -> Self {
        Self { survey, settings, for_every_solver: false, pass: None }
    }

    /// Whether the statistics must suit every solver, as those of a model that is saved should, or only the chosen one.
    #[must_use]
    pub fn for_every_solver(self, for_every_solver: bool) -> Self {
        Self { for_every_solver, ..self }
    }

    /// Takes a `pass` over all the traces that other processes have made, in place of making its own.
    #[must_use]
    pub fn after_pass(self, pass: Option<StationPass>) -> Self {
        Self { pass, ..self }
    }

    /// Whether the settings call for surface-consistent terms, if the survey has stations.
    pub fn wants_station_terms(&self) -> bool {
        self.removal().is_some()
    }

    /// The pass over all traces for those terms, before it has any. `None` if it would make none.
    ///
    /// # Errors
    /// If the settings do not go together, or the source fails.
    pub fn station_pass(&self, source: &mut dyn Source) -> Result<Option<StationPass>, Error> {
        self.settings.validate()?;
        if self.survey.prestack().is_none() {
            return Ok(None);
        }
        let editing = self.editing(&Sample::read(source, self.survey, self.settings)?)?;
        self.empty_pass(source, editing.as_ref())
    }

    fn empty_pass(
        &self,
        source: &mut dyn Source,
        editing: Option<&Editing>,
    ) -> Result<Option<StationPass>, Error> {
        let has_stations = self.survey.prestack().is_some() && !self.rules_out_stations();
        if !has_stations || !self.wants_station_terms() {
            return Ok(None);
        }
        let design = self.design_window(source.read(0..1)?.dt_ms());
        // A design time that misses the traces gets its error from the sample.
        if design.start >= source.samples() {
            return Ok(None);
        }
        StationPass::plan(source, design, editing)
    }

    /// Makes the estimate, from the traces of the survey in this `source`.
    ///
    /// # Errors
    /// As for [`estimate_from`].
    pub fn run(mut self, source: &mut dyn Source, observer: &dyn Observer) -> Result<Model, Error> {
        let Self { survey, settings, .. } = self;
        settings.validate()?;

        // A bounded sample of the traces shows how they must be edited.
        let recorded = Sample::read(source, survey, settings)?;
        let editing = self.editing(&recorded)?;
        let (mut edited, edits) = match &editing {
            Some(editing) => edited::closing_gaps(editing, &recorded, editing.idle_channels())?,
            None => (recorded, EditCounts::default()),
        };

        // After a pass for surface-consistent terms, the sample is read again without them.
        let AfterPass { was_made, terms, in_shot_order } =
            self.make_pass(source, editing.as_ref(), observer)?;
        if was_made {
            let (editing, terms) = (editing.as_ref(), terms.as_ref());
            let corrected = &mut Corrected { recorded: source, editing, terms, in_shot_order };
            edited = Sample::read(corrected, survey, settings)?;
        }

        // The sample is cleaned, and loses its multiples.
        let sample = Sample::of(edited, survey, settings)?;
        let dt_ms = sample.cleaned.dt_ms();
        settings.check_interval(dt_ms)?;
        let windows = Windows::new(settings, survey.groups.as_deref(), source, dt_ms)?;
        let record = self.known_record(was_made);
        let marine = Marine::of(&sample.cleaned, record, settings);
        let sample = sample.with_only_primaries(marine.surface.as_ref())?;

        // The estimator finds one wavelet for all of it.
        let inverse_wavelet = marine.trusted().map(SeaSurface::inverse_wavelet).transpose()?;
        let mut fitting = Fitting {
            record: marine.record(record),
            inverse_wavelet: inverse_wavelet.as_ref(),
            ..self.fitting(&sample, observer)?
        };
        marine.keep_out(&mut fitting, &sample.cleaned, record)?;
        let mut found = fit(&sample.cleaned, &fitting)?;

        let diagnostics = &mut found.diagnostics;
        diagnostics.warn(warnings::of_recording(&sample, survey.may_be_transposed));
        diagnostics.withhold_phase_of_envelope();
        diagnostics.warn(marine.warning);
        diagnostics.multiples = marine.evidence;
        diagnostics.edits = edits;
        diagnostics.warn(warnings::of_clipping(edits));
        if terms.is_none() && settings.insists_on_stations() && !self.rules_out_stations() {
            diagnostics.warn([warnings::no_stations()]);
        }

        // Any windows then each get a wavelet of their own.
        let mut panels = match windows {
            Some(windows) => {
                // The intervals are those of the line's wavelet, which the windows replace.
                found.diagnostics.wavelet_intervals.clear();
                let source = &mut Corrected {
                    recorded: source,
                    editing: editing.as_ref(),
                    terms: terms.as_ref(),
                    in_shot_order: None,
                };
                windows.estimate(&mut |traces| sample.another(source, traces), &found, &fitting)?
            }
            None => whole_panels(&found, source),
        };
        if settings.time_zero == Some(TimeZero::Onset) {
            move_zero_to_onset(&mut panels)?;
        }
        let prestack = survey.prestack().filter(|_| terms.is_some());
        let contents = Contents {
            gain: found.gain,
            shared_reflectivity: settings.shared == Some(Shared::Reflectivity),
            lateral_noise: found.lateral_noise,
            conditions: found.conditions,
            editing,
            cleaning: sample.cleaning,
            station_keys: prestack.map(|prestack| prestack.keys.clone()).unwrap_or_default(),
            stations: terms,
            removes_multiples: marine.surface.is_some() && settings.may_remove_multiples(),
            sea_surface: marine.surface,
            start_range_ms: None,
            panels,
            settings: Settings { wavelet: None, line_traces: None, ..settings.clone() },
            repeats_run: true,
            diagnostics: found.diagnostics,
        };
        Ok(Model::new(contents.starting_as(survey)))
    }

    /// How the traces are edited, as a `sample` of them shows. Euclid needs the convolutions exactly as they are, and a
    /// trace with a wavelet of its own cannot be left out.
    fn editing(&self, sample: &Section) -> Result<Option<Editing>, Error> {
        let Settings { no_editing, estimator, shared, .. } = self.settings;
        let is_exact = *estimator == Some(Estimator::Euclid);
        let is_wanted = !no_editing && !is_exact && shared.unwrap_or_default() == Shared::Wavelet;
        Ok(is_wanted.then(|| Editing::of(sample)).transpose()?)
    }

    fn removal(&self) -> Option<Removal> {
        self.settings.chosen_removal(self.survey.groups.is_some())
    }

    /// Whether the geometry may serve only for the edges of gathers: a pipe allows no second pass, or the coordinates are wrong.
    fn rules_out_stations(&self) -> bool {
        self.survey.is_pipe || self.survey.prestack().is_some_and(|found| found.warning().is_some())
    }

    /// Makes the pass over all traces, if they are several shots and the settings allow.
    fn make_pass(
        &mut self,
        source: &mut dyn Source,
        editing: Option<&Editing>,
        observer: &dyn Observer,
    ) -> Result<AfterPass, Error> {
        let mut pass = self.pass.take();
        if pass.is_none() {
            pass = self.empty_pass(source, editing)?;
            if let Some(pass) = &mut pass {
                let all_traces = 0..source.traces();
                pass.add(source, all_traces, observer)?;
            }
        }
        let Some((pass, removal)) = pass.zip(self.removal()) else {
            return Ok(AfterPass::default());
        };

        // Design traces are counted in the order of the file.
        let (terms, shots) = pass.finish(removal);
        let by_shot = self.settings.design_traces.is_none() && !shots.is_empty();
        Ok(AfterPass {
            was_made: true,
            terms: Some(terms).filter(|terms| !terms.is_idle()),
            in_shot_order: by_shot.then(|| shots.concat()),
        })
    }

    /// The samples of each trace to estimate from. Where delays vary, the source has muted all others.
    fn design_window(&self, dt_ms: f64) -> Range<usize> {
        let design_ms = self.settings.design_time_ms.filter(|_| !self.survey.has_varying_delays);
        let Some([first, last]) = design_ms else { return 0..usize::MAX };
        let at = |ms: f64| ((ms - self.survey.start_ms) / dt_ms).round().max(0.0) as usize;
        at(first)..at(last).saturating_add(1)
    }

    /// The same, if the `sample` has enough in them.
    fn checked_design_window(&self, sample: &Section) -> Result<Range<usize>, Error> {
        let design = self.design_window(sample.dt_ms());
        let require_live = |window: Section| window.require_live(Outline::MIN_SAMPLES);
        if design != (0..usize::MAX)
            && sample.window(0..usize::MAX, design.clone()).and_then(require_live).is_err()
        {
            let start_ms = self.survey.start_ms;
            let end_ms = start_ms + (sample.samples() - 1) as f64 * sample.dt_ms();
            let problem = format!(
                "holds too few live samples; the traces run from {start_ms} to {end_ms} ms"
            );
            return Err(Error::setting("design_time_ms", problem));
        }
        Ok(design)
    }

    /// The kind of record, as the user states it or else as the pass or the survey shows it.
    fn known_record(&self, pass_was_made: bool) -> Option<Recognised> {
        match self.settings.record.unwrap_or_default() {
            Record::Auto | Record::Shots if pass_was_made => {
                Recognised::known(Record::Shots, Basis::Geometry)
            }
            Record::Auto => Recognised::known(self.survey.record, Basis::Headers),
            stated => Recognised::known(stated, Basis::Stated),
        }
    }

    /// What the estimator is given, before anything is known of multiples.
    fn fitting(&self, sample: &Sample, observer: &'a dyn Observer) -> Result<Fitting<'a>, Error> {
        let (settings, solver) = (self.settings, self.settings.chosen_solver());
        // AGC would raise silence to the size of the events.
        let usual_gain = if sample.cleaning.silence { Switch::Off } else { Switch::Auto };
        Ok(Fitting {
            design: self.checked_design_window(&sample.cleaned)?,
            record: None,
            inverse_wavelet: None,
            // The default solver asks for statistics that suit every other.
            solver: if self.for_every_solver && !solver.samples() {
                Solver::default()
            } else {
                solver
            },
            q: settings.chosen_q(),
            gain: settings.gain.unwrap_or(usual_gain),
            wavelet_length_ms: settings.wavelet_length_ms,
            settings,
            observer,
        })
    }
}

/// Runs the estimator on the `sample`, chooses the trace mixing, and checks what they found.
fn fit(sample: &Section, fitting: &Fitting<'_>) -> Result<Found, Error> {
    // The SMBD solver's refusal of traces that are too alike should not wait for the estimate.
    #[cfg(feature = "smbd")]
    if fitting.settings.solver == Some(Solver::Smbd) {
        blindseis_smbd::require_diverse(&sample.window(0..usize::MAX, fitting.design.clone())?)?;
    }
    let mut found = estimators::run(sample, fitting)?;
    found.diagnostics.q =
        found.conditions.as_ref().and_then(|conditions| Some(conditions.absorption?.q()));
    let stationary = found.stationary_traces(sample, fitting)?;
    estimators::add_sparse_averaging(&mut found, &stationary, fitting)?;
    warnings::of_estimate(&mut found, &stationary, fitting.settings)?;
    Ok(found)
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
