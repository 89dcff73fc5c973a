//! The loop that reads, solves and writes blocks of traces.

use std::sync::atomic::{AtomicU64, Ordering};

use blindseis_field::relative_impedance;
use blindseis_io::Writer;
use blindseis_signal::{Observer, Section, Stage};

use super::input::Input;
use super::outputs::{Destination, Product};
use super::tasks::{Spare, Task, Tasks};
use super::{flagged, pipeline};
use crate::preview::Collector;
use crate::{Applier, Error, Gathers, Mixing, Model, Solution};

/// Solvers without a wavelet get this period for their impedance: that of 30 Hz, where most surveys peak.
const USUAL_PERIOD_MS: f64 = 33.0;

/// A task, and all that was made of it.
struct Solved {
    task: Task,
    solution: Solution,
    residual: Option<Section>,
    multiples: Option<Section>,
    impedance: Option<Section>,
}

/// Adds the progress of one task to that of the whole.
struct TaskProgress<'a> {
    observer: &'a dyn Observer,
    done_in_task: AtomicU64,
    done_in_all: &'a AtomicU64,
    total: Option<u64>,
}

/// What the traces showed as they went by.
#[derive(Default)]
pub(super) struct Streamed {
    pub(super) mixing: Mixing,
    /// The live traces with a station that the model has no term for.
    pub(super) unseen: u64,
}

/// Writes all the `sections`.
pub(super) fn run(
    input: &mut Input,
    applier: &Applier,
    model: Option<&Model>,
    sections: &mut [(Product, Writer<Destination>)],
    collector: &mut Collector,
    observer: &dyn Observer,
) -> Result<Streamed, Error> {
    let (total, done_in_all) = (input.layout.traces(), &AtomicU64::new(0));
    let products: Vec<Product> = sections.iter().map(|(product, _)| *product).collect();
    let work = |task: Task| {
        let progress =
            TaskProgress { observer, done_in_task: AtomicU64::new(0), done_in_all, total };
        solve(task, applier, model, &products, &progress)
    };

    let (mut streamed, mut any_live) = (Streamed::default(), false);
    let deliver = |solved: Solved| {
        let Task { part, wanted, places, .. } = &solved.task;
        let inputs = || part.iter().skip(wanted.start);
        collector.add(inputs(), solved.task.wanted_geometry(), &solved.solution);
        streamed.unseen +=
            applier.unseen(inputs(), solved.task.wanted_geometry().unwrap_or_default());
        if let Some(slicer) = &mut collector.slicer {
            slicer.add(&places[wanted.clone()], inputs(), &solved.solution.reflectivity);
        }
        if let Some((gathers, geometry)) =
            collector.gathers.as_mut().zip(solved.task.wanted_geometry())
        {
            gathers.add(geometry, inputs(), &solved.solution.reflectivity);
        }
        streamed.mixing.add(&solved.solution.convergence);
        any_live = any_live || part.live().next().is_some();
        write(sections, solved)
    };

    let mut tasks = Tasks::new(input, applier.halo())?;
    pipeline::run(tasks.at_once(), |spare| tasks.next(spare), work, deliver)?;
    if !any_live {
        return Err(blindseis_signal::Error::AllZero("input").into());
    }
    Ok(streamed)
}

fn solve(
    task: Task,
    applier: &Applier,
    model: Option<&Model>,
    products: &[Product],
    observer: &dyn Observer,
) -> Result<Solved, Error> {
    let first_wanted = task.block.first_trace();
    let first_of_part = first_wanted - task.wanted.start as u64;
    let places = (!task.places.is_empty()).then_some(&task.places[..]);
    let solution = match task.wanted_geometry() {
        Some(_) => {
            let gathers = Gathers::new(&task.part, &task.geometry)?;
            applier.apply_to_gathers(&gathers, first_of_part, task.wanted.clone(), observer)?
        }
        None => {
            applier.apply_at(&task.part, first_of_part, places, task.wanted.clone(), observer)?
        }
    };
    let reflectivity = &solution.reflectivity;

    let wanted_input = || task.part.window(task.wanted.clone(), 0..usize::MAX);
    let mut residual = None;
    if let Some(model) = model.filter(|_| products.contains(&Product::Residual)) {
        let input = wanted_input()?;
        let prediction =
            model.predict_part(first_wanted, &input, task.wanted_geometry(), reflectivity)?;
        let unexplained =
            input.data().iter().zip(prediction.data()).map(|(y, predicted)| y - predicted);
        residual = Some(input.with_data(unexplained.collect())?);
    }
    let mut multiples = None;
    if products.contains(&Product::Multiples) {
        let input = wanted_input()?;
        multiples = Some(match model.filter(|_| applier.removes_multiples()) {
            Some(model) => model.through_stations(&input, task.wanted_geometry(), |input| {
                model.multiples_of_part(first_wanted, input)
            })?,
            None => input.with_data(vec![0.0; input.data().len()])?,
        });
    }
    let mut impedance = None;
    if products.contains(&Product::Impedance) {
        let period =
            model.map_or(USUAL_PERIOD_MS / reflectivity.dt_ms(), |model| model.wavelet().period());
        let data = reflectivity.iter().flat_map(|trace| relative_impedance(trace, period));
        impedance = Some(reflectivity.with_data(data.collect())?);
    }
    Ok(Solved { task, solution, residual, multiples, impedance })
}

fn write(sections: &mut [(Product, Writer<Destination>)], solved: Solved) -> Result<Spare, Error> {
    let Solved { task: Task { block, part, .. }, solution, residual, multiples, impedance } =
        solved;
    let reflectivity = flagged::restored(&block, solution.reflectivity)?;
    for (product, writer) in sections {
        let section = match product {
            Product::Reflectivity => Some(&reflectivity),
            Product::Probability => solution.probability.as_ref(),
            Product::Deviation => solution.deviation.as_ref(),
            Product::Residual => residual.as_ref(),
            Product::Multiples => multiples.as_ref(),
            Product::Impedance => impedance.as_ref(),
        };
        if let Some(section) = section {
            writer.write_block(&block, section.data())?;
        }
    }
    Ok(Spare { block, samples: part.into_data() })
}

impl Observer for TaskProgress<'_> {
    fn progress(&self, stage: Stage, done: u64, _: Option<u64>) {
        // Threads report out of order, so only what exceeds the most so far is new.
        let new = done.saturating_sub(self.done_in_task.fetch_max(done, Ordering::Relaxed));
        let done_in_all = self.done_in_all.fetch_add(new, Ordering::Relaxed) + new;
        self.observer.progress(stage, done_in_all, self.total);
    }

    fn cancelled(&self) -> bool {
        self.observer.cancelled()
    }
}
