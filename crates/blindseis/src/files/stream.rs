//! What is made of each solved block, and writing it.

use blindseis_field::relative_impedance;
use blindseis_io::{HeaderKey, Writer};
use blindseis_signal::{Observer, Section};

use super::input::Input;
use super::outputs::{Destination, Product};
use super::tasks::{Spare, Task};
use super::{flagged, solving};
use crate::preview::Collector;
use crate::{Applier, Error, Mixing, Model, Solution};

/// Solvers without a wavelet get this period for their impedance: that of 30 Hz, where most surveys peak.
const USUAL_PERIOD_MS: f64 = 33.0;

/// The header fields that a report shows under the pointer.
const SHOWN_FIELDS: [(&str, &str); 6] = [
    ("record", "fldr"),
    ("channel", "tracf"),
    ("CDP", "cdp"),
    ("offset", "offset"),
    ("inline", "189"),
    ("crossline", "193"),
];

/// A task, and all that was made of it.
struct Solved {
    task: Task,
    solution: Solution,
    residual: Option<Section>,
    multiples: Option<Section>,
    impedance: Option<Section>,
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
    let products: Vec<Product> = sections.iter().map(|(product, _)| *product).collect();
    let complete =
        |task: Task, solution: Solution| complete(task, solution, applier, model, &products);

    let keys: Vec<(&str, HeaderKey)> = SHOWN_FIELDS
        .into_iter()
        .filter_map(|(name, key)| Some((name, key.parse().ok()?)))
        .collect();
    let (mut streamed, mut any_live) = (Streamed::default(), false);
    let deliver = |solved: Solved| {
        let Task { block, part, wanted, places, .. } = &solved.task;
        let inputs = || part.iter().skip(wanted.start);
        let numbers = |index: usize| {
            let named = |&(name, key): &(&'static str, HeaderKey)| {
                Some((name, block.header_value(index, key)?))
            };
            keys.iter().filter_map(named).collect()
        };
        let geometry = solved.task.wanted_geometry();
        collector.add(inputs(), geometry, places.get(wanted.clone()), &numbers, &solved.solution);
        streamed.unseen +=
            applier.unseen(inputs(), solved.task.wanted_geometry().unwrap_or_default());
        if let Some(slicer) = &mut collector.slicer {
            slicer.add(&places[wanted.clone()], inputs(), &solved.solution.reflectivity);
        }
        streamed.mixing.add(&solved.solution.convergence);
        any_live = any_live || part.live().next().is_some();
        write(sections, solved)
    };

    solving::run(input, applier, 0..u64::MAX, complete, deliver, observer)?;
    if !any_live {
        return Err(blindseis_signal::Error::AllZero("input").into());
    }
    Ok(streamed)
}

/// Adds the other `products` to a task's solution.
fn complete(
    task: Task,
    solution: Solution,
    applier: &Applier,
    model: Option<&Model>,
    products: &[Product],
) -> Result<Solved, Error> {
    let first_wanted = task.block.first_trace();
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
