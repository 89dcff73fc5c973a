//! The solvers that take one trace and its model.

use std::ops::Range;

use blindseis_decon::{self as decon, Deconvolver, TraceSolution, combine_channels};
use blindseis_signal::{Observer, Section, TraceModel};

use super::each;
use crate::{Error, Model, Settings};

#[derive(Debug, Clone)]
pub(super) struct Modelled {
    model: Model,
    solving: decon::Settings,
    /// The solver, if one serves the whole line. Others are made as they are needed.
    only: Option<Deconvolver>,
}

impl Modelled {
    pub(super) fn new(model: &Model, settings: &Settings) -> Result<Self, Error> {
        let solving = settings.solving();
        let only = (model.panels().len() == 1)
            .then(|| Deconvolver::new(model.trace_model(), &solving))
            .transpose()?;
        Ok(Self { model: model.clone(), solving, only })
    }

    pub(super) fn halo(&self) -> usize {
        if self.model.0.shared_reflectivity { self.model.panels().len() } else { 0 }
    }

    pub(super) fn solve(
        &self,
        part: &Section,
        first: u64,
        wanted: Range<usize>,
        observer: &dyn Observer,
    ) -> Result<Vec<TraceSolution>, Error> {
        if self.model.0.shared_reflectivity {
            let models: Vec<TraceModel> =
                self.model.panels().iter().map(|panel| panel.model.clone()).collect();
            let (model, trace) = combine_channels(&models, part)?;
            return Ok(vec![
                Deconvolver::new(&model, &self.solving)?.solve_trace(
                    &trace,
                    &[],
                    observer
                )?;
                wanted.len()
            ]);
        }
        each(wanted, observer, |index| {
            self.solve_trace(part.trace(index), first + index as u64, observer)
        })
    }

    fn solve_trace(
        &self,
        trace: &[f32],
        number: u64,
        observer: &dyn Observer,
    ) -> Result<TraceSolution, Error> {
        let deconvolver = match &self.only {
            Some(only) => only,
            None => &Deconvolver::new(self.model.at(number), &self.solving)?,
        };
        let Some(balance) = self.model.0.gain else {
            return Ok(deconvolver.solve_trace(trace, &[number], observer)?);
        };
        let envelope = balance.envelope(trace);
        let balanced: Vec<f32> = trace.iter().zip(&envelope).map(|(y, e)| y / e).collect();
        let mut solution = deconvolver.solve_trace(&balanced, &[number], observer)?;
        for values in [&mut solution.reflectivity, &mut solution.deviation] {
            values.iter_mut().zip(&envelope).for_each(|(value, e)| *value *= e);
        }
        Ok(solution)
    }
}
