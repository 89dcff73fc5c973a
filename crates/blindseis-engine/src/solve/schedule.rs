//! Sharing the blocks of a run among the threads, and handing them on in order.
//!
//! Blocks of a line are solved apart, several at once. The dense filter takes a cube as one, since each block's halo would
//! be many whole lines: a window slides through it, and all threads share each step.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use blindseis_decon::TraceSolution;
use blindseis_decon::line::{CubeSolver, cube_block_traces};
use blindseis_field::Edit;
use blindseis_signal::{Observer, Stage};

use super::blocks::{Block, BlockSource};
use super::pipeline;
use super::plan::Plan;
use super::tasks::{Task, Tasks, block_traces};
use crate::{Error, Solution};

/// The solution of a block, and the edits of its traces.
pub(super) type BlockSolution = (Solution, Vec<Edit>);

/// A plan at work on the `wanted` traces, and where its progress goes.
pub(super) struct Schedule<'a> {
    plan: &'a Plan,
    wanted: Range<u64>,
    observer: &'a dyn Observer,
    done: AtomicU64,
}

/// Adds the progress of one task to that of the whole.
struct TaskProgress<'a> {
    whole: &'a Schedule<'a>,
    done: AtomicU64,
}

/// The blocks of a cube that the window has taken in, and the solutions that it has given so far.
struct Waiting<B> {
    blocks: VecDeque<B>,
    solutions: BTreeMap<u64, TraceSolution>,
}

impl<'a> Schedule<'a> {
    pub(super) fn new(plan: &'a Plan, wanted: Range<u64>, observer: &'a dyn Observer) -> Self {
        Self { plan, wanted, observer, done: AtomicU64::new(0) }
    }

    /// Any thread may `complete` a task from its solution. The results go to `deliver` in order, each with its task.
    pub(super) fn run<S: BlockSource, R: Send>(
        &self,
        source: &mut S,
        complete: impl Fn(&Task<S::Block>, BlockSolution) -> Result<R, Error> + Sync,
        mut deliver: impl FnMut(&Task<S::Block>, R) -> Result<(), Error> + Send,
    ) -> Result<(), Error> {
        let Self { plan, wanted, .. } = self;
        if let Some(cube) = plan.through_cube(wanted.clone()) {
            // The window keeps the earlier lines, so a block needs only its neighbours along its own line. The whole halo is
            // read just once, around the wanted traces.
            let tasks =
                Tasks::new(source, plan, cube_block_traces(plan.samples), cube.halo(), wanted)?;
            let finish = |task: &_, solution| deliver(task, complete(task, solution)?);
            return self.slide(cube, tasks, finish);
        }

        let traces = block_traces(plan.samples, plan.halo());
        let mut tasks = Tasks::new(source, plan, traces, plan.halo(), wanted)?;
        let at_once = tasks.at_once();
        let next_wanted = |mut spare: Option<_>| loop {
            match tasks.next(spare.take())? {
                Some(task) if task.block.numbers().start < wanted.start => {}
                task => return Ok(task.filter(|task| task.block.numbers().start < wanted.end)),
            }
        };
        let work = |task: Task<S::Block>| {
            let Task { part, locations, wanted, .. } = &task;
            let solution =
                plan.solve(part, task.first(), locations, wanted.clone(), &self.progress())?;
            Ok((complete(&task, solution)?, task))
        };
        pipeline::run(at_once, next_wanted, work, |(result, task)| {
            deliver(&task, result).map(|()| Some(task))
        })
    }

    /// While the window takes a step, one thread delivers the blocks of the last step and reads the next.
    fn slide<S: BlockSource>(
        &self,
        mut cube: CubeSolver<'_>,
        mut tasks: Tasks<'_, S>,
        mut deliver: impl FnMut(&Task<S::Block>, BlockSolution) -> Result<(), Error> + Send,
    ) -> Result<(), Error> {
        let mut finish = |(block, solutions): (S::Block, Vec<TraceSolution>)| {
            let task = Task::alone(block, self.plan)?;
            let solution = self.plan.finish_recorded(&task.part, task.first(), solutions)?;
            deliver(&task, (solution, self.plan.edits_of(&task.part)))?;
            Ok::<_, Error>(task)
        };
        let mut waiting = Waiting { blocks: VecDeque::new(), solutions: BTreeMap::new() };
        let (mut solved, mut next) = (Vec::new(), tasks.next(None)?);

        while let Some(task) = next {
            let (first, is_last) = (task.first(), tasks.have_ended());
            let Task { block, part, locations, wanted } = task;
            let step = || {
                self.plan.with_prepared(&part, first, &locations, |part| {
                    Ok(cube.advance(part, wanted, is_last, &self.progress())?)
                })
            };
            let deliver_and_read = || {
                let mut spare = None;
                for block in std::mem::take(&mut solved) {
                    spare = Some(finish(block)?);
                }
                tasks.next(spare)
            };
            let (read, solutions) = rayon::join(deliver_and_read, step);
            waiting.solutions.extend(solutions?);
            next = read?;
            if self.wanted.contains(&block.numbers().start) {
                waiting.blocks.push_back(block);
            }
            solved.extend(std::iter::from_fn(|| waiting.take_solved()));
        }
        solved.into_iter().try_for_each(|block| finish(block).map(drop))
    }

    fn progress(&self) -> TaskProgress<'_> {
        TaskProgress { whole: self, done: AtomicU64::new(0) }
    }
}

impl<B: Block> Waiting<B> {
    /// The first block with its solutions, if they have all come.
    fn take_solved(&mut self) -> Option<(B, Vec<TraceSolution>)> {
        let is_solved = |block: &mut B| {
            self.solutions.range(..block.numbers().end).count() == block.numbers().count()
        };
        let block = self.blocks.pop_front_if(is_solved)?;
        let later = self.solutions.split_off(&block.numbers().end);
        Some((block, std::mem::replace(&mut self.solutions, later).into_values().collect()))
    }
}

impl Observer for TaskProgress<'_> {
    fn progress(&self, stage: Stage, done: u64, _: Option<u64>) {
        // Threads report out of order, so only what exceeds the most so far is new.
        let new = done.saturating_sub(self.done.fetch_max(done, Ordering::Relaxed));
        let done_in_all = self.whole.done.fetch_add(new, Ordering::Relaxed) + new;
        self.whole.observer.progress(stage, done_in_all, self.whole.plan.survey().traces);
    }

    fn cancelled(&self) -> bool {
        self.whole.observer.cancelled()
    }
}
