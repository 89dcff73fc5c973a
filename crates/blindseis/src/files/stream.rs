//! The loop that reads, solves and writes blocks of traces.

use std::sync::atomic::{AtomicU64, Ordering};

use blindseis_io::{Block, Writer};
use blindseis_signal::{Observer, Section, Stage};

use super::input::Input;
use super::outputs::Destination;
use super::tasks::{Task, Tasks};
use super::{flagged, pipeline};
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

/// A task, and all that was made of it.
struct Solved {
    task: Task,
    solution: Solution,
    residual: Option<Section>,
    impedance: Option<Section>,
}

/// Adds the progress of one task to that of the whole.
struct Share<'a> {
    observer: &'a dyn Observer,
    own: AtomicU64,
    done: &'a AtomicU64,
    total: Option<u64>,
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
    let (total, done) = (input.layout.traces(), AtomicU64::new(0));
    let parts: Vec<Part> = sinks.iter().map(|(part, _)| *part).collect();
    let (mut mixing, mut any_live) = (Mixing::default(), false);
    let deliver = |solved: Solved| {
        let Task { part, wanted, places, .. } = &solved.task;
        let own = || part.iter().skip(wanted.start);
        collector.add(own(), &solved.solution);
        if let Some(slicer) = &mut collector.slicer {
            slicer.add(&places[wanted.clone()], own(), &solved.solution.reflectivity);
        }
        mixing.add(&solved.solution.convergence);
        any_live = any_live || part.live().next().is_some();
        write(sinks, solved)
    };
    let mut tasks = Tasks::new(input, applier.halo())?;
    let solve = |task| {
        solve(task, applier, model, &parts, &Share { observer, own: 0.into(), done: &done, total })
    };
    pipeline::run(tasks.at_once(), |spare| tasks.next(spare), solve, deliver)?;
    if !any_live {
        return Err(blindseis_signal::Error::AllZero("input").into());
    }
    Ok(mixing)
}

fn solve(
    task: Task,
    applier: &Applier,
    model: Option<&Model>,
    parts: &[Part],
    observer: &dyn Observer,
) -> Result<Solved, Error> {
    let (first, places) =
        (task.block.first_trace(), Some(&task.places[..]).filter(|places| !places.is_empty()));
    let solution = applier.apply_at(
        &task.part,
        first - task.wanted.start as u64,
        places,
        task.wanted.clone(),
        observer,
    )?;
    let found = &solution.reflectivity;
    let residual = model.filter(|_| parts.contains(&Part::Residual)).map(|model| {
        model.residual(first, &task.part.window(task.wanted.clone(), 0..usize::MAX)?, found)
    });
    let impedance = parts.contains(&Part::Impedance).then(|| {
        // Solvers without a wavelet get the period of 30 Hz, where most surveys peak.
        let period = model.map_or(33.0 / found.dt_ms(), |model| model.wavelet().period());
        found.with_data(
            found
                .iter()
                .flat_map(|trace| blindseis_field::relative_impedance(trace, period))
                .collect(),
        )
    });
    Ok(Solved {
        residual: residual.transpose()?,
        impedance: impedance.transpose()?,
        task,
        solution,
    })
}

/// Returns the task's block and samples, for their memory to be used again.
fn write(sinks: &mut [Sink], solved: Solved) -> Result<(Block, Vec<f32>), Error> {
    let Solved { task: Task { block, part, .. }, solution, residual, impedance } = solved;
    let reflectivity = flagged::restored(&block, solution.reflectivity)?;
    for (part, writer) in sinks {
        let section = match part {
            Part::Reflectivity => Some(&reflectivity),
            Part::Probability => solution.probability.as_ref(),
            Part::Deviation => solution.deviation.as_ref(),
            Part::Residual => residual.as_ref(),
            Part::Impedance => impedance.as_ref(),
        };
        section.map(|section| writer.write_block(&block, section.data())).transpose()?;
    }
    Ok((block, part.into_data()))
}

impl Observer for Share<'_> {
    fn progress(&self, stage: Stage, done: u64, _: Option<u64>) {
        // Threads report out of order.
        let more = done.saturating_sub(self.own.fetch_max(done, Ordering::Relaxed));
        self.observer.progress(
            stage,
            self.done.fetch_add(more, Ordering::Relaxed) + more,
            self.total,
        );
    }

    fn cancelled(&self) -> bool {
        self.observer.cancelled()
    }
}
