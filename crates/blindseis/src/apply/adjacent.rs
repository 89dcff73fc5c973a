//! Which traces of a part lie next to each other, and their mean along the dip.

use std::ops::Range;

use blindseis_field::{Conditions, Lateral, Member, Mixed};
use blindseis_signal::Section;
use rayon::prelude::*;

use crate::panel::Stretch;
use crate::{Error, Model, Panel, Place, Settings, Switch, place};

/// In a cube this reach already averages 81 traces, and memory grows with it by whole lines.
const MOST_CUBE_REACH: usize = 4;

/// Some traces of a line or a cube.
#[derive(Clone, Copy)]
pub(super) struct Part<'a> {
    pub(super) traces: &'a Section,
    /// The number of the first, in the whole.
    pub(super) first: u64,
    /// For a cube, the place of each.
    pub(super) places: Option<&'a [Place]>,
}

/// How a solver averages neighbours.
#[derive(Debug, Clone, Copy)]
pub(super) struct Mixer {
    lateral: Lateral,
    line_traces: Option<usize>,
}

/// What a solver does to each trace before and after it is averaged.
pub(super) trait Steps: Sync {
    /// What it keeps of a trace meanwhile.
    type Extra: Send + Sync;
    type Output: Send;

    /// Prepares trace `index` of the part.
    fn prepare(&self, index: usize) -> Result<Member<'static, Self::Extra>, Error>;

    /// Whether the members have guides.
    fn has_guides(&self) -> bool;

    /// The variance of the noise in a guide, at sample `t`.
    fn noise(&self, extra: &Self::Extra, t: usize) -> f32;

    fn finish(&self, extra: &Self::Extra, mixed: Mixed) -> Result<Self::Output, Error>;
}

impl Part<'_> {
    /// Whether two live traces are adjacent along `axis`, and in one gather.
    pub(super) fn related(&self, model: &Model, [a, b]: [usize; 2], axis: usize) -> bool {
        // Panels that only touch are gathers.
        let panels = |index: usize| {
            Panel::serving(model.panels(), self.first + index as u64).map(|(panel, _)| panel)
        };
        let live = |index: usize| self.traces.trace(index).iter().rev().any(|&y| y != 0.0);
        let gathers = || {
            model
                .panels()
                .windows(2)
                .next()
                .is_some_and(|pair| pair[0].traces.end == pair[1].traces.start)
        };
        self.places.is_none_or(|places| place::adjacent(places[a], places[b], axis))
            && (!gathers() || panels(a).eq(panels(b)))
            && live(a)
            && live(b)
    }
}

impl Mixer {
    pub(super) fn new(conditions: &Conditions, settings: &Settings) -> Self {
        let reach = match settings.neighbours.unwrap_or_default() {
            Switch::Auto if settings.solver.unwrap_or_default().samples() => conditions.reach,
            Switch::On => conditions.reach.max(1),
            _ => 0,
        };
        let most = if settings.line_traces.is_some() { MOST_CUBE_REACH } else { reach };
        let lateral = Lateral::new(conditions.period, reach.min(most));
        Self {
            lateral: if conditions.is_dense() {
                lateral.where_shared(conditions.period)
            } else {
                lateral
            },
            line_traces: settings.line_traces,
        }
    }

    /// How many traces on each side, in the order of storage, have a say in a trace.
    pub(super) fn halo(self) -> usize {
        match (self.lateral.halo(), self.line_traces) {
            (lines @ 1.., Some(line_traces)) => (lines + 1) * line_traces,
            (traces, _) => traces,
        }
    }

    /// The traces of `part` that have a say in the `wanted` ones.
    pub(super) fn needed(self, part: Part<'_>, wanted: &Range<usize>) -> Range<usize> {
        wanted.start.saturating_sub(self.halo()).min(wanted.end)
            ..part.traces.traces().min(wanted.end + self.halo())
    }

    /// Takes each `wanted` trace through the `steps`. A cube is averaged along its lines and then across them.
    pub(super) fn mix<S: Steps>(
        self,
        model: &Model,
        part: Part<'_>,
        wanted: Range<usize>,
        steps: &S,
    ) -> Result<Vec<S::Output>, Error> {
        let needed = self.needed(part, &wanted);
        let runs = |order: &[usize], axis: usize| -> Vec<Vec<usize>> {
            order
                .chunk_by(|&a, &b| part.related(model, [a, b], axis))
                .map(<[usize]>::to_vec)
                .collect()
        };
        let mut order: Vec<usize> = needed.clone().collect();
        let (along, noise) = (runs(&order, 1), |extra: &S::Extra, t| steps.noise(extra, t));
        let Some(places) = part.places.filter(|_| self.halo() > 0) else {
            return self.pass(&along, wanted, &|at| steps.prepare(at), &noise, &|extra, mixed| {
                steps.finish(&extra, mixed)
            });
        };
        let first =
            self.pass(&along, needed.clone(), &|at| steps.prepare(at), &noise, &|extra, mixed| {
                Ok((extra, mixed))
            })?;
        let guides = steps.has_guides().then(|| {
            self.pass(
                &along,
                needed.clone(),
                &|at| Ok(steps.prepare(at)?.into_guide()),
                &noise,
                &|_, mixed| Ok(mixed.trace),
            )
        });
        let guides = guides.transpose()?;
        order.sort_by_key(|&at| places[at][1]);
        self.pass(
            &runs(&order, 0),
            wanted,
            &|at| {
                let (own, guide) = (
                    &first[at - needed.start],
                    guides.as_ref().map(|all| &all[at - needed.start][..]),
                );
                Ok(Member::new(own.1.trace[..].into(), guide.map(Into::into), own))
            },
            &|(extra, before), t| noise(extra, t) * before.left[(t / 8).min(before.left.len() - 1)],
            &|(extra, before), mut mixed| {
                mixed.left.iter_mut().zip(&before.left).for_each(|(left, before)| *left *= before);
                steps.finish(extra, mixed)
            },
        )
    }

    /// [`Lateral::slide`] within each run, whose indices rise. The results are in the order of the part.
    fn pass<'a, X: Send, R: Send>(
        self,
        runs: &[Vec<usize>],
        wanted: Range<usize>,
        prepare: &(dyn Fn(usize) -> Result<Member<'a, X>, Error> + Sync),
        noise: &(dyn Fn(&X, usize) -> f32 + Sync),
        finish: &(dyn Fn(X, Mixed) -> Result<R, Error> + Sync),
    ) -> Result<Vec<R>, Error> {
        let of_run = |run: &Vec<usize>| {
            let [start, end] =
                [wanted.start, wanted.end].map(|edge| run.partition_point(|&at| at < edge));
            let results =
                self.lateral.slide(run.len(), start..end, &|at| prepare(run[at]), noise, finish)?;
            Ok(run[start..].iter().copied().zip(results).collect())
        };
        let all: Vec<Vec<(usize, R)>> =
            runs.par_iter().map(of_run).collect::<Result<_, Error>>()?;
        let mut all: Vec<(usize, R)> = all.into_iter().flatten().collect();
        all.sort_by_key(|(at, _)| *at);
        Ok(all.into_iter().map(|(_, result)| result).collect())
    }
}
