//! Where a run reads its traces: in order, a block at a time.

use std::ops::Range;

use blindseis_signal::Section;

use crate::source::read_located;
use crate::{Error, Locations, Source, Survey};

/// Consecutive traces with their geometry. The sink gets the block back with its results, so it can carry headers.
pub trait Block: Send {
    /// The numbers of its traces in the survey, counted from 0.
    fn numbers(&self) -> Range<u64>;

    /// The samples of one of its traces. `None` for a trace that is to be taken as dead.
    fn trace(&self, index: usize) -> Option<&[f32]>;

    /// Where its traces lie.
    fn locations(&self) -> &Locations;

    /// The named header values that a report shows for one of its traces.
    fn header_values(&self, _index: usize) -> Vec<(&'static str, i64)> {
        Vec::new()
    }
}

/// Traces that are read in order. For traces that can be read in any order, [`InOrder`] makes this of a [`Source`].
pub trait BlockSource: Send {
    /// What it gives.
    type Block: Block;

    /// Makes the trace with this `number` the next to be read. A run calls it once, before it reads.
    ///
    /// # Errors
    /// If it cannot go there.
    fn seek(&mut self, number: u64) -> Result<(), Error>;

    /// The next block, of up to `traces` traces, or `None` at the end. It may use the memory of a `spare` one.
    ///
    /// # Errors
    /// Whatever stops them being read.
    fn next(
        &mut self,
        traces: usize,
        spare: Option<Self::Block>,
    ) -> Result<Option<Self::Block>, Error>;
}

/// A [`Source`] that is read in order.
pub struct InOrder<'a> {
    source: &'a mut (dyn Source + Send),
    survey: &'a Survey,
    /// The number in the survey of the source's first trace.
    first: u64,
    /// The index in the source of the next trace.
    next: usize,
}

/// A block of a [`Source`].
#[derive(Debug)]
pub struct SourceBlock {
    first: u64,
    traces: Section,
    locations: Locations,
}

impl<'a> InOrder<'a> {
    /// The `source` holds all of the `survey`.
    pub fn new(source: &'a mut (dyn Source + Send), survey: &'a Survey) -> Self {
        Self { source, survey, first: 0, next: 0 }
    }

    /// The source holds only a part of the survey, which begins at trace `first`. For the bits of a whole run, it must
    /// include the [halo](crate::Plan::halo) of the traces that are wanted.
    #[must_use]
    pub fn starting_at(self, first: u64) -> Self {
        Self { first, ..self }
    }
}

impl BlockSource for InOrder<'_> {
    type Block = SourceBlock;

    fn seek(&mut self, number: u64) -> Result<(), Error> {
        self.next = number.saturating_sub(self.first) as usize;
        Ok(())
    }

    fn next(
        &mut self,
        traces: usize,
        _: Option<SourceBlock>,
    ) -> Result<Option<SourceBlock>, Error> {
        let indices = self.next..self.source.traces().min(self.next.saturating_add(traces));
        if indices.is_empty() {
            return Ok(None);
        }
        self.next = indices.end;
        let first = self.first + indices.start as u64;
        let (traces, locations) = read_located(self.source, self.survey, indices, first)?;
        Ok(Some(SourceBlock { first, traces, locations }))
    }
}

impl Block for SourceBlock {
    fn numbers(&self) -> Range<u64> {
        self.first..self.first + self.traces.traces() as u64
    }

    fn trace(&self, index: usize) -> Option<&[f32]> {
        Some(self.traces.trace(index))
    }

    fn locations(&self) -> &Locations {
        &self.locations
    }
}
