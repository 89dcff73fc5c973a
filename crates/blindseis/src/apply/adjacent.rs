//! Which traces of a part lie next to each other, and their mean along the dip.

use std::ops::Range;

use blindseis_field::{Conditions, Lateral, Mixed};
use blindseis_signal::Section;
use rayon::prelude::*;

use crate::panel::Stretch;
use crate::{Model, Panel, Place, Settings, Switch, place};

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

/// The variance of the noise in the guide of a trace, counted from the first that is needed, at a sample.
type Noise<'a> = &'a (dyn Fn(usize, usize) -> f32 + Sync);

impl Part<'_> {
    /// Whether two live traces are adjacent along `axis`, and in one gather.
    pub(super) fn related(&self, model: &Model, [a, b]: [usize; 2], axis: usize) -> bool {
        // Panels that only touch are gathers.
        let panels = |index: usize| {
            Panel::serving(model.panels(), self.first + index as u64).map(|(panel, _)| panel)
        };
        let live = |index: usize| self.traces.trace(index).iter().any(|&y| y != 0.0);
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
        Self {
            lateral: Lateral::new(conditions.period, reach.min(most)),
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

    /// The mean for each `wanted` trace. `traces` and `guides` are those that are needed. A cube is
    /// averaged along its lines and then across them.
    pub(super) fn mix(
        self,
        model: &Model,
        part: Part<'_>,
        wanted: Range<usize>,
        [traces, guides]: [&[&[f32]]; 2],
        noise: Noise<'_>,
    ) -> Vec<Mixed> {
        let needed = self.needed(part, &wanted);
        let wanted = wanted.start - needed.start..wanted.end - needed.start;
        let runs = |order: &[usize], axis: usize| -> Vec<Vec<usize>> {
            let related = |a: &usize, b: &usize| {
                part.related(model, [a, b].map(|at| at + needed.start), axis)
            };
            order.chunk_by(related).map(<[usize]>::to_vec).collect()
        };
        let mut order: Vec<usize> = (0..needed.len()).collect();
        let along = runs(&order, 1);
        let Some(places) = part.places.filter(|_| self.halo() > 0) else {
            return self.pass(&along, wanted, [traces, guides], noise);
        };
        let first = self.pass(&along, 0..needed.len(), [traces, guides], noise);
        let apart = (!std::ptr::eq(traces, guides))
            .then(|| self.pass(&along, 0..needed.len(), [guides, guides], noise));
        let [traces, guides]: [Vec<&[f32]>; 2] = [&first, apart.as_ref().unwrap_or(&first)]
            .map(|all| all.iter().map(|mixed| &mixed.trace[..]).collect());
        let left = |at: usize, t: usize| first[at].left[(t / 8).min(first[at].left.len() - 1)];
        order.sort_by_key(|&at| places[needed.start + at][1]);
        let mut second =
            self.pass(&runs(&order, 0), wanted.clone(), [&traces, &guides], &|at, t| {
                noise(at, t) * left(at, t)
            });
        for (mixed, before) in second.iter_mut().zip(&first[wanted]) {
            mixed.left.iter_mut().zip(&before.left).for_each(|(left, before)| *left *= before);
        }
        second
    }

    /// Averages within each run, whose indices rise.
    fn pass(
        self,
        runs: &[Vec<usize>],
        wanted: Range<usize>,
        inputs: [&[&[f32]]; 2],
        noise: Noise<'_>,
    ) -> Vec<Mixed> {
        let of_run = |run: &Vec<usize>| {
            let [start, end] =
                [wanted.start, wanted.end].map(|edge| run.partition_point(|&at| at < edge));
            let [traces, guides]: [Vec<&[f32]>; 2] =
                inputs.map(|all| run.iter().map(|&at| all[at]).collect());
            let mixed = (start < end).then(|| {
                self.lateral.mix(&traces, &guides, &|at, t| noise(run[at], t), start..end)
            });
            run[start..].iter().copied().zip(mixed.unwrap_or_default()).collect::<Vec<_>>()
        };
        let mut all: Vec<(usize, Mixed)> = runs.par_iter().flat_map_iter(of_run).collect();
        all.sort_by_key(|(at, _)| *at);
        all.into_iter().map(|(_, mixed)| mixed).collect()
    }
}
