//! The posterior mean under a dense earth: a filter that changes with travel time, and then a
//! weighted mean along the dip.

use std::borrow::Cow;
use std::ops::Range;

use blindseis_decon::{DenseSolver, TraceSolution, filters};
use blindseis_field::{Conditions, Mixed};
use blindseis_signal::{Filter, Observer};
use rayon::prelude::*;

use super::adjacent::{Mixer, Part};
use super::each::{each, filter_live};
use crate::panel::Stretch;
use crate::{Error, Model, Panel, Settings};

#[derive(Debug, Clone)]
pub(super) struct Linear {
    model: Model,
    conditions: Conditions,
    mixer: Mixer,
    damping: f64,
    uncertainty: bool,
    /// The solver of the middle wavelet. It gives the unit and the statistics for all.
    middle: DenseSolver,
    quiet: Filter,
}

/// One trace, filtered.
struct Filtered {
    mean: Vec<f32>,
    /// The output for the quiet before the first arrival, which fades out as `mean` fades in.
    early: Vec<f32>,
    envelope: Vec<f32>,
    origin: isize,
}

impl Linear {
    pub(super) fn new(
        model: &Model,
        conditions: &Conditions,
        settings: &Settings,
        samples: usize,
    ) -> Result<Self, Error> {
        let mixer = Mixer::new(conditions, settings);
        let damping = settings.damping.unwrap_or(1.0);
        Ok(Self {
            model: model.clone(),
            conditions: conditions.clone(),
            mixer,
            damping,
            uncertainty: settings.uncertainty,
            middle: DenseSolver::new(
                model.wavelet(),
                conditions,
                samples,
                mixer.halo() > 0,
                damping,
            )?,
            quiet: filters::quiet(model.wavelet())?,
        })
    }

    pub(super) fn halo(&self) -> usize {
        self.mixer.halo()
    }

    pub(super) fn solve(
        &self,
        part: Part<'_>,
        wanted: Range<usize>,
        observer: &dyn Observer,
    ) -> Result<Vec<TraceSolution>, Error> {
        let (needed, first, mut filtered) =
            (self.mixer.needed(part, &wanted), part.first, Vec::new());
        // With many panels, solvers are prepared for a few of them at a time.
        let batch = if self.model.wavelets() == 1 { usize::MAX } else { 256 };
        for start in needed.clone().step_by(batch) {
            let traces = start..needed.end.min(start.saturating_add(batch));
            let panels = Panel::spanning(
                self.model.panels(),
                first + start as u64..first + traces.end as u64,
            );
            let solvers = self.prepare(panels.clone(), part.traces.samples())?;
            let filter = |index: usize| {
                observer.check()?;
                Ok(self.filter(part.traces.trace(index), first + index as u64, &|panel| {
                    &solvers[panel - panels.start]
                }))
            };
            filtered.extend(traces.into_par_iter().map(filter).collect::<Result<Vec<_>, Error>>()?);
        }
        let means: Vec<&[f32]> = filtered.iter().map(|trace| &trace.mean[..]).collect();
        let noise =
            |at: usize, t: usize| self.middle.noise_variance(t as isize - filtered[at].origin);
        let mixed = self.mixer.mix(&self.model, part, wanted.clone(), [&means, &means], &noise);
        each(wanted.clone(), observer, |index| {
            Ok(self.finish(&filtered[index - needed.start], &mixed[index - wanted.start]))
        })
    }

    fn prepare(
        &self,
        panels: Range<usize>,
        samples: usize,
    ) -> Result<Vec<Vec<Cow<'_, DenseSolver>>>, Error> {
        if self.model.wavelets() == 1 {
            return Ok(vec![vec![Cow::Borrowed(&self.middle)]]);
        }
        let solver = |wavelet| {
            DenseSolver::new(wavelet, &self.conditions, samples, self.halo() > 0, self.damping)
        };
        let of_panel = |panel| {
            Panel::wavelets(panel).map(|wavelet| Ok(Cow::Owned(solver(wavelet)?))).collect()
        };
        self.model.panels()[panels].par_iter().map(of_panel).collect()
    }

    fn filter<'a>(
        &self,
        raw: &[f32],
        number: u64,
        solvers: &dyn Fn(usize) -> &'a [Cow<'a, DenseSolver>],
    ) -> Filtered {
        let ((mut trace, envelope), origin) = (self.model.balance(raw), self.model.origin(raw));
        // A first arrival can be a thousand times as strong as the noise before it, so the filter's
        // faintest tails would show there. From two to three periods before it, it is faded out.
        let period = self.conditions.period as f32;
        let end =
            if self.conditions.from_first_arrival { origin - (2.0 * period) as isize } else { 0 }
                .max(0) as usize;
        let fade = |t: usize| ((end - t) as f32 / period).min(1.0);
        let mut early: Vec<f32> = (0..end).map(|t| fade(t) * trace[t]).collect();
        trace.iter_mut().zip(&early).for_each(|(y, early)| *y -= early);
        filter_live(&self.quiet, &raw[..end], &mut early);

        let mut mean = Vec::new();
        for (panel, share) in Panel::serving(self.model.panels(), number) {
            for (row, solver) in solvers(panel).iter().enumerate() {
                let own = solver.mean(&trace, origin);
                if self.model.wavelets() == 1 {
                    mean = own;
                    continue;
                }
                mean.resize(raw.len(), 0.0);
                let (samples, weights) = self.model.panels()[panel].footprint(row, raw.len());
                let scale = share * solver.unit() / self.middle.unit();
                samples.zip(weights).for_each(|(t, weight)| mean[t] += scale * weight * own[t]);
            }
        }
        (0..end).for_each(|t| mean[t] *= 1.0 - fade(t));
        if self.model.uses_gain() {
            self.middle.limit(&mut mean, origin);
        }
        Filtered { mean, early, envelope, origin }
    }

    /// Undoes the unit and the gain.
    fn finish(&self, filtered: &Filtered, mixed: &Mixed) -> TraceSolution {
        let (unit, envelope) = (self.middle.unit(), &filtered.envelope);
        let mut solution = TraceSolution::from(
            mixed.trace.iter().zip(envelope).map(|(x, e)| x * unit * e).collect::<Vec<_>>(),
        );
        let early = solution.reflectivity.iter_mut().zip(&filtered.early).zip(envelope);
        early.for_each(|((sum, x), e)| *sum += x * e);
        if self.uncertainty {
            let at = |(t, &mean): (usize, &f32)| {
                let travel = t as isize - filtered.origin;
                let deviation = self.middle.deviation(travel, mixed.left[t / 8]);
                let live = f32::from(mean != 0.0);
                (
                    live * self.middle.probability(travel, mean, deviation),
                    live * deviation * unit * envelope[t],
                )
            };
            (solution.probability, solution.deviation) =
                mixed.trace.iter().enumerate().map(at).unzip();
        }
        solution
    }
}
