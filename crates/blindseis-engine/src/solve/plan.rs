//! How each trace of a run is solved.

use std::borrow::Cow;
use std::ops::Range;

use blindseis_decon::line::{CubeSolver, LineSolver, Options, Part};
use blindseis_decon::{TraceSolution, filters};
use blindseis_field::{Cleaning, Conditions, Edit, Editing};
use blindseis_geometry::Prestack;
use blindseis_signal::{Filter, Observer, Section, require};
use blindseis_stations::Terms;

use super::predictive;
use crate::{
    Error, Locations, Model, Sampler, Settings, Solution, Solver, Survey, Switch, Warning,
    WarningCode,
};

/// The most samples in a small line. It takes longer to estimate from than to solve, so it can afford more chains.
const SMALL_LINE_SAMPLES: u64 = 20_000;

/// What a [`run`](crate::run) does: the solver, made ready for a model and a survey. It does not change once it is made.
#[derive(Debug, Clone)]
pub struct Plan {
    method: Method,
    pub(super) model: Option<Model>,
    /// Whether the output is a reflectivity under the model. Only then are its other corrections applied.
    is_explained: bool,
    pub(super) removes_multiples: bool,
    /// Whether the multiples stay only because an earlier release saved the model.
    keeps_multiples_unasked: bool,
    band: Option<Filter>,
    pub(super) uncertainty: bool,
    extras: Vec<Extra>,
    survey: Survey,
    pub(super) samples: usize,
    pub(super) dt_ms: f64,
}

/// What a run can give besides the reflectivity.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Extra {
    /// [`Solved::residual`](crate::Solved::residual).
    Residual,
    /// [`Solved::multiples`](crate::Solved::multiples).
    Multiples,
    /// [`Solved::impedance`](crate::Solved::impedance).
    Impedance,
    /// [`Outcome::edited`](crate::Outcome::edited), and a search for traces of reversed polarity.
    Edits,
    /// An [`Outcome::preview`](crate::Outcome::preview) of a few traces, which are checked for warnings.
    Preview,
    /// The same with enough traces for a report.
    Report,
}

#[derive(Debug, Clone)]
enum Method {
    Line(LineSolver),
    /// SMBD has a crate of its own, which may be left out.
    #[cfg(feature = "smbd")]
    Smbd(Box<super::smbd::Smbd>),
}

impl Plan {
    /// Prepares the solver that `settings` choose, for a `survey` whose traces have `samples` samples `dt_ms` apart.
    /// Only [`Solver::Predictive`] does without a model.
    ///
    /// # Errors
    /// If the settings do not go together or do not suit the traces, the model is missing or has
    /// another interval, or its wavelet is too long for the solver.
    pub fn new(
        model: Option<&Model>,
        settings: &Settings,
        survey: &Survey,
        samples: usize,
        dt_ms: f64,
    ) -> Result<Self, Error> {
        settings.validate()?;
        settings.check_interval(dt_ms)?;
        if let Some(model) = model {
            model.require_one_group()?;
            model.wavelet().require_interval(dt_ms)?;
            if settings.denoise == Some(Switch::On)
                && !model.conditions().is_some_and(Conditions::is_dense)
            {
                let problem = "is on, but the model takes the earth as sparse; estimate one with the default estimator and a stated colour";
                return Err(Error::setting("denoise", problem));
            }
        }
        let explaining = model.filter(|_| settings.chosen_solver().has_residual());
        Ok(Self {
            method: Method::new(model, settings, survey, samples, dt_ms)?,
            band: settings.band_hz.map(|corners| filters::band_pass(corners, dt_ms)).transpose()?,
            model: model.map(|model| match settings.no_editing {
                true => model.without_editing(),
                false => model.clone(),
            }),
            is_explained: explaining.is_some(),
            removes_multiples: explaining
                .map_or(Ok(false), |model| model.removes_multiples(settings))?,
            keeps_multiples_unasked: explaining
                .is_some_and(|model| model.keeps_multiples_unasked(settings)),
            uncertainty: settings.uncertainty,
            extras: Vec::new(),
            survey: survey.clone(),
            samples,
            dt_ms,
        })
    }

    /// The same plan, with these `extras` in its results.
    #[must_use]
    pub fn with_extras(self, extras: &[Extra]) -> Self {
        Self { extras: extras.to_vec(), ..self }
    }

    /// The number of traces on each side of a trace, in the order of storage, that have a say in its result.
    pub fn halo(&self) -> usize {
        match &self.method {
            Method::Line(solver) => solver.halo(),
            #[cfg(feature = "smbd")]
            Method::Smbd(smbd) => smbd.halo(),
        }
    }

    /// Whether a window slides through the cube. It holds fewer lines than blocks with their halos would.
    pub fn slides(&self) -> bool {
        self.through_cube(0..0).is_some()
    }

    /// The warnings about stations and multiples. `unknown_traces` counts the live traces with a station that the model lacks.
    pub fn warnings(&self, unknown_traces: u64) -> Vec<Warning> {
        let mut warnings = Vec::new();
        if self.station_terms().is_some() {
            warnings.extend(warning_of_stations(self.survey.prestack(), unknown_traces));
        }
        if self.keeps_multiples_unasked {
            let cause =
                "this saved model can remove sea-surface multiples, but does so only if asked";
            let cure = "give {multiples=remove}, or {multiples=keep}";
            warnings.push(Warning::new(WarningCode::MultiplesKept, cause).with_cure(cure));
        }
        warnings
    }

    pub(crate) fn survey(&self) -> &Survey {
        &self.survey
    }

    pub(super) fn wants(&self, extra: Extra) -> bool {
        self.extras.contains(&extra)
    }

    /// The model, if the output is a reflectivity under it.
    pub(super) fn explaining_model(&self) -> Option<&Model> {
        self.model.as_ref().filter(|_| self.is_explained)
    }

    pub(super) fn station_terms(&self) -> Option<&Terms> {
        self.explaining_model().and_then(Model::stations)
    }

    /// What is wrong with each of the `traces`. It is empty if they are not edited.
    pub(super) fn edits_of(&self, traces: &Section) -> Vec<Edit> {
        let editing = self.explaining_model().and_then(Model::editing);
        editing.map(|editing| editing.edits_of(traces)).unwrap_or_default()
    }

    /// Deconvolves the `wanted` ones of some `traces`, which begin at number `first` of the survey. Returns their edits too.
    pub(crate) fn solve(
        &self,
        traces: &Section,
        first: u64,
        locations: &Locations,
        wanted: Range<usize>,
        observer: &dyn Observer,
    ) -> Result<(Solution, Vec<Edit>), Error> {
        let wanted = wanted.start..wanted.end.min(traces.traces());
        self.with_prepared(traces, first, locations, |part| {
            let solutions = match &self.method {
                Method::Line(solver) => solver.solve(part, wanted.clone(), observer)?,
                #[cfg(feature = "smbd")]
                Method::Smbd(smbd) => smbd.solve(part, wanted.clone(), observer)?,
            };
            let edits = part.edits.get(wanted.clone()).unwrap_or_default().to_vec();
            Ok((self.finish(part, wanted, solutions)?, edits))
        })
    }

    /// A solver for the `wanted` traces of a cube that arrives part by part, if this one can work that way. Each part goes to it
    /// [prepared](Self::with_prepared), and its solutions are then [finished](Self::finish_recorded).
    pub(super) fn through_cube(&self, wanted: Range<u64>) -> Option<CubeSolver<'_>> {
        match &self.method {
            Method::Line(solver) => solver.through_cube(wanted),
            #[cfg(feature = "smbd")]
            Method::Smbd(_) => None,
        }
    }

    /// Hands `solve` the `traces` as a solver takes them: edited, without their surface-consistent terms, cleaned, and without multiples.
    pub(super) fn with_prepared<R>(
        &self,
        traces: &Section,
        first: u64,
        locations: &Locations,
        solve: impl FnOnce(Part<'_>) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let (samples, dt_ms, prepared) = (traces.samples(), traces.dt_ms(), "the one prepared for");
        require("the trace length", samples as f64, samples == self.samples, prepared)?;
        require("the sample interval", dt_ms, dt_ms == self.dt_ms, prepared)?;

        let (traces, edits) = match self.explaining_model().and_then(Model::editing) {
            Some(editing) => editing.apply(traces)?,
            None => (Cow::Borrowed(traces), Vec::new()),
        };
        let stations = locations.in_gathers();
        let corrected = match self.station_terms().zip(stations) {
            Some((terms, stations)) => Cow::Owned(terms.remove(&traces, stations)?),
            None => traces,
        };
        let mut cleaned = self.cleaning().apply(&corrected, first)?;
        let surface = self.explaining_model().and_then(Model::sea_surface);
        if let Some(surface) = surface.filter(|_| self.removes_multiples) {
            cleaned = Cow::Owned(surface.remove(&cleaned)?);
        }
        let gathers: Option<Vec<u64>> =
            stations.map(|stations| stations.iter().map(|trace| trace.gather).collect());
        solve(Part {
            traces: &cleaned,
            first,
            places: locations.in_cube(),
            gathers: gathers.as_deref(),
            edits: &edits,
        })
    }

    /// Like [`finish`](Self::finish), for all the `traces` as they were recorded, from number `first` on.
    pub(super) fn finish_recorded(
        &self,
        traces: &Section,
        first: u64,
        solutions: Vec<TraceSolution>,
    ) -> Result<Solution, Error> {
        // Only a band-pass looks at the traces again, for the mutes that the cleaning has left.
        let cleaning = if self.band.is_some() { self.cleaning() } else { Cleaning::default() };
        let traces = &*cleaning.apply(traces, first)?;
        let part = Part { traces, first, places: None, gathers: None, edits: &[] };
        self.finish(part, 0..traces.traces(), solutions)
    }

    /// Puts together the `solutions` of the `wanted` traces, after any band-pass.
    fn finish(
        &self,
        part: Part<'_>,
        wanted: Range<usize>,
        mut solutions: Vec<TraceSolution>,
    ) -> Result<Solution, Error> {
        if let Some(band) = &self.band {
            part.filter_solutions(band, wanted, &mut solutions);
        }
        if !self.uncertainty {
            for solution in &mut solutions {
                solution.probability = Vec::new();
                solution.deviation = Vec::new();
            }
        }
        Ok(Solution::gather(part.traces, &solutions)?)
    }

    fn cleaning(&self) -> Cleaning {
        self.explaining_model().map(Model::cleaning).unwrap_or_default()
    }
}

impl Method {
    fn new(
        model: Option<&Model>,
        settings: &Settings,
        survey: &Survey,
        samples: usize,
        dt_ms: f64,
    ) -> Result<Self, Error> {
        Ok(match (settings.chosen_solver(), model) {
            (Solver::Predictive, _) => {
                Self::Line(predictive::solver(settings, samples, dt_ms)?.into())
            }
            (_, None) => {
                return Err(Error::setting("solver", "needs a model, unless it is predictive"));
            }
            (Solver::Phase, Some(model)) => Self::Line(LineSolver::of_phase(model.line().clone())),
            #[cfg(feature = "smbd")]
            (Solver::Smbd, Some(model)) => {
                Self::Smbd(Box::new(super::smbd::Smbd::new(model, settings)?))
            }
            #[cfg(not(feature = "smbd"))]
            (Solver::Smbd, _) => return Err(Error::Feature("smbd")),
            (_, Some(model)) => {
                let options = options(model, settings, survey);
                Self::Line(LineSolver::new(model.line().clone(), &options, samples)?)
            }
        })
    }
}

fn options(model: &Model, settings: &Settings, survey: &Survey) -> Options {
    let mut solving = settings.solving();
    if is_of_a_small_line(model)
        && settings.chains.is_none()
        && solving.sampler == Sampler::Collapsed
    {
        let (chains, max_chains) = if settings.uncertainty { (12, 16) } else { (24, 32) };
        solving.schedule.chains = chains;
        solving.schedule.most_chains = max_chains;
    }
    let shots = model.conditions().and_then(|conditions| conditions.shots);
    Options {
        solving,
        linear_when_dense: settings.is_linear_when_dense(settings.chosen_solver()),
        averaging: settings.averaging(),
        denoising: match settings.denoise.unwrap_or_default() {
            Switch::Auto => shots.map_or(0.0, |shots| shots.evidence_of_noise() as f32),
            Switch::On => 1.0,
            Switch::Off => 0.0,
        },
        idle_channels: model.editing().map_or(0, Editing::idle_channels),
        line_traces: survey.line_traces(),
        uncertainty: settings.uncertainty,
        has_band_pass: settings.band_hz.is_some(),
    }
}

/// The size comes from the model, so that the bits do not depend on how the traces are cut up.
fn is_of_a_small_line(model: &Model) -> bool {
    let Some(panel) = model.panels().last() else { return false };
    let samples = panel.windows.last().map_or(0, |window| window.samples.end);
    panel.traces.end.saturating_mul(samples) <= SMALL_LINE_SAMPLES
}

/// Why a model's surface-consistent terms are not taken out of all the traces, if they are not.
fn warning_of_stations(prestack: Option<&Prestack>, unknown_traces: u64) -> Option<Warning> {
    let Some(prestack) = prestack else {
        let cause =
            "the model has station terms, but the traces have no geometry, so none are taken out";
        let cure = "give them their sources and receivers, or estimate with {stations=off}";
        return Some(Warning::new(WarningCode::UnknownStations, cause).with_cure(cure));
    };
    let cause = format!(
        "the model has no term for the source or the receiver of {unknown_traces} traces, so those stations keep their filters"
    );
    let unknown = Warning::new(WarningCode::UnknownStations, cause)
        .with_cure("check their coordinates, or estimate from the whole survey");
    prestack.warning().or((unknown_traces > 0).then_some(unknown))
}
