//! The posterior mean under a dense earth: a filter that changes with travel time, and then a
//! weighted mean along the dip.

use std::borrow::Cow;
use std::ops::Range;

use blindseis_decon::{DenseSolver, LoneFilter, TraceSolution, filters};
use blindseis_field::{Conditions, Member, Mixed};
use blindseis_signal::{Filter, Observer};
use rayon::prelude::*;

use super::adjacent::{Mixer, Part, Steps};
use super::each::{Counter, filter_live};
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
    /// For traces that are not averaged, if others are.
    lone: Option<LoneFilter>,
    quiet: Filter,
}

/// What is kept of a trace while it is averaged.
struct Rest {
    /// The output for the quiet before the first arrival, which fades out as the mean fades in.
    early: Vec<f32>,
    envelope: Vec<f32>,
    origin: isize,
}

/// The solver at work on some traces of a part.
struct Batch<'a> {
    linear: &'a Linear,
    part: Part<'a>,
    /// For each window of each panel from `first_panel` on.
    solvers: Vec<Vec<Cow<'a, DenseSolver>>>,
    first_panel: usize,
    progress: &'a Counter<'a>,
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
            lone: (mixer.halo() > 0)
                .then(|| LoneFilter::new(model.wavelet(), conditions, samples, damping)),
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
        let (progress, mut traces) = (Counter::new(observer, wanted.len()), Vec::new());
        // With many panels, solvers are prepared for a few of them at a time.
        let each = if self.model.wavelets() == 1 { usize::MAX } else { 256.max(8 * self.halo()) };
        for start in wanted.clone().step_by(each) {
            let wanted = start..wanted.end.min(start.saturating_add(each));
            let needed = self.mixer.needed(part, &wanted);
            let panels = Panel::spanning(
                self.model.panels(),
                part.first + needed.start as u64..part.first + needed.end as u64,
            );
            let solvers = self.prepare(panels.clone(), part.traces.samples())?;
            let batch = Batch {
                linear: self,
                part,
                solvers,
                first_panel: panels.start,
                progress: &progress,
            };
            traces.extend(self.mixer.mix(&self.model, part, wanted, &batch)?);
        }
        Ok(traces)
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
}

impl Steps for Batch<'_> {
    type Extra = Rest;
    type Output = TraceSolution;

    fn prepare(&self, index: usize) -> Result<Member<'static, Rest>, Error> {
        self.progress.check()?;
        let Linear { model, conditions, middle, quiet, .. } = self.linear;
        let (raw, number) = (self.part.traces.trace(index), self.part.first + index as u64);
        let ((mut trace, envelope), origin) = (model.balance(raw), model.origin(raw));
        // A first arrival can be a thousand times as strong as the noise before it, so the filter's
        // faintest tails would show there. From two to three periods before it, it is faded out.
        let period = conditions.period as f32;
        let end = if conditions.from_first_arrival { origin - (2.0 * period) as isize } else { 0 }
            .max(0) as usize;
        let fade = |t: usize| ((end - t) as f32 / period).min(1.0);
        let mut early: Vec<f32> = (0..end).map(|t| fade(t) * trace[t]).collect();
        trace.iter_mut().zip(&early).for_each(|(y, early)| *y -= early);
        filter_live(quiet, &raw[..end], &mut early);

        let mut mean = Vec::new();
        for (panel, share) in Panel::serving(model.panels(), number) {
            for (row, solver) in self.solvers[panel - self.first_panel].iter().enumerate() {
                let own = solver.mean(&trace, origin);
                if model.wavelets() == 1 {
                    mean = own;
                    continue;
                }
                mean.resize(raw.len(), 0.0);
                let (samples, weights) = model.panels()[panel].footprint(row, raw.len());
                let scale = share * solver.unit() / middle.unit();
                samples.zip(weights).for_each(|(t, weight)| mean[t] += scale * weight * own[t]);
            }
        }
        (0..end).for_each(|t| mean[t] *= 1.0 - fade(t));
        if model.uses_gain() {
            middle.limit(&mut mean, origin);
        }
        Ok(Member::new(mean.into(), None, Rest { early, envelope, origin }))
    }

    fn has_guides(&self) -> bool {
        false
    }

    fn noise(&self, rest: &Rest, t: usize) -> f32 {
        self.linear.middle.noise_variance(t as isize - rest.origin)
    }

    /// Undoes the unit and the gain.
    fn finish(&self, rest: &Rest, mut mixed: Mixed) -> Result<TraceSolution, Error> {
        if let Some(lone) = &self.linear.lone {
            lone.apply(&mut mixed, rest.origin);
        }
        let (middle, mut solution) = (&self.linear.middle, TraceSolution::default());
        let (unit, envelope) = (middle.unit(), &rest.envelope);
        if self.linear.uncertainty {
            let at = |(t, &mean): (usize, &f32)| {
                let travel = t as isize - rest.origin;
                let (deviation, live) =
                    (middle.deviation(travel, mixed.left[t / 8]), f32::from(mean != 0.0));
                (
                    live * middle.probability(travel, mean, deviation),
                    live * deviation * unit * envelope[t],
                )
            };
            (solution.probability, solution.deviation) =
                mixed.trace.iter().enumerate().map(at).unzip();
        }
        solution.reflectivity = mixed.trace;
        solution.reflectivity.iter_mut().zip(envelope).for_each(|(x, e)| *x = *x * unit * e);
        let early = solution.reflectivity.iter_mut().zip(&rest.early).zip(envelope);
        early.for_each(|((sum, x), e)| *sum += x * e);
        self.progress.count();
        Ok(solution)
    }
}
