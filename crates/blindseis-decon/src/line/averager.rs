//! Trace mixing: a weighted mean of each trace and its neighbours, within each run of adjacent live traces.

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
        Self { lateral, line_traces: options.line_traces }
    }

    pub(super) fn averages(self) -> bool {
        self.lateral.halo() > 0
    }

    /// The number of traces on each side, in the order of storage, that affect a trace's result.
    pub(super) fn halo(self) -> usize {
        match self.line_traces {
            Some(line_traces) if self.averages() => (self.lateral.halo() + 1) * line_traces,
            _ => self.lateral.halo(),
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
        let halo = self.lateral.halo();
        let needed: Vec<usize> = (wanted.start.saturating_sub(halo)
            ..part.traces.traces().min(wanted.end + halo))
            .collect();
        let runs: Vec<&[usize]> =
            needed.chunk_by(|&a, &b| part.are_neighbours(a, b, model)).collect();
        let of_run = |run: &&[usize]| {
            let start = run.partition_point(|&index| index < wanted.start);
            let end = run.partition_point(|&index| index < wanted.end);
            self.lateral.slide(run.len(), start..end, &|at| before(run[at]), noise, after)
        };
        let by_run: Vec<Vec<R>> = runs.par_iter().map(of_run).collect::<Result<_, Error>>()?;
        Ok(by_run.into_iter().flatten().collect())
    }
}
