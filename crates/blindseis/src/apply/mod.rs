//! Applying a solver to a line, part by part.

mod absorbing;
mod adjacent;
mod each;
mod linear;
mod modelled;
#[cfg(feature = "smbd")]
mod multichannel;

use std::ops::Range;

use blindseis_decon::{Predictive, filters};
use blindseis_field::Cleaning;
use blindseis_signal::{Filter, Observer, Section, require};
use rayon::prelude::*;

use crate::{Error, Model, Place, Settings, Solution, Solver, place};
use adjacent::Part;
use each::{each, filter_live};
use linear::Linear;
use modelled::Modelled;

/// A solver, made ready to deconvolve a line part by part.
#[derive(Debug, Clone)]
pub struct Applier {
    method: Method,
    cleaning: Cleaning,
    band: Option<Filter>,
    uncertainty: bool,
    line_traces: Option<usize>,
    samples: usize,
    dt_ms: f64,
}

#[derive(Debug, Clone)]
enum Method {
    Linear(Box<Linear>),
    Modelled(Box<Modelled>),
    #[cfg(feature = "smbd")]
    Smbd(Box<multichannel::Smbd>),
    Predictive(Predictive),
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
        model.map(|model| model.wavelet().require_interval(dt_ms)).transpose()?;
        let method = match (settings.solver.unwrap_or_default(), model) {
            (Solver::Predictive, _) => Method::Predictive(predictive(settings, samples, dt_ms)?),
            (_, None) => {
                return Err(Error::setting("solver", "needs a model, unless it is predictive"));
            }
            #[cfg(feature = "smbd")]
            (Solver::Smbd, Some(model)) => {
                Method::Smbd(Box::new(multichannel::Smbd::new(model, settings)?))
            }
            #[cfg(not(feature = "smbd"))]
            (Solver::Smbd, _) => return Err(Error::Feature("smbd")),
            (_, Some(model)) => match model.conditions() {
                Some(conditions) if conditions.is_dense() && settings.is_linear_when_dense() => {
                    Method::Linear(Box::new(Linear::new(model, conditions, settings, samples)?))
                }
                _ => Method::Modelled(Box::new(Modelled::new(model, settings, samples)?)),
            },
        };
        let band =
            settings.band_hz.map(|corners| filters::band_pass(corners, dt_ms)).transpose()?;
        let cleaning =
            model.filter(|_| settings.needs_model()).map(Model::cleaning).unwrap_or_default();
        Ok(Self {
            method,
            cleaning,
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
            Method::Linear(linear) => linear.halo(),
            Method::Modelled(modelled) => modelled.halo(),
            #[cfg(feature = "smbd")]
            Method::Smbd(smbd) => smbd.halo(),
            Method::Predictive(_) => 0,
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
        let fits =
            places.is_none_or(|places| places.len() == part.traces() && self.line_traces.is_some());
        require(
            "the number of places",
            places.map_or(0, <[_]>::len) as f64,
            fits,
            "one for each trace, with line_traces set",
        )?;
        let regular = self
            .line_traces
            .filter(|_| places.is_none())
            .map(|each| place::regular(first..first + part.traces() as u64, each));
        let part = &*self.cleaning.apply(part, first)?;
        let placed = Part { traces: part, first, places: places.or(regular.as_deref()) };
        require(
            "the trace length",
            part.samples() as f64,
            part.samples() == self.samples,
            "the one prepared for",
        )?;
        require(
            "the sample interval",
            part.dt_ms(),
            part.dt_ms() == self.dt_ms,
            "the one prepared for",
        )?;
        let wanted = wanted.start..wanted.end.min(part.traces());
        let mut traces = match &self.method {
            Method::Linear(linear) => linear.solve(placed, wanted.clone(), observer)?,
            Method::Modelled(modelled) => modelled.solve(placed, wanted.clone(), observer)?,
            #[cfg(feature = "smbd")]
            Method::Smbd(smbd) => smbd.solve(part, first, wanted.clone(), observer)?,
            Method::Predictive(predictive) => each(wanted.clone(), observer, |index| {
                Ok(predictive.apply(part.trace(index)).into())
            })?,
        };
        if let Some(band) = &self.band {
            let pairs = traces.par_iter_mut().zip(wanted);
            pairs.for_each(|(trace, index)| {
                filter_live(band, part.trace(index), &mut trace.reflectivity)
            });
        }
        if !self.uncertainty {
            traces
                .iter_mut()
                .for_each(|trace| (trace.probability, trace.deviation) = Default::default());
        }
        Ok(Solution::gather(part, &traces)?)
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
        Applier::new(Some(self), settings, section.samples(), section.dt_ms())?.apply(
            section,
            0,
            0..section.traces(),
            observer,
        )
    }
}

impl Settings {
    /// The first and last lag that the predictive solver uses on traces of `samples` samples.
    ///
    /// # Errors
    /// If the lags that were given do not suit such traces.
    pub fn predictive_lags_ms(&self, samples: usize, dt_ms: f64) -> Result<[f64; 2], Error> {
        Ok(lags(self, samples, dt_ms)?.map(|lag| lag as f64 * dt_ms))
    }
}

fn predictive(settings: &Settings, samples: usize, dt_ms: f64) -> Result<Predictive, Error> {
    let [gap, last] = lags(settings, samples, dt_ms)?;
    Ok(Predictive::new(gap, last, settings.prewhitening.unwrap_or(0.001))?)
}

fn lags(settings: &Settings, samples: usize, dt_ms: f64) -> Result<[usize; 2], Error> {
    let lag = |ms: f64| (ms / dt_ms).round() as usize;
    let gap = settings.gap_ms.map_or(1, lag);
    if gap == 0 {
        return Err(Error::setting(
            "gap_ms",
            format!("must be at least the sample interval, {dt_ms} ms"),
        ));
    }
    let (last, most) = (
        settings.operator_length_ms.map_or((samples + 10) / 20, lag),
        Predictive::MAX_LAG.min(samples.saturating_sub(1)),
    );
    if settings.operator_length_ms.is_none() && settings.gap_ms.is_some() && gap > last {
        let problem = format!(
            "is past the default operator length, {} ms; give a longer operator too",
            last as f64 * dt_ms
        );
        return Err(Error::setting("gap_ms", problem));
    }
    if !(gap..=most).contains(&last) {
        let [last, gap, most] = [last, gap, most].map(|lag| lag as f64 * dt_ms);
        let problem = format!(
            "comes to {last} ms, but must be from the gap, {gap} ms, to {most} ms for traces of {samples} samples"
        );
        return Err(Error::setting("operator_length_ms", problem));
    }
    Ok([gap, last])
}
