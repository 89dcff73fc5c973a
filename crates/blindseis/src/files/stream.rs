//! The loop that reads, solves and writes blocks of traces.

use blindseis_io::{Block, Writer};
use blindseis_signal::{Observer, Section, Stage};

use super::input::Input;
use super::outputs::Destination;
use crate::{Applier, Error, Solution};

/// A part of the solution, and where it goes.
pub(super) type Sink = (fn(&Solution) -> Option<&Section>, Writer<Destination>);

/// Traces in a block: about a megabyte, but enough for every thread to have several.
pub(super) fn block_traces(samples: usize) -> usize {
    let threads = rayon::current_num_threads();
    ((1 << 18) / samples).max((8 * threads).min((1 << 22) / samples)).max(1)
}

/// What is learnt about a run as it goes.
#[derive(Debug, Default)]
pub(super) struct Tally {
    pub(super) traces: u64,
    /// The energy of some traces, and of their residuals.
    pub(super) energies: [f64; 2],
}

pub(super) fn run(
    input: &mut Input,
    applier: &Applier,
    sinks: &mut [Sink],
    observer: &dyn Observer,
) -> Result<Tally, Error> {
    let (count, total) = (block_traces(input.layout.samples()), input.layout.traces());
    let mut tally = Tally::default();
    input.rewind()?;
    let (mut current, mut solved) = (input.next(count, Block::default())?, None);
    while let Some(block) = current {
        let section = input.section(block.samples().to_vec())?;
        let first = block.first_trace();
        // One thread writes the last block and reads the next, then joins the others in solving.
        let (next, solution) = rayon::join(
            || input.next(count, write(sinks, solved.take())?),
            || applier.apply(&section, first, &Along { observer, first, total }),
        );
        let solution = solution?;
        tally.add(applier, &section, &solution)?;
        (current, solved) = (next?, Some((block, solution)));
    }
    write(sinks, solved)?;
    Ok(tally)
}

/// Returns the block, for its memory to be used again.
fn write(sinks: &mut [Sink], solved: Option<(Block, Solution)>) -> Result<Block, Error> {
    let Some((block, solution)) = solved else { return Ok(Block::default()) };
    for (part, writer) in sinks {
        part(&solution).map(|section| writer.write_block(&block, section.data())).transpose()?;
    }
    Ok(block)
}

impl Tally {
    fn add(
        &mut self,
        applier: &Applier,
        section: &Section,
        solution: &Solution,
    ) -> Result<(), Error> {
        for index in 0..section.traces() {
            // Checking every trace would cost as much as a linear solver does.
            if self.traces < 32 || self.traces.is_multiple_of(64) {
                let one = |section: &Section| section.window(index..index + 1, 0..usize::MAX);
                let [all, left] =
                    applier.energies(&one(section)?, &one(&solution.reflectivity)?)?;
                self.energies = [self.energies[0] + all, self.energies[1] + left];
            }
            self.traces += 1;
        }
        Ok(())
    }
}

/// Reports progress within a block as progress along the line.
struct Along<'a> {
    observer: &'a dyn Observer,
    first: u64,
    total: Option<u64>,
}

impl Observer for Along<'_> {
    fn progress(&self, stage: Stage, done: u64, _: Option<u64>) {
        self.observer.progress(stage, self.first + done, self.total);
    }

    fn cancelled(&self) -> bool {
        self.observer.cancelled()
    }
}
