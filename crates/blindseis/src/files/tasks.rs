//! Cutting the input into blocks, each with the neighbours that its solver needs.

use std::collections::VecDeque;
use std::ops::Range;

use blindseis_io::Block;
use blindseis_signal::Section;

use super::flagged;
use super::input::{Input, block_traces};
use crate::{Error, Place};

/// The samples of the blocks that are under way, with their halos, unless two must have more. A line's
/// solver holds about four copies of them, which comes to 130 MB.
const MOST_SAMPLES: usize = 1 << 23;

/// A block that can be solved on its own.
pub(super) struct Task {
    pub(super) block: Block,
    /// Its traces, the `wanted` ones, between their halos. Flagged traces are zero.
    pub(super) part: Section,
    pub(super) wanted: Range<usize>,
    /// For a cube, those of all the part's traces.
    pub(super) places: Vec<Place>,
}

pub(super) struct Tasks<'a> {
    input: &'a mut Input,
    halo: usize,
    /// In a block.
    traces: usize,
    /// Blocks that have been read ahead.
    queue: VecDeque<Block>,
    /// The samples and the places of the halo before the next block.
    before: (Vec<f32>, Vec<Place>),
}

impl<'a> Tasks<'a> {
    pub(super) fn new(input: &'a mut Input, halo: usize) -> Result<Self, Error> {
        input.rewind()?;
        let samples = input.layout.samples();
        // Each block prepares its halo again. On a line, that is kept to a fifth of the filtering; larger blocks
        // lose as much to the cache as they save.
        let traces =
            block_traces(samples).max(2 * halo).max((10 * halo).min(MOST_SAMPLES / 2 / samples));
        Ok(Self { input, halo, traces, queue: VecDeque::new(), before: Default::default() })
    }

    /// How many tasks should be under way: one for each thread, and one to take up while a result waits its turn.
    pub(super) fn at_once(&self) -> usize {
        let fitting = MOST_SAMPLES / ((self.traces + 2 * self.halo) * self.input.layout.samples());
        match rayon::current_num_threads() {
            1 => 1,
            // With two, one is read or written while the other is solved.
            threads => fitting.clamp(2, threads + 1),
        }
    }

    /// The next task, in the memory of an earlier one's block and samples.
    pub(super) fn next(
        &mut self,
        (mut spare, mut data): (Block, Vec<f32>),
    ) -> Result<Option<Task>, Error> {
        let (halo, samples) = (self.halo, self.input.layout.samples());
        let (input, lead) = (&mut *self.input, self.before.0.len() / samples);
        while self.queue.is_empty()
            || self.queue.iter().skip(1).map(Block::traces).sum::<usize>() < halo
        {
            let Some(block) = input.next(self.traces, std::mem::take(&mut spare))? else { break };
            self.queue.push_back(block);
        }
        let Some(block) = self.queue.pop_front() else { return Ok(None) };
        input.flagged |= (0..block.traces()).any(|at| block.is_flagged(at));
        let (wanted, mut places) =
            (lead..lead + block.traces(), std::mem::take(&mut self.before.1));
        let end = (wanted.end + halo) * samples;
        data.clear();
        data.reserve_exact(end);
        data.extend(&self.before.0);
        for block in std::iter::once(&block).chain(&self.queue) {
            flagged::append_until(block, &mut data, end);
            places.extend(input.places_of(block)?);
        }
        places.truncate(data.len() / samples);
        let kept = wanted.end.saturating_sub(halo)..wanted.end;
        self.before = (
            data[kept.start * samples..kept.end * samples].to_vec(),
            places.get(kept).unwrap_or_default().to_vec(),
        );
        Ok(Some(Task { block, part: input.section(data)?, wanted, places }))
    }
}
