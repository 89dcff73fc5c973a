//! The loop that reads, solves and writes blocks of traces.

use std::collections::VecDeque;

use blindseis_io::{Block, Writer};
use blindseis_signal::{Observer, Section, Stage};

use super::input::Input;
use super::outputs::Destination;
use crate::{Applier, Error, Mixing, Model, Solution};

/// Picks one section out of a solution.
pub(super) type Part = fn(&Solution) -> Option<&Section>;

/// A part of the solution, and where it goes.
pub(super) type Sink = (Part, Writer<Destination>);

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
    pub(super) mixing: Mixing,
    pub(super) any_live: bool,
}

pub(super) fn run(
    input: &mut Input,
    applier: &Applier,
    model: Option<&Model>,
    sinks: &mut [Sink],
    observer: &dyn Observer,
) -> Result<Tally, Error> {
    let (samples, halo, total) = (input.layout.samples(), applier.halo(), input.layout.traces());
    let count = block_traces(samples).max(4 * halo);
    input.rewind()?;
    let mut queue = VecDeque::new();
    let (mut before, mut solved, mut tally) = (Vec::new(), None, Tally::default());
    fill(&mut queue, input, count, halo, Block::default())?;
    while let Some(block) = queue.pop_front() {
        let (first, lead) = (block.first_trace(), before.len() / samples);
        let mut data = [&before, block.samples()].concat();
        before = data[data.len().saturating_sub(halo * samples)..].to_vec();
        data.extend(queue.iter().flat_map(Block::samples).take(halo * samples));
        let (part, wanted) = (input.section(data)?, lead..lead + block.traces());
        // One thread writes the last block and reads the next, then joins the others in solving.
        let (filled, solution) = rayon::join(
            || fill(&mut queue, input, count, halo, write(sinks, solved.take())?),
            || applier.apply(&part, first - lead as u64, wanted, &Along { observer, first, total }),
        );
        let solution = solution?;
        filled?;
        tally.add(model, &part, lead, &solution)?;
        solved = Some((block, solution));
    }
    if !tally.any_live {
        return Err(blindseis_signal::Error::AllZero("input").into());
    }
    write(sinks, solved)?;
    Ok(tally)
}

/// Reads until the queue holds a block and the halo after it, or the input ends.
fn fill(
    queue: &mut VecDeque<Block>,
    input: &mut Input,
    count: usize,
    halo: usize,
    mut spare: Block,
) -> Result<(), Error> {
    while queue.is_empty() || queue.iter().skip(1).map(Block::traces).sum::<usize>() < halo {
        let Some(block) = input.next(count, std::mem::take(&mut spare))? else { break };
        queue.push_back(block);
    }
    Ok(())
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
    /// The solved traces begin at trace `lead` of `part`.
    fn add(
        &mut self,
        model: Option<&Model>,
        part: &Section,
        lead: usize,
        solution: &Solution,
    ) -> Result<(), Error> {
        self.mixing.add(&solution.convergence);
        self.any_live = self.any_live || part.live().next().is_some();
        for index in 0..solution.reflectivity.traces() {
            // Checking every trace would cost as much as a linear solver does.
            if let Some(model) =
                model.filter(|_| self.traces < 32 || self.traces.is_multiple_of(64))
            {
                let one = |section: &Section, at: usize| section.window(at..at + 1, 0..usize::MAX);
                let [all, left] = model.energies(
                    self.traces,
                    &one(part, lead + index)?,
                    &one(&solution.reflectivity, index)?,
                )?;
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
