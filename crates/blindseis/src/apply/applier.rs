//! Applying a solver to a line, part by part.

use std::borrow::Cow;
use std::ops::Range;

use blindseis_decon::line::{LineSolver, Options, Part, place};
use blindseis_decon::{TraceSolution, filters};
use blindseis_field::{Cleaning, Conditions};
use blindseis_multiples::SeaSurface;
use blindseis_signal::samples::first_live;
use blindseis_signal::{Filter, Observer, Section, require};
use blindseis_stations::Terms;

use super::predictive;
use crate::{
    Error, Gathers, Model, Place, Sampler, Settings, Solution, Solver, Switch, TraceGeometry,
};

/// A line of up to this many samples takes longer to estimate from than to solve, so it can afford
/// more chains.
const SMALL_LINE: u64 = 20_000;

/// A solver, made ready to deconvolve a line part by part.
#[derive(Debug, Clone)]
pub struct Applier {
    method: Method,
    stations: Option<Terms>,
    cleaning: Cleaning,
    /// Its multiples are taken out after the cleaning.
    surface: Option<SeaSurface>,
    band: Option<Filter>,
    uncertainty: bool,
    line_traces: Option<usize>,
    samples: usize,
    dt_ms: f64,
}

#[derive(Debug, Clone)]
enum Method {
    Line(LineSolver),
    /// SMBD has a crate of its own, which may be left out.
    #[cfg(feature = "smbd")]
    Smbd(Box<super::smbd::Smbd>),
}

impl Applier {
    /// Prepares the solver that `settings` choose, for traces of `samples` samples `dt_ms` apart.
    /// Only [`Solver::Predictive`] does without a model.
    ///
    /// # Errors
    /// If the settings do not go together or do not suit the traces, the model is missing or has
    /// another interval, or its wavelet is too long for the solver.
    pub fn new(
        model: Option<&Model>,
        settings: &Settings,
        samples: usize,
        dt_ms: f64,
    ) -> Result<Self, Error> {
        settings.validate()?;
        settings.check_interval(dt_ms)?;
        if let Some(model) = model {
            model.wavelet().require_interval(dt_ms)?;
            if settings.denoise == Some(Switch::On)
                && !model.conditions().is_some_and(Conditions::is_dense)
            {
                let problem = "is on, but the model takes the earth as sparse; estimate one with the default estimator and a stated colour";
                return Err(Error::setting("denoise", problem));
            }
        }
        let method = match (settings.chosen_solver(), model) {
            (Solver::Predictive, _) => {
                Method::Line(predictive::solver(settings, samples, dt_ms)?.into())
            }
            (_, None) => {
                return Err(Error::setting("solver", "needs a model, unless it is predictive"));
            }
            (Solver::Phase, Some(model)) => {
                Method::Line(LineSolver::of_phase(model.line().clone()))
            }
            #[cfg(feature = "smbd")]
            (Solver::Smbd, Some(model)) => {
                Method::Smbd(Box::new(super::smbd::Smbd::new(model, settings)?))
            }
            #[cfg(not(feature = "smbd"))]
            (Solver::Smbd, _) => return Err(Error::Feature("smbd")),
            (_, Some(model)) => Method::Line(LineSolver::new(
                model.line().clone(),
                &options(model, settings),
                samples,
            )?),
        };
        let band =
            settings.band_hz.map(|corners| filters::band_pass(corners, dt_ms)).transpose()?;
        let used = model.filter(|_| settings.is_explained_by_model());
        Ok(Self {
            method,
            stations: used.and_then(Model::stations).cloned(),
            cleaning: used.map(Model::cleaning).unwrap_or_default(),
            surface: used.map_or(Ok(None), |model| model.surface_to_remove(settings))?.cloned(),
            band,
            uncertainty: settings.uncertainty,
            line_traces: settings.line_traces,
            samples,
            dt_ms,
        })
    }

    /// How many traces on each side of a trace, in the order of storage, have a say in its result.
    pub fn halo(&self) -> usize {
        match &self.method {
            Method::Line(solver) => solver.halo(),
            #[cfg(feature = "smbd")]
            Method::Smbd(smbd) => smbd.halo(),
        }
    }

    /// Deconvolves the `wanted` traces of `part`, which begins at trace `first` of its line.
    ///
    /// The bits do not depend on how the line is cut, if each part holds the [`halo`](Self::halo)
    /// of its wanted traces, as far as the line goes.
    ///
    /// # Errors
    /// If no trace is wanted, the time axis is not the one prepared for, the result overflows, or
    /// the observer cancels.
    pub fn apply(
        &self,
        part: &Section,
        first: u64,
        wanted: Range<usize>,
        observer: &dyn Observer,
    ) -> Result<Solution, Error> {
        self.apply_at(part, first, None, wanted, observer)
    }

    /// Like [`apply`](Self::apply), with the place of each trace of `part` if the cube has ragged edges
    /// or missing traces. [`Settings::line_traces`] is then the length of its longest line.
    ///
    /// # Errors
    /// As for [`apply`](Self::apply), or if there are places but not one for each trace of a cube.
    pub fn apply_at(
        &self,
        part: &Section,
        first: u64,
        places: Option<&[Place]>,
        wanted: Range<usize>,
        observer: &dyn Observer,
    ) -> Result<Solution, Error> {
        self.solve(Part { traces: part, first, places, gathers: None }, wanted, observer)
    }

    /// Like [`apply`](Self::apply), for a part of a prestack survey. The model's station terms are taken out first, and
    /// nothing is averaged across the edge of a gather.
    ///
    /// # Errors
    /// As for [`apply`](Self::apply).
    pub fn apply_to_gathers(
        &self,
        part: &Gathers<'_>,
        first: u64,
        wanted: Range<usize>,
        observer: &dyn Observer,
    ) -> Result<Solution, Error> {
        let equalised = self
            .stations
            .as_ref()
            .map(|terms| terms.remove(part.traces, part.geometry))
            .transpose()?;
        let gathers: Vec<u64> = part.geometry.iter().map(|trace| trace.gather).collect();
        let traces = equalised.as_ref().unwrap_or(part.traces);
        self.solve(Part { traces, first, places: None, gathers: Some(&gathers) }, wanted, observer)
    }

    #[cfg(feature = "io")]
    pub(crate) fn removes_multiples(&self) -> bool {
        self.surface.is_some()
    }

    /// How many live `traces` have a station that the model has no term for.
    #[doc(hidden)]
    pub fn unseen<'a>(
        &self,
        traces: impl Iterator<Item = &'a [f32]>,
        geometry: &[TraceGeometry],
    ) -> u64 {
        let Some(terms) = &self.stations else { return 0 };
        traces
            .zip(geometry)
            .filter(|(trace, geometry)| !terms.has_seen(geometry) && first_live(trace).is_some())
            .count() as u64
    }

    fn solve(
        &self,
        part: Part<'_>,
        wanted: Range<usize>,
        observer: &dyn Observer,
    ) -> Result<Solution, Error> {
        self.with_prepared(part, |part| {
            let wanted = wanted.start..wanted.end.min(part.traces.traces());
            let solutions = match &self.method {
                Method::Line(solver) => solver.solve(part, wanted.clone(), observer)?,
                #[cfg(feature = "smbd")]
                Method::Smbd(smbd) => smbd.solve(part, wanted.clone(), observer)?,
            };
            self.finish(part, wanted, solutions)
        })
    }

    /// A solver for the `wanted` traces of a cube that arrives part by part, if this one can work that way. Each part goes to it
    /// [prepared](Self::with_prepared), and its solutions are then [finished](Self::finish_recorded).
    #[cfg(feature = "io")]
    pub(crate) fn through_cube(
        &self,
        wanted: Range<u64>,
    ) -> Option<blindseis_decon::line::CubeSolver<'_>> {
        match &self.method {
            Method::Line(solver) => solver.through_cube(wanted),
            #[cfg(feature = "smbd")]
            Method::Smbd(_) => None,
        }
    }

    /// Hands `solve` the `part` as a solver takes it: cleaned, without multiples, and with the places of any cube.
    pub(crate) fn with_prepared<R>(
        &self,
        part: Part<'_>,
        solve: impl FnOnce(Part<'_>) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let Part { traces, first, places, .. } = part;
        self.check_part(traces, places)?;
        let regular_places = match (places, self.line_traces) {
            (None, Some(line_traces)) => {
                Some(place::regular(first..first + traces.traces() as u64, line_traces))
            }
            _ => None,
        };
        let mut cleaned = self.cleaning.apply(traces, first)?;
        if let Some(surface) = &self.surface {
            cleaned = Cow::Owned(surface.remove(&cleaned)?);
        }
        solve(Part { traces: &cleaned, places: places.or(regular_places.as_deref()), ..part })
    }

    /// Like [`finish`](Self::finish), for all the `traces` as they were recorded, from number `first` on.
    #[cfg(feature = "io")]
    pub(crate) fn finish_recorded(
        &self,
        traces: &Section,
        first: u64,
        solutions: Vec<TraceSolution>,
    ) -> Result<Solution, Error> {
        // Only a band-pass looks at the traces again, for the mutes that the cleaning has left.
        let cleaning = if self.band.is_some() { self.cleaning } else { Cleaning::default() };
        let traces = &*cleaning.apply(traces, first)?;
        self.finish(
            Part { traces, first, places: None, gathers: None },
            0..traces.traces(),
            solutions,
        )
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

    fn check_part(&self, part: &Section, places: Option<&[Place]>) -> Result<(), Error> {
        if let Some(places) = places {
            let fits = places.len() == part.traces() && self.line_traces.is_some();
            require(
                "the number of places",
                places.len() as f64,
                fits,
                "one for each trace, with line_traces set",
            )?;
        }
        let prepared = "the one prepared for";
        require(
            "the trace length",
            part.samples() as f64,
            part.samples() == self.samples,
            prepared,
        )?;
        require("the sample interval", part.dt_ms(), part.dt_ms() == self.dt_ms, prepared)?;
        Ok(())
    }
}

impl Model {
    /// Deconvolves `section` with the solver that `settings` choose.
    ///
    /// # Errors
    /// As for [`Applier::new`] and [`Applier::apply`].
    pub fn apply(
        &self,
        section: &Section,
        settings: &Settings,
        observer: &dyn Observer,
    ) -> Result<Solution, Error> {
        let applier = Applier::new(Some(self), settings, section.samples(), section.dt_ms())?;
        applier.apply(section, 0, 0..section.traces(), observer)
    }

    /// The same for prestack traces, as [`Applier::apply_to_gathers`] does it.
    ///
    /// # Errors
    /// As for [`apply`](Self::apply).
    pub fn apply_to_gathers(
        &self,
        gathers: &Gathers<'_>,
        settings: &Settings,
        observer: &dyn Observer,
    ) -> Result<Solution, Error> {
        let traces = gathers.traces;
        let applier = Applier::new(Some(self), settings, traces.samples(), traces.dt_ms())?;
        applier.apply_to_gathers(gathers, 0, 0..traces.traces(), observer)
    }
}

fn options(model: &Model, settings: &Settings) -> Options {
    let mut solving = settings.solving();
    if is_of_a_small_line(model)
        && settings.chains.is_none()
        && solving.sampler == Sampler::Collapsed
    {
        let (chains, most_chains) = if settings.uncertainty { (12, 16) } else { (24, 32) };
        solving.schedule.chains = chains;
        solving.schedule.most_chains = most_chains;
    }
    let shots = model.conditions().and_then(|conditions| conditions.shots);
    Options {
        solving,
        linear_when_dense: settings.is_linear_when_dense(),
        averaging: settings.averaging(),
        denoising: match settings.denoise.unwrap_or_default() {
            Switch::Auto => shots.map_or(0.0, |shots| shots.evidence_of_noise() as f32),
            Switch::On => 1.0,
            Switch::Off => 0.0,
        },
        line_traces: settings.line_traces,
        uncertainty: settings.uncertainty,
        has_band_pass: settings.band_hz.is_some(),
    }
}

/// The size comes from the model, so that the bits do not depend on how the traces are cut up.
fn is_of_a_small_line(model: &Model) -> bool {
    let Some(panel) = model.panels().last() else { return false };
    let samples = panel.windows.last().map_or(0, |window| window.samples.end);
    panel.traces.end.saturating_mul(samples) <= SMALL_LINE
}
