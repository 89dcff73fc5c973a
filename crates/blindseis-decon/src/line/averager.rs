//! Trace mixing: a weighted mean of each trace and its neighbours, within each run of adjacent live traces.

use std::collections::BTreeMap;
use std::ops::Range;

use blindseis_field::{Conditions, Lateral, Member, Mixed};
use blindseis_signal::Error;
use rayon::prelude::*;

use super::model::LineModel;
use super::options::{Options, WhenToAverage};
use super::part::Part;

/// Maximum half-width of the mix in a cube, in traces. It already mixes 9 × 9 traces, and memory grows with it by whole
/// lines.
const MAX_CUBE_HALF_WIDTH: usize = 4;

/// How a solver mixes neighbours. With a half-width of zero, each trace passes through alone.
#[derive(Debug, Clone, Copy)]
pub(super) struct Averager {
    pub(super) lateral: Lateral,
    pub(super) line_traces: Option<usize>,
    /// The greatest step, in the order of storage, from one neighbour along a line to the next.
    max_step: usize,
}

/// What a solver does to each trace before and after it is mixed.
pub(super) trait Steps: Sync {
    /// What it keeps of a trace meanwhile.
    type Kept: Send + Sync;
    type Output: Send;
    /// Whether a trace has a guide other than itself.
    const HAS_GUIDES: bool;

    /// Makes trace `index` of the part ready to be mixed.
    fn before(&self, index: usize) -> Result<Member<'static, Self::Kept>, Error>;

    /// The variance of the noise in a guide, at sample `t`.
    fn noise(&self, kept: &Self::Kept, t: usize) -> f32;

    fn after(&self, kept: &Self::Kept, mixed: Mixed) -> Result<Self::Output, Error>;
}

impl Averager {
    pub(super) fn new(conditions: &Conditions, options: &Options) -> Self {
        let mut half_width = match options.averaging {
            WhenToAverage::Never => 0,
            WhenToAverage::WhereItHelps => conditions.reach,
            WhenToAverage::Always => conditions.reach.max(1),
        };
        if options.line_traces.is_some() {
            half_width = half_width.min(MAX_CUBE_HALF_WIDTH);
        }
        let mut lateral = Lateral::new(conditions.period, half_width);
        if conditions.is_dense() {
            lateral = lateral.only_where_coherent(conditions.period);
        }
        let max_step = if options.line_traces.is_some() { 1 } else { options.idle_channels + 1 };
        Self { lateral, line_traces: options.line_traces, max_step }
    }

    pub(super) fn averages(self) -> bool {
        self.lateral.halo() > 0
    }

    /// The number of traces on each side, in the order of storage, that affect a trace's result.
    pub(super) fn halo(self) -> usize {
        match self.line_traces {
            Some(line_traces) if self.averages() => (self.lateral.halo() + 1) * line_traces,
            _ => self.lateral.halo() * self.max_step,
        }
    }

    /// The traces of `part` that affect the `wanted` ones.
    pub(super) fn needed(self, part: Part<'_>, wanted: &Range<usize>) -> Range<usize> {
        let start = wanted.start.saturating_sub(self.halo()).min(wanted.end);
        start..part.traces.traces().min(wanted.end + self.halo())
    }

    /// [`Lateral::slide`] within each run of neighbours along the lines. The results are in the order of the part.
    pub(super) fn slide<'a, X: Send, R: Send>(
        self,
        model: &LineModel,
        part: Part<'_>,
        wanted: Range<usize>,
        before: &(dyn Fn(usize) -> Result<Member<'a, X>, Error> + Sync),
        noise: &(dyn Fn(&X, usize) -> f32 + Sync),
        after: &(dyn Fn(X, Mixed) -> Result<R, Error> + Sync),
    ) -> Result<Vec<R>, Error> {
        let halo = self.lateral.halo() * self.max_step;
        let needed = wanted.start.saturating_sub(halo)..part.traces.traces().min(wanted.end + halo);
        // A trace that holds only noise is a run of its own.
        let (alone, others): (Vec<usize>, Vec<usize>) =
            needed.partition(|&index| part.is_only_noise(index));
        let are_neighbours =
            |&a: &usize, &b: &usize| b - a <= self.max_step && part.are_neighbours(a, b, model);
        let runs: Vec<&[usize]> = others.chunk_by(are_neighbours).chain(alone.chunks(1)).collect();

        let of_run = |run: &&[usize]| {
            let start = run.partition_point(|&index| index < wanted.start);
            let end = run.partition_point(|&index| index < wanted.end);
            let results =
                self.lateral.slide(run.len(), start..end, &|at| before(run[at]), noise, after)?;
            Ok(run[start..end].iter().copied().zip(results).collect())
        };
        let by_run: Vec<Vec<(usize, R)>> =
            runs.par_iter().map(of_run).collect::<Result<_, Error>>()?;
        let in_order: BTreeMap<usize, R> = by_run.into_iter().flatten().collect();
        Ok(in_order.into_values().collect())
    }
}
