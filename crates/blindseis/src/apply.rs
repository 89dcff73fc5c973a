use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use blindseis_decon::{Deconvolver, TraceSolution, combine_channels};
use blindseis_signal::{Observer, Section, Stage, TraceModel};
use rayon::prelude::*;

use crate::{Error, Model, Settings, Solution, decon};

/// A model and a solver, made ready to deconvolve a line part by part.
#[derive(Debug, Clone)]
pub struct Applier {
    model: Model,
    solving: decon::Settings,
    uncertainty: bool,
    /// The solver, if one serves the whole line. Others are made as they are needed.
    only: Option<Deconvolver>,
}

impl Applier {
    /// Prepares the solver that `settings` choose.
    ///
    /// # Errors
    /// If the settings do not go together, or the wavelet is too long for the solver.
    pub fn new(model: &Model, settings: &Settings) -> Result<Self, Error> {
        settings.validate()?;
        let solving = settings.solving();
        let only = (model.panels().len() == 1)
            .then(|| Deconvolver::new(model.trace_model(), &solving))
            .transpose()?;
        Ok(Self { model: model.clone(), solving, uncertainty: settings.uncertainty, only })
    }

    /// How many traces on each side of a trace have a say in its result.
    pub fn halo(&self) -> usize {
        if self.model.0.shared_reflectivity { self.model.panels().len() } else { 0 }
    }

    /// Deconvolves the `wanted` traces of `part`, which begins at trace `first` of its line.
    ///
    /// The bits do not depend on how the line is cut, if each part holds the [`halo`](Self::halo)
    /// of its wanted traces, as far as the line goes.
    ///
    /// # Errors
    /// If no trace is wanted, the sample interval is not the model's, the result overflows, or the
    /// observer cancels.
    pub fn apply(
        &self,
        part: &Section,
        first: u64,
        wanted: Range<usize>,
        observer: &dyn Observer,
    ) -> Result<Solution, Error> {
        self.model.wavelet().require_interval(part.dt_ms())?;
        let wanted = wanted.start..wanted.end.min(part.traces());
        let mut traces = if self.model.0.shared_reflectivity {
            let models: Vec<TraceModel> =
                self.model.panels().iter().map(|panel| panel.model.clone()).collect();
            let (model, trace) = combine_channels(&models, part)?;
            vec![
                Deconvolver::new(&model, &self.solving)?.solve_trace(&trace, &[], observer)?;
                wanted.len()
            ]
        } else {
            let (done, total) = (AtomicU64::new(0), Some(wanted.len() as u64));
            let solve = |index: usize| {
                let solved = self.solve(part.trace(index), first + index as u64, observer);
                observer.progress(Stage::Solving, done.fetch_add(1, Ordering::Relaxed) + 1, total);
                solved
            };
            wanted.into_par_iter().map(solve).collect::<Result<Vec<_>, _>>()?
        };
        if !self.uncertainty {
            traces
                .iter_mut()
                .for_each(|trace| (trace.probability, trace.deviation) = Default::default());
        }
        Ok(Solution::gather(part, &traces)?)
    }

    fn trace_model(&self, number: u64) -> &TraceModel {
        let panels = self.model.panels();
        &panels[panels.partition_point(|panel| panel.traces.end <= number).min(panels.len() - 1)]
            .model
    }

    /// The energy of a trace, and of what `reflectivity` leaves unexplained, both after the gain.
    #[cfg(feature = "io")]
    pub(crate) fn energies(
        &self,
        number: u64,
        trace: &Section,
        reflectivity: &Section,
    ) -> Result<[f64; 2], Error> {
        let predicted = self.trace_model(number).wavelet.convolve(reflectivity)?;
        let envelope = self
            .model
            .0
            .gain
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
        let deconvolver = match &self.only {
            Some(only) => only,
            None => &Deconvolver::new(self.trace_model(number), &self.solving)?,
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
