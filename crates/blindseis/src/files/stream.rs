//! The loop that reads, solves and writes blocks of traces.

use std::collections::VecDeque;

use blindseis_io::{Block, Writer};
use blindseis_signal::{Observer, Section};

use super::flagged;
use super::input::{Input, block_traces};
use super::outputs::Destination;
use crate::observe::Along;
use crate::preview::Collector;
use crate::{Applier, Error, Mixing, Model, Solution};

/// A section that a job can write.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    Reflectivity,
    Probability,
    Deviation,
    Residual,
    Impedance,
}

/// A section, and where it goes.
pub(super) type Sink = (Part, Writer<Destination>);

/// A block of the input, and all that was made of it.
struct Solved {
    block: Block,
    solution: Solution,
    residual: Option<Section>,
    impedance: Option<Section>,
}

/// Returns how the chains mixed.
pub(super) fn run(
    input: &mut Input,
    applier: &Applier,
    model: Option<&Model>,
    sinks: &mut [Sink],
    collector: &mut Collector,
    observer: &dyn Observer,
) -> Result<Mixing, Error> {
    let (samples, halo, total) = (input.layout.samples(), applier.halo(), input.layout.traces());
    // Each block prepares its halo again. On a line, that is kept to a tenth of the work.
    let count = block_traces(samples).max(2 * halo).max((20 * halo).min(4 * block_traces(samples)));
    input.rewind()?;
    let mut queue = VecDeque::new();
    let (mut before, mut solved, mut mixing, mut any_live) =
        (Vec::new(), None, Mixing::default(), false);
    let mut places = Vec::new();
    fill(&mut queue, input, count, halo, Block::default())?;
    while let Some(block) = queue.pop_front() {
        let (first, lead) = (block.first_trace(), before.len() / samples);
        let mut data = std::mem::take(&mut before);
        data.reserve((block.traces() + halo) * samples);
        flagged::append_seismic(&block, &mut data);
        input.flagged |= (0..block.traces()).any(|at| block.is_flagged(at));
        before = data[data.len().saturating_sub(halo * samples)..].to_vec();
        let end = data.len() + halo * samples;
        queue.iter().for_each(|next| flagged::append_until(next, &mut data, end));
        let (part, wanted) = (input.section(data)?, lead..lead + block.traces());
        places.drain(..places.len().saturating_sub(lead));
        for block in std::iter::once(&block).chain(&queue) {
            places.extend(input.places_of(block)?);
        }
        places.truncate(part.traces());
        let placed = (!places.is_empty()).then_some(&places[..]);
        // One thread writes the last block and reads the next, then joins the others in solving.
        let (filled, solution) = rayon::join(
            || fill(&mut queue, input, count, halo, write(sinks, solved.take())?),
            || {
                applier.apply_at(
                    &part,
                    first - lead as u64,
                    placed,
                    wanted,
                    &Along { observer, before: first, total },
                )
            },
        );
        let mut solution = solution?;
        filled?;
        places.truncate(lead + block.traces());
        collector.add(part.iter().skip(lead), &solution);
        if let Some(slicer) = &mut collector.slicer {
            slicer.add(&places[lead..], part.iter().skip(lead), &solution.reflectivity);
        }
        mixing.add(&solution.convergence);
        any_live = any_live || part.live().next().is_some();
        let fitted = model.filter(|_| sinks.iter().any(|(part, _)| *part == Part::Residual));
        let residual = fitted.map(|model| {
            model.residual(first, &input.section(flagged::seismic(&block))?, &solution.reflectivity)
        });
        let impedance = sinks.iter().any(|(part, _)| *part == Part::Impedance).then(|| {
            // Solvers without a wavelet get the period of 30 Hz, where most surveys peak.
            let period = model
                .map_or(33.0 / solution.reflectivity.dt_ms(), |model| model.wavelet().period());
            let traces = solution
                .reflectivity
                .iter()
                .flat_map(|trace| blindseis_field::relative_impedance(trace, period));
            solution.reflectivity.with_data(traces.collect())
        });
        solution.reflectivity = flagged::restored(&block, solution.reflectivity)?;
        solved = Some(Solved {
            residual: residual.transpose()?,
            impedance: impedance.transpose()?,
            block,
            solution,
        });
    }
    if !any_live {
        return Err(blindseis_signal::Error::AllZero("input").into());
    }
    write(sinks, solved)?;
    Ok(mixing)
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
fn write(sinks: &mut [Sink], solved: Option<Solved>) -> Result<Block, Error> {
    let Some(Solved { block, solution, residual, impedance }) = solved else {
        return Ok(Block::default());
    };
    for (part, writer) in sinks {
        let section = match part {
            Part::Reflectivity => Some(&solution.reflectivity),
            Part::Probability => solution.probability.as_ref(),
            Part::Deviation => solution.deviation.as_ref(),
            Part::Residual => residual.as_ref(),
            Part::Impedance => impedance.as_ref(),
        };
        section.map(|section| writer.write_block(&block, section.data())).transpose()?;
    }
    Ok(block)
}
