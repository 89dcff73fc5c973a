//! Averaging the traces of a part: within each run of neighbours, and in a cube in both directions.

use std::ops::Range;

use blindseis_field::{Conditions, Lateral, Member, Mixed};
use blindseis_signal::Error;
use rayon::prelude::*;

use super::model::LineModel;
use super::options::{Options, WhenToAverage};
use super::part::Part;
use super::place::{Direction, Place};

/// In a cube this reach already averages 81 traces, and memory grows with it by whole lines.
const MOST_CUBE_REACH: usize = 4;

/// How a solver averages neighbours. With a reach of zero, each trace passes through alone.
#[derive(Debug, Clone, Copy)]
pub(super) struct Averager {
    lateral: Lateral,
    line_traces: Option<usize>,
}

/// What a solver does to each trace before and after it is averaged.
pub(super) trait Steps: Sync {
    /// What it keeps of a trace meanwhile.
    type Kept: Send + Sync;
    type Output: Send;
    /// Whether a trace has a guide other than itself.
    const HAS_GUIDES: bool;

    /// Makes trace `index` of the part ready to be averaged.
    fn before(&self, index: usize) -> Result<Member<'static, Self::Kept>, Error>;

    /// The variance of the noise in a guide, at sample `t`.
    fn noise(&self, kept: &Self::Kept, t: usize) -> f32;

    fn after(&self, kept: &Self::Kept, mixed: Mixed) -> Result<Self::Output, Error>;
}

/// A trace of a cube that has been averaged along its line, but not yet across the lines.
struct HalfDone<K> {
    kept: K,
    mixed: Mixed,
    guide: Option<Vec<f32>>,
}

/// The indices of traces that lie side by side, in the order of storage.
type Run = Vec<usize>;

impl Averager {
    pub(super) fn new(conditions: &Conditions, options: &Options) -> Self {
        let mut reach = match options.averaging {
            WhenToAverage::Never => 0,
            WhenToAverage::WhereItHelps => conditions.reach,
            WhenToAverage::Always => conditions.reach.max(1),
        };
        if options.line_traces.is_some() {
            reach = reach.min(MOST_CUBE_REACH);
        }
        let mut lateral = Lateral::new(conditions.period, reach);
        if conditions.is_dense() {
            lateral = lateral.where_shared(conditions.period);
        }
        Self { lateral, line_traces: options.line_traces }
    }

    pub(super) fn averages(self) -> bool {
        self.lateral.halo() > 0
    }

    /// How many traces on each side, in the order of storage, have a say in a trace.
    pub(super) fn halo(self) -> usize {
        match self.line_traces {
            Some(line_traces) if self.averages() => (self.lateral.halo() + 1) * line_traces,
            _ => self.lateral.halo(),
        }
    }

    /// The traces of `part` that have a say in the `wanted` ones.
    pub(super) fn needed(self, part: Part<'_>, wanted: &Range<usize>) -> Range<usize> {
        let start = wanted.start.saturating_sub(self.halo()).min(wanted.end);
        start..part.traces.traces().min(wanted.end + self.halo())
    }

    /// Takes each `wanted` trace through the `steps`.
    pub(super) fn average<S: Steps>(
        self,
        model: &LineModel,
        part: Part<'_>,
        wanted: Range<usize>,
        steps: &S,
    ) -> Result<Vec<S::Output>, Error> {
        let needed = self.needed(part, &wanted);
        let runs = |order: Vec<usize>, direction: Direction| -> Vec<Run> {
            let runs = order.chunk_by(|&a, &b| part.are_neighbours(a, b, direction, model));
            runs.map(<[usize]>::to_vec).collect()
        };
        let along = runs(needed.clone().collect(), Direction::AlongLines);
        match part.places {
            Some(places) if self.averages() => {
                let half_done = self.along_lines(&along, needed.clone(), steps)?;
                let across = runs(by_position(needed.clone(), places), Direction::AcrossLines);
                self.across_lines(&across, wanted, &|index| &half_done[index - needed.start], steps)
            }
            _ => {
                let noise = |kept: &S::Kept, t: usize| steps.noise(kept, t);
                let after = |kept: S::Kept, mixed: Mixed| steps.after(&kept, mixed);
                self.slide(&along, wanted, &|index| steps.before(index), &noise, &after)
            }
        }
    }

    /// The first pass through a cube. The guides are averaged too, since they guide the second.
    fn along_lines<S: Steps>(
        self,
        runs: &[Run],
        needed: Range<usize>,
        steps: &S,
    ) -> Result<Vec<HalfDone<S::Kept>>, Error> {
        let noise = |kept: &S::Kept, t: usize| steps.noise(kept, t);
        let keep = |kept: S::Kept, mixed: Mixed| Ok(HalfDone { kept, mixed, guide: None });
        let mut traces =
            self.slide(runs, needed.clone(), &|index| steps.before(index), &noise, &keep)?;
        if S::HAS_GUIDES {
            let guide_alone = |index: usize| Ok(steps.before(index)?.into_guide());
            let guides =
                self.slide(runs, needed, &guide_alone, &noise, &|_, mixed| Ok(mixed.trace))?;
            for (trace, guide) in traces.iter_mut().zip(guides) {
                trace.guide = Some(guide);
            }
        }
        Ok(traces)
    }

    /// The second pass. It meets only the share of the noise that the first has left.
    fn across_lines<'a, S: Steps>(
        self,
        runs: &[Run],
        wanted: Range<usize>,
        half_done: &(dyn Fn(usize) -> &'a HalfDone<S::Kept> + Sync),
        steps: &S,
    ) -> Result<Vec<S::Output>, Error> {
        let member = |index: usize| {
            let trace = half_done(index);
            Ok(Member::new(
                trace.mixed.trace[..].into(),
                trace.guide.as_deref().map(Into::into),
                trace,
            ))
        };
        let noise = |trace: &&HalfDone<S::Kept>, t: usize| {
            let left = &trace.mixed.left;
            steps.noise(&trace.kept, t) * left[(t / Mixed::STEP).min(left.len() - 1)]
        };
        let after = |trace: &HalfDone<S::Kept>, mut mixed: Mixed| {
            mixed.left.iter_mut().zip(&trace.mixed.left).for_each(|(left, before)| *left *= before);
            steps.after(&trace.kept, mixed)
        };
        self.slide(runs, wanted, &member, &noise, &after)
    }

    /// [`Lateral::slide`] within each of the `runs`. The results are in the order of the part.
    fn slide<'a, X: Send, R: Send>(
        self,
        runs: &[Run],
        wanted: Range<usize>,
        before: &(dyn Fn(usize) -> Result<Member<'a, X>, Error> + Sync),
        noise: &(dyn Fn(&X, usize) -> f32 + Sync),
        after: &(dyn Fn(X, Mixed) -> Result<R, Error> + Sync),
    ) -> Result<Vec<R>, Error> {
        let of_run = |run: &Run| {
            let start = run.partition_point(|&index| index < wanted.start);
            let end = run.partition_point(|&index| index < wanted.end);
            let results =
                self.lateral.slide(run.len(), start..end, &|at| before(run[at]), noise, after)?;
            Ok(run[start..end].iter().copied().zip(results).collect())
        };
        let by_run: Vec<Vec<(usize, R)>> =
            runs.par_iter().map(of_run).collect::<Result<_, Error>>()?;
        let mut results: Vec<(usize, R)> = by_run.into_iter().flatten().collect();
        results.sort_by_key(|(index, _)| *index);
        Ok(results.into_iter().map(|(_, result)| result).collect())
    }
}

/// The `indices`, with those at one position along the lines together.
fn by_position(indices: Range<usize>, places: &[Place]) -> Vec<usize> {
    let mut order: Vec<usize> = indices.collect();
    order.sort_by_key(|&index| {
        let [_line, position] = places[index];
        position
    });
    order
}
