//! The choice of solver for a line.

use std::ops::Range;
use std::sync::Arc;

use blindseis_signal::{Error, Observer, TraceModel};

use super::dense::{CubeSolver, Dense};
use super::model::LineModel;
use super::options::Options;
use super::part::Part;
use super::progress::Progress;
use super::stationary::Stationary;
use crate::{Deconvolver, Predictive, Settings, TraceSolution, combine_channels};

/// A solver, made ready for one line.
#[derive(Debug, Clone)]
pub struct LineSolver(Method);

#[derive(Debug, Clone)]
enum Method {
    Dense(Box<Dense>),
    Stationary(Box<Stationary>),
    /// Each trace sees the same reflectivity through its own model.
    Channels(Vec<TraceModel>, Settings),
    Predictive(Predictive),
    Phase(Arc<LineModel>),
}

impl From<Predictive> for LineSolver {
    fn from(predictive: Predictive) -> Self {
        Self(Method::Predictive(predictive))
    }
}

impl LineSolver {
    /// For traces of `samples` samples.
    ///
    /// # Errors
    /// If a setting is out of range, or a wavelet is too long for the solver.
    pub fn new(model: Arc<LineModel>, options: &Options, samples: usize) -> Result<Self, Error> {
        let dense = model.conditions.clone().filter(|conditions| conditions.is_dense());
        let method = if let Some(conditions) = dense.filter(|_| options.linear_when_dense) {
            Method::Dense(Box::new(Dense::new(model, conditions, options, samples)?))
        } else if model.shared_reflectivity {
            let channels = model.panels.items().iter().map(|windows| windows.items()[0].clone());
            Method::Channels(channels.collect(), options.solving.clone())
        } else {
            Method::Stationary(Box::new(Stationary::new(model, options, samples)?))
        };
        Ok(Self(method))
    }

    /// One that takes out only the phase of the wavelet.
    pub fn of_phase(model: Arc<LineModel>) -> Self {
        Self(Method::Phase(model))
    }

    /// The number of traces on each side, in the order of storage, that affect a trace's result.
    pub fn halo(&self) -> usize {
        match &self.0 {
            Method::Dense(dense) => dense.halo(),
            Method::Stationary(stationary) => stationary.halo(),
            Method::Channels(channels, _) => channels.len(),
            Method::Predictive(_) | Method::Phase(_) => 0,
        }
    }

    /// A solver for the `wanted` traces of a cube that arrives part by part, if this is the dense filter and mixes one.
    pub fn through_cube(&self, wanted: Range<u64>) -> Option<CubeSolver<'_>> {
        match &self.0 {
            Method::Dense(dense) => dense.through_cube(wanted),
            _ => None,
        }
    }

    /// Solves the `wanted` traces of `part`.
    ///
    /// # Errors
    /// If a result overflows, or the observer cancels.
    pub fn solve(
        &self,
        part: Part<'_>,
        wanted: Range<usize>,
        observer: &dyn Observer,
    ) -> Result<Vec<TraceSolution>, Error> {
        let progress = Progress::new(observer, wanted.len());
        match &self.0 {
            Method::Dense(dense) => dense.solve(part, wanted, &progress),
            Method::Stationary(stationary) => stationary.solve(part, wanted, &progress),
            Method::Channels(channels, solving) => {
                let (model, trace) = combine_channels(channels, part.traces)?;
                let solution =
                    Deconvolver::new(&model, solving)?.solve_trace(&trace, &[], observer)?;
                Ok(vec![solution; wanted.len()])
            }
            Method::Phase(model) => super::phase::solve(model, part, wanted, observer),
            Method::Predictive(predictive) => progress
                .solve_each(wanted, |index| Ok(predictive.apply(part.traces.trace(index)).into())),
        }
    }
}
