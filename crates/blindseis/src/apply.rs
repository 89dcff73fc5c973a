use std::sync::atomic::{AtomicU64, Ordering};

use blindseis_decon::{Deconvolver, TraceSolution};
use blindseis_signal::{Observer, Section, Stage};
use rayon::prelude::*;

use crate::{Error, Model, Settings, Solution};

/// A model and a solver, made ready to deconvolve a line part by part.
#[derive(Debug, Clone)]
pub struct Applier {
    model: Model,
    deconvolver: Deconvolver,
}

impl Applier {
    /// Prepares the solver that `settings` choose.
    ///
    /// # Errors
    /// If the settings do not go together, or the wavelet is too long for the solver.
    pub fn new(model: &Model, settings: &Settings) -> Result<Self, Error> {
        settings.validate()?;
        Ok(Self {
            deconvolver: Deconvolver::new(&model.trace_model, &settings.solving())?,
            model: model.clone(),
        })
    }

    /// Deconvolves `part`, which begins at trace `first` of its line. The bits do not depend on how
    /// the line is cut into parts.
    ///
    /// # Errors
    /// If the sample interval is not the model's, the result overflows, or the observer cancels.
    pub fn apply(
        &self,
        part: &Section,
        first: u64,
        observer: &dyn Observer,
    ) -> Result<Solution, Error> {
        self.model.wavelet().require_interval(part.dt_ms())?;
        let done = AtomicU64::new(0);
        let solve = |index: usize| {
            let solved = self.solve(part.trace(index), first + index as u64, observer);
            observer.progress(
                Stage::Solving,
                done.fetch_add(1, Ordering::Relaxed) + 1,
                Some(part.traces() as u64),
            );
            solved
        };
        let traces =
            (0..part.traces()).into_par_iter().map(solve).collect::<Result<Vec<_>, _>>()?;
        Ok(Solution::gather(part, &traces)?)
    }

    /// The energy of a trace, and of what `reflectivity` leaves unexplained, both after the gain.
    pub(crate) fn energies(
        &self,
        trace: &Section,
        reflectivity: &Section,
    ) -> Result<[f64; 2], Error> {
        let predicted = self.model.wavelet().convolve(reflectivity)?;
        let envelope = self
            .model
            .balance
            .map_or_else(|| vec![1.0; trace.samples()], |gain| gain.envelope(trace.data()));
        let live = trace
            .data()
            .iter()
            .zip(predicted.data())
            .zip(envelope)
            .filter(|&((&y, _), _)| y != 0.0);
        let square = |x: f32, gain: f32| (f64::from(x) / f64::from(gain)).powi(2);
        Ok(live.fold([0.0; 2], |[all, left], ((&y, &fit), gain)| {
            [all + square(y, gain), left + square(y - fit, gain)]
        }))
    }

    fn solve(
        &self,
        trace: &[f32],
        number: u64,
        observer: &dyn Observer,
    ) -> Result<TraceSolution, Error> {
        let Some(balance) = self.model.balance else {
            return Ok(self.deconvolver.solve_trace(trace, &[number], observer)?);
        };
        let envelope = balance.envelope(trace);
        let balanced: Vec<f32> = trace.iter().zip(&envelope).map(|(y, e)| y / e).collect();
        let mut solution = self.deconvolver.solve_trace(&balanced, &[number], observer)?;
        for values in [&mut solution.reflectivity, &mut solution.deviation] {
            values.iter_mut().zip(&envelope).for_each(|(value, e)| *value *= e);
        }
        Ok(solution)
    }
}
