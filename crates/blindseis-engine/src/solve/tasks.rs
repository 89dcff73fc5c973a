//! Cutting a source into blocks, each with the halo of neighbours that its solver needs.

use std::collections::VecDeque;
use std::ops::Range;

use blindseis_signal::Section;

use super::blocks::{Block, BlockSource};
use super::plan::Plan;
use crate::{Error, Locations};

/// The most samples in the blocks that are under way, with their halos, unless two blocks must have more. A line's
/// solver holds about four copies of them, which comes to 130 MB.
const MAX_SAMPLES: usize = 1 << 23;

/// A block that can be solved on its own.
pub(super) struct Task<B> {
    pub(super) block: B,
    /// The block's traces, which are the `wanted` ones, between their halos.
    pub(super) part: Section,
    pub(super) wanted: Range<usize>,
    /// Of all the part's traces.
    pub(super) locations: Locations,
}

impl<B: Block> Task<B> {
    /// A block without any halo.
    pub(super) fn alone(block: B, plan: &Plan) -> Result<Self, Error> {
        let mut data = Vec::new();
        append(&block, usize::MAX, plan.samples, &mut data);
        let part = Section::new(data, plan.samples, plan.dt_ms)?;
        Ok(Self { wanted: 0..part.traces(), locations: block.locations().clone(), block, part })
    }

    /// The number in the survey of the part's first trace.
    pub(super) fn first(&self) -> u64 {
        self.block.numbers().start - self.wanted.start as u64
    }
}

pub(super) struct Tasks<'a, S: BlockSource> {
    source: &'a mut S,
    plan: &'a Plan,
    halo: usize,
    block_traces: usize,
    /// No block reaches across one of these traces, and reading ends at the last.
    edges: [u64; 3],
    /// The number of the next trace to be read.
    unread: u64,
    /// Blocks that have been read ahead.
    queue: VecDeque<S::Block>,
    /// The halo before the next block.
    samples_before: Vec<f32>,
    locations_before: Locations,
}

impl<'a, S: BlockSource> Tasks<'a, S> {
    /// Blocks of `block_traces` traces, each with a `halo`. They cover the `wanted` traces, and in blocks of their own
    /// the plan's halo on each side.
    pub(super) fn new(
        source: &'a mut S,
        plan: &'a Plan,
        block_traces: usize,
        halo: usize,
        wanted: &Range<u64>,
    ) -> Result<Self, Error> {
        let margin = plan.halo() as u64;
        let unread = wanted.start.saturating_sub(margin);
        source.seek(unread)?;
        Ok(Self {
            source,
            plan,
            halo,
            block_traces,
            edges: [wanted.start, wanted.end, wanted.end.saturating_add(margin)],
            unread,
            queue: VecDeque::new(),
            samples_before: Vec::new(),
            locations_before: Locations::default(),
        })
    }

    /// Whether the task that was made last is the last of all.
    pub(super) fn have_ended(&self) -> bool {
        self.queue.is_empty()
    }

    /// How many tasks should be under way: one for each thread, and one to take up while a result waits its turn.
    pub(super) fn at_once(&self) -> usize {
        let fitting = MAX_SAMPLES / ((self.block_traces + 2 * self.halo) * self.plan.samples);
        match rayon::current_num_threads() {
            1 => 1,
            // With two, one is read or written while the other is solved.
            threads => fitting.clamp(2, threads + 1),
        }
    }

    /// The next task, in the memory of a `spare` one that is done.
    pub(super) fn next(
        &mut self,
        spare: Option<Task<S::Block>>,
    ) -> Result<Option<Task<S::Block>>, Error> {
        let (spare_block, data) = spare.map(|task| (task.block, task.part.into_data())).unzip();
        self.read_ahead(spare_block)?;
        let Some(block) = self.queue.pop_front() else { return Ok(None) };

        // The part is the halo before, the block, and as much of the queue as makes the halo after.
        let samples = self.plan.samples;
        let traces_before = self.samples_before.len() / samples;
        let wanted = traces_before..traces_before + traces_in(&block);
        let mut data = data.unwrap_or_default();
        data.clear();
        data.reserve_exact((wanted.end + self.halo) * samples);
        data.extend(&self.samples_before);
        let mut locations = std::mem::take(&mut self.locations_before);
        for block in std::iter::once(&block).chain(&self.queue) {
            let traces = traces_in(block).min(wanted.end + self.halo - data.len() / samples);
            append(block, traces, samples, &mut data);
            locations.append(&block.locations().part(0..traces));
        }

        let next_halo = wanted.end.saturating_sub(self.halo)..wanted.end;
        self.samples_before = data[next_halo.start * samples..next_halo.end * samples].to_vec();
        self.locations_before = locations.part(next_halo);
        let part = Section::new(data, samples, self.plan.dt_ms)?;
        Ok(Some(Task { block, part, wanted, locations }))
    }

    /// Reads until the queue holds a block and a halo after it, or the source ends.
    fn read_ahead(&mut self, mut spare: Option<S::Block>) -> Result<(), Error> {
        while self.queue.is_empty()
            || self.queue.iter().skip(1).map(traces_in).sum::<usize>() < self.halo
        {
            let Some(edge) = self.edges.into_iter().find(|&edge| edge > self.unread) else { break };
            let traces = (edge - self.unread).min(self.block_traces as u64) as usize;
            let Some(block) = self.source.next(traces, spare.take())? else { break };
            require_shape(&block, self.plan.samples)?;
            self.unread = block.numbers().end;
            self.queue.push_back(block);
        }
        Ok(())
    }
}

/// The traces in a block that is solved on its own, with this `halo`.
///
/// A block has about a megabyte, but enough traces for every thread to have several. Each block prepares its halo again. On a
/// line, that is kept to a fifth of the filtering; larger blocks lose as much to the cache as they save.
pub(super) fn block_traces(samples: usize, halo: usize) -> usize {
    let for_threads = (8 * rayon::current_num_threads()).min((1 << 22) / samples);
    let for_halo = (2 * halo).max((10 * halo).min(MAX_SAMPLES / 2 / samples));
    ((1 << 18) / samples).max(for_threads).max(for_halo).max(1)
}

fn traces_in(block: &impl Block) -> usize {
    block.numbers().count()
}

/// Holds a source to its word.
fn require_shape(block: &impl Block, samples: usize) -> Result<(), Error> {
    let (traces, Locations { places, stations, .. }) = (traces_in(block), block.locations());
    let is_located = [places.len(), stations.len()].iter().all(|count| [0, traces].contains(count));
    let is_right = |index| block.trace(index).is_none_or(|trace| trace.len() == samples);
    if traces > 0 && is_located && (0..traces).all(is_right) {
        return Ok(());
    }
    let problem = format!("traces {:?} have another shape than the plan's", block.numbers());
    Err(Error::Source(problem.into()))
}

/// Appends the first `traces` of a block to `data`, with zeros for those that are dead.
fn append(block: &impl Block, traces: usize, samples: usize, data: &mut Vec<f32>) {
    for index in 0..traces.min(traces_in(block)) {
        match block.trace(index) {
            Some(trace) => data.extend_from_slice(trace),
            None => data.resize(data.len() + samples, 0.0),
        }
    }
}
