//! Cutting the input into blocks, each with the neighbours that its solver needs.

use std::collections::VecDeque;
use std::ops::Range;

use blindseis_io::Block;
use blindseis_signal::Section;

use super::flagged;
use super::input::{Input, block_traces};
use crate::{Error, Place, TraceGeometry};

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
    /// The same for a prestack survey.
    pub(super) geometry: Vec<TraceGeometry>,
}

impl Task {
    /// The number in the input of the part's first trace.
    pub(super) fn first(&self) -> u64 {
        self.block.first_trace() - self.wanted.start as u64
    }

    /// Of all the part's traces, if the input is a cube.
    pub(super) fn places(&self) -> Option<&[Place]> {
        (!self.places.is_empty()).then_some(&self.places[..])
    }

    pub(super) fn wanted_traces(&self) -> impl Iterator<Item = &[f32]> {
        self.part.iter().take(self.wanted.end).skip(self.wanted.start)
    }

    /// Of the wanted traces, if the input is prestack.
    pub(super) fn wanted_geometry(&self) -> Option<&[TraceGeometry]> {
        self.geometry.get(self.wanted.clone())
    }
}

/// The memory of a task that is done, to be used again.
#[derive(Default)]
pub(super) struct Spare {
    pub(super) block: Block,
    pub(super) samples: Vec<f32>,
}

pub(super) struct Tasks<'a> {
    input: &'a mut Input,
    halo: usize,
    /// In a block.
    traces: usize,
    /// No block reaches across one of these traces, and reading ends at the last.
    edges: [u64; 3],
    /// The number of the next trace to be read.
    unread: u64,
    /// Blocks that have been read ahead.
    queue: VecDeque<Block>,
    /// Of the halo before the next block.
    samples_before: Vec<f32>,
    places_before: Vec<Place>,
    geometry_before: Vec<TraceGeometry>,
}

impl<'a> Tasks<'a> {
    /// Blocks of so many `traces`, each with a `halo`. They cover the `wanted` traces, and in blocks of their own a `margin` on each side.
    pub(super) fn new(
        input: &'a mut Input,
        traces: usize,
        halo: usize,
        wanted: &Range<u64>,
        margin: usize,
    ) -> Result<Self, Error> {
        let unread = wanted.start.saturating_sub(margin as u64);
        if input.is_seekable() {
            input.reader.seek_trace(unread)?;
        }
        Ok(Self {
            input,
            halo,
            traces,
            edges: [wanted.start, wanted.end, wanted.end.saturating_add(margin as u64)],
            unread,
            queue: VecDeque::new(),
            samples_before: Vec::new(),
            places_before: Vec::new(),
            geometry_before: Vec::new(),
        })
    }

    /// The traces in a block that is solved on its own, with this `halo`.
    ///
    /// Each block prepares its halo again. On a line, that is kept to a fifth of the filtering; larger blocks lose as much to the
    /// cache as they save.
    pub(super) fn usual_traces(samples: usize, halo: usize) -> usize {
        block_traces(samples).max(2 * halo).max((10 * halo).min(MOST_SAMPLES / 2 / samples))
    }

    /// Whether the task that was made last is the last of all.
    pub(super) fn have_ended(&self) -> bool {
        self.queue.is_empty()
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

    /// The next task, in the memory of an earlier one.
    pub(super) fn next(&mut self, spare: Spare) -> Result<Option<Task>, Error> {
        self.read_ahead(spare.block)?;
        let Some(block) = self.queue.pop_front() else { return Ok(None) };
        self.input.flagged |= flagged::any(&block);

        // The part is the halo before, the block, and as much of the queue as makes the halo after.
        let samples = self.input.layout.samples();
        let traces_before = self.samples_before.len() / samples;
        let wanted = traces_before..traces_before + block.traces();
        let length = (wanted.end + self.halo) * samples;
        let mut data = spare.samples;
        data.clear();
        data.reserve_exact(length);
        data.extend(&self.samples_before);
        let mut places = std::mem::take(&mut self.places_before);
        let mut geometry = std::mem::take(&mut self.geometry_before);
        for block in std::iter::once(&block).chain(&self.queue) {
            flagged::append_until(block, &mut data, length);
            places.extend(self.input.places_of(block)?);
            geometry.extend(self.input.geometry_of(block)?);
        }
        places.truncate(data.len() / samples);
        geometry.truncate(data.len() / samples);

        let next_halo = wanted.end.saturating_sub(self.halo)..wanted.end;
        self.samples_before = data[next_halo.start * samples..next_halo.end * samples].to_vec();
        self.geometry_before = geometry.get(next_halo.clone()).unwrap_or_default().to_vec();
        self.places_before = places.get(next_halo).unwrap_or_default().to_vec();
        Ok(Some(Task { block, part: self.input.section(data)?, wanted, places, geometry }))
    }

    /// Reads until the queue holds a block and a halo after it, or the input ends.
    fn read_ahead(&mut self, mut spare: Block) -> Result<(), Error> {
        while self.queue.is_empty()
            || self.queue.iter().skip(1).map(Block::traces).sum::<usize>() < self.halo
        {
            let Some(edge) = self.edges.into_iter().find(|&edge| edge > self.unread) else { break };
            let traces = (edge - self.unread).min(self.traces as u64) as usize;
            let Some(block) = self.input.next(traces, std::mem::take(&mut spare))? else { break };
            self.unread += block.traces() as u64;
            self.queue.push_back(block);
        }
        Ok(())
    }
}
