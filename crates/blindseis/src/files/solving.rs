//! Taking a stretch of the input through a solver, and handing on its blocks in order.
//!
//! Blocks of a line are solved apart, several at once. The dense filter takes a cube as one, since each block's halo would
//! be many whole lines: a window slides through it, and all threads share each step.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use blindseis_decon::TraceSolution;
use blindseis_decon::line::{CubeSolver, Part, cube_block_traces};
use blindseis_io::Block;
use blindseis_signal::{Observer, Section, Stage};

use super::input::Input;
use super::tasks::{Spare, Task, Tasks};
use super::{flagged, memory, pipeline};
use crate::{Applier, Error, Gathers, Place, Solution};

/// A solver, and where its progress goes.
struct Solving<'a> {
    applier: &'a Applier,
    observer: &'a dyn Observer,
    done: AtomicU64,
    total: Option<u64>,
}

/// Adds the progress of one task to that of the whole.
struct TaskProgress<'a> {
    whole: &'a Solving<'a>,
    done: AtomicU64,
}

/// The blocks of a cube that the window has taken in, and the solutions that it has given so far.
#[derive(Default)]
struct Waiting {
    /// Each has the places of its traces.
    blocks: VecDeque<(Block, Vec<Place>)>,
    solutions: BTreeMap<u64, TraceSolution>,
}

/// Solves the `wanted` traces of the `input`. Any thread may `complete` a task from its solution, and the results
/// go to `deliver` in order.
pub(super) fn run<R: Send>(
    input: &mut Input,
    applier: &Applier,
    wanted: Range<u64>,
    complete: impl Fn(Task, Solution) -> Result<R, Error> + Sync,
    deliver: impl FnMut(R) -> Result<Spare, Error> + Send,
    observer: &dyn Observer,
) -> Result<(), Error> {
    let solving =
        Solving { applier, observer, done: AtomicU64::new(0), total: input.layout.traces() };
    let (samples, halo, cube) =
        (input.layout.samples(), applier.halo(), applier.through_cube(wanted.clone()));
    if let Some(geometry) = input.geometry.as_ref().filter(|_| halo > 0) {
        memory::require_room(geometry, &input.layout, cube.is_some())?;
    }
    if let Some(cube) = cube {
        // The window keeps the earlier lines, so a block needs only its neighbours along its own line. The whole halo is
        // read just once, around the wanted traces.
        let tasks = Tasks::new(input, cube_block_traces(samples), cube.halo(), &wanted, halo)?;
        return solving.through_cube(cube, tasks, &wanted, complete, deliver);
    }

    let mut tasks = Tasks::new(input, Tasks::usual_traces(samples, halo), halo, &wanted, halo)?;
    let at_once = tasks.at_once();
    let next_wanted = |mut spare: Spare| loop {
        match tasks.next(std::mem::take(&mut spare))? {
            Some(task) if task.block.first_trace() < wanted.start => {}
            task => return Ok(task.filter(|task| task.block.first_trace() < wanted.end)),
        }
    };
    let work = |task: Task| {
        let solution = solving.solve(&task)?;
        complete(task, solution)
    };
    pipeline::run(at_once, next_wanted, work, deliver)
}

impl Solving<'_> {
    fn solve(&self, task: &Task) -> Result<Solution, Error> {
        let (wanted, progress) =
            (task.wanted.clone(), &TaskProgress { whole: self, done: AtomicU64::new(0) });
        if task.geometry.is_empty() {
            return self.applier.apply_at(
                &task.part,
                task.first(),
                task.places(),
                wanted,
                progress,
            );
        }
        let gathers = Gathers::new(&task.part, &task.geometry)?;
        self.applier.apply_to_gathers(&gathers, task.first(), wanted, progress)
    }

    /// While the window takes a step, one thread delivers the blocks of the last step and reads the next.
    fn through_cube<R: Send>(
        &self,
        mut cube: CubeSolver<'_>,
        mut tasks: Tasks<'_>,
        wanted: &Range<u64>,
        complete: impl Fn(Task, Solution) -> Result<R, Error> + Sync,
        mut deliver: impl FnMut(R) -> Result<Spare, Error> + Send,
    ) -> Result<(), Error> {
        let (mut waiting, mut solved) = (Waiting::default(), Vec::new());
        let mut next = tasks.next(Spare::default())?;
        let Some(dt_ms) = next.as_ref().map(|task| task.part.dt_ms()) else { return Ok(()) };
        let mut finish = |(block, places, solutions): (Block, Vec<Place>, Vec<TraceSolution>)| {
            let part = Section::new(
                flagged::seismic(&block),
                block.samples().len() / block.traces(),
                dt_ms,
            )?;
            let solution = self.applier.finish_recorded(&part, block.first_trace(), solutions)?;
            deliver(complete(
                Task { wanted: 0..block.traces(), block, part, places, geometry: Vec::new() },
                solution,
            )?)
        };

        while let Some(task) = next {
            let is_last = tasks.have_ended();
            let progress = &TaskProgress { whole: self, done: AtomicU64::new(0) };
            let part = Part {
                traces: &task.part,
                first: task.first(),
                places: task.places(),
                gathers: None,
            };
            let step = || {
                self.applier.with_prepared(part, |part| {
                    Ok(cube.advance(part, task.wanted.clone(), is_last, progress)?)
                })
            };
            let deliver_and_read = || {
                let mut spare = Spare::default();
                for block in std::mem::take(&mut solved) {
                    spare = finish(block)?;
                }
                tasks.next(spare)
            };
            let (read, solutions) = rayon::join(deliver_and_read, step);
            waiting.solutions.extend(solutions?);
            next = read?;
            if wanted.contains(&task.block.first_trace()) {
                waiting.blocks.push_back((
                    task.block,
                    task.places.get(task.wanted).unwrap_or_default().to_vec(),
                ));
            }
            solved.extend(std::iter::from_fn(|| waiting.take_solved()));
        }
        solved.into_iter().try_for_each(|block| finish(block).map(drop))
    }
}

impl Waiting {
    /// The first block, with its places and its solutions, if they have all come.
    fn take_solved(&mut self) -> Option<(Block, Vec<Place>, Vec<TraceSolution>)> {
        let end = |block: &Block| block.first_trace() + block.traces() as u64;
        let is_solved = |(block, _): &mut (Block, Vec<Place>)| {
            self.solutions.range(..end(block)).count() == block.traces()
        };
        let (block, places) = self.blocks.pop_front_if(is_solved)?;
        let later = self.solutions.split_off(&end(&block));
        Some((block, places, std::mem::replace(&mut self.solutions, later).into_values().collect()))
    }
}

impl Observer for TaskProgress<'_> {
    fn progress(&self, stage: Stage, done: u64, _: Option<u64>) {
        // Threads report out of order, so only what exceeds the most so far is new.
        let new = done.saturating_sub(self.done.fetch_max(done, Ordering::Relaxed));
        let done_in_all = self.whole.done.fetch_add(new, Ordering::Relaxed) + new;
        self.whole.observer.progress(stage, done_in_all, self.whole.total);
    }

    fn cancelled(&self) -> bool {
        self.whole.observer.cancelled()
    }
}
