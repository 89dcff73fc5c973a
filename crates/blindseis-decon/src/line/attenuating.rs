//! A stationary solver under a wavelet that attenuation changes down the trace.

use blindseis_field::{Conditions, Knots};
use blindseis_signal::{Error, Observer, TraceModel};

use crate::{Deconvolver, Settings, TraceSolution};

/// One solver for each knot of travel time, or just one if nothing is attenuated.
#[derive(Debug, Clone)]
pub(super) struct Attenuating {
    knots: Knots,
    at_knots: Vec<AtKnot>,
}

#[derive(Debug, Clone)]
struct AtKnot {
    solver: Deconvolver,
    /// The samples that the solver must see past where it has weight: its wavelet's length.
    margin: usize,
}

impl Attenuating {
    /// `attenuating` holds the conditions, if they have attenuation.
    pub(super) fn new(
        model: &TraceModel,
        attenuating: Option<&Conditions>,
        settings: &Settings,
        samples: usize,
    ) -> Result<Self, Error> {
        let only_one = Knots::new(usize::MAX, 1);
        let knots = attenuating.map_or(only_one, |conditions| conditions.knots(samples));
        let mut at_knots = Vec::new();
        for travel_ms in knots.times_ms(model.wavelet.dt_ms()) {
            let mut model = model.clone();
            if let Some(conditions) = attenuating {
                model.wavelet = conditions.absorbed(&model.wavelet, travel_ms)?;
            }
            let margin = model.wavelet.samples().len();
            at_knots.push(AtKnot { solver: Deconvolver::new(&model, settings)?, margin });
        }
        Ok(Self { knots, at_knots })
    }

    /// Solves a trace whose travel time starts at sample `origin`. `key` picks the random streams.
    pub(super) fn solve(
        &self,
        trace: &[f32],
        origin: isize,
        key: &[u64],
        observer: &dyn Observer,
    ) -> Result<TraceSolution, Error> {
        if let [only] = &self.at_knots[..] {
            return only.solver.solve_trace(trace, key, observer);
        }
        let mut blended = TraceSolution::from(vec![0.0; trace.len()]);
        for (knot, AtKnot { solver, margin }) in self.at_knots.iter().enumerate() {
            let span = self.knots.span(knot, trace.len(), origin);
            if span.is_empty() {
                continue;
            }
            let seen = span.start.saturating_sub(*margin)..trace.len().min(span.end + margin);
            let key = [key, &[knot as u64]].concat();
            let solved = solver.solve_trace(&trace[seen.clone()], &key, observer)?;
            let weights: Vec<f32> =
                seen.clone().map(|t| self.knots.weight(knot, t as isize - origin)).collect();
            blended.add_weighted(solved, seen.start, &weights);
        }
        Ok(blended)
    }
}
