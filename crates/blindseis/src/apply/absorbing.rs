//! A stationary solver under a wavelet that absorption changes down the trace.

use blindseis_decon::{self as decon, Deconvolver, TraceSolution};
use blindseis_field::{Conditions, Knots};
use blindseis_signal::{Observer, TraceModel};

use crate::Error;

/// One solver for each knot of travel time, or just one if nothing is absorbed.
#[derive(Debug, Clone)]
pub(super) struct Absorbing {
    knots: Knots,
    /// Each with the length of its wavelet.
    solvers: Vec<(Deconvolver, usize)>,
}

impl Absorbing {
    pub(super) fn new(
        model: &TraceModel,
        conditions: Option<&Conditions>,
        settings: &decon::Settings,
        samples: usize,
    ) -> Result<Self, Error> {
        let conditions = conditions.filter(|conditions| conditions.absorption.is_some());
        let knots =
            conditions.map_or(Knots::new(usize::MAX, 1), |conditions| conditions.knots(samples));
        let solver = |travel_ms: f64| {
            let mut model = model.clone();
            if let Some(conditions) = conditions {
                model.wavelet = conditions.absorbed(&model.wavelet, travel_ms)?;
            }
            Ok((Deconvolver::new(&model, settings)?, model.wavelet.samples().len()))
        };
        Ok(Self {
            knots,
            solvers: knots
                .times_ms(model.wavelet.dt_ms())
                .map(solver)
                .collect::<Result<_, Error>>()?,
        })
    }

    /// Solves a trace whose travel time starts at sample `origin`. `key` picks the random streams.
    pub(super) fn solve(
        &self,
        trace: &[f32],
        origin: isize,
        key: &[u64],
        observer: &dyn Observer,
    ) -> Result<TraceSolution, Error> {
        if let [(only, _)] = &self.solvers[..] {
            return Ok(only.solve_trace(trace, key, observer)?);
        }
        let mut blended = TraceSolution::from(vec![0.0; trace.len()]);
        for (knot, (solver, reach)) in self.solvers.iter().enumerate() {
            let span = self.knots.span(knot, trace.len(), origin);
            if !span.is_empty() {
                let seen = span.start.saturating_sub(*reach)..trace.len().min(span.end + reach);
                let solved = solver.solve_trace(
                    &trace[seen.clone()],
                    &[key, &[knot as u64]].concat(),
                    observer,
                )?;
                let weights = seen.clone().map(|t| self.knots.weight(knot, t as isize - origin));
                add_weighted(&mut blended, solved, seen.start, &weights.collect::<Vec<_>>());
            }
        }
        Ok(blended)
    }
}

/// Adds the solution of a stretch that begins at sample `start`. The reflectivity of `sum` has the
/// whole trace's length.
pub(super) fn add_weighted(
    sum: &mut TraceSolution,
    part: TraceSolution,
    start: usize,
    weights: &[f32],
) {
    let samples = sum.reflectivity.len();
    let pairs = [
        (&mut sum.reflectivity, part.reflectivity),
        (&mut sum.probability, part.probability),
        (&mut sum.deviation, part.deviation),
    ];
    for (sums, values) in pairs.into_iter().filter(|(_, values)| !values.is_empty()) {
        sums.resize(samples, 0.0);
        sums[start..]
            .iter_mut()
            .zip(values.iter().zip(weights))
            .for_each(|(sum, (x, weight))| *sum += weight * x);
    }
    sum.probability.iter_mut().for_each(|p| *p = p.min(1.0));
    sum.convergence = sum.convergence.into_iter().chain(part.convergence).reduce(|a, b| a.worst(b));
}
