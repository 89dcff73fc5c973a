//! What is made of each solved block, and writing it.

use blindseis_field::relative_impedance;
use blindseis_io::{HeaderKey, Writer};
use blindseis_signal::{Observer, Section};

use super::geometry::default_keys;
use super::input::Input;
use super::outputs::{Destination, Product};
use super::tasks::{Spare, Task};
use super::{flagged, solving};
use crate::preview::Collector;
use crate::{Applier, Error, Mixing, Model, Solution};

/// Solvers without a wavelet get this period for their impedance: that of 30 Hz, where most surveys peak.
const USUAL_PERIOD_MS: f64 = 33.0;

/// A header field that a report shows under the pointer, with its name there.
type ShownField = (&'static str, HeaderKey);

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

/// `cube_keys` are those that the user gave for the inline and the crossline.
pub(super) fn shown_fields(cube_keys: [Option<HeaderKey>; 2]) -> Result<[ShownField; 6], Error> {
    let [inline, crossline] = default_keys(cube_keys)?;
    Ok([
        ("record", "fldr".parse()?),
        ("channel", "tracf".parse()?),
        ("CDP", "cdp".parse()?),
        ("offset", "offset".parse()?),
        ("inline", inline),
        ("crossline", crossline),
    ])
}

/// Writes all the `sections`.
pub(super) fn run(
    input: &mut Input,
    applier: &Applier,
    model: Option<&Model>,
    sections: &mut [(Product, Writer<Destination>)],
    collector: &mut Collector,
    fields: &[ShownField],
    observer: &dyn Observer,
) -> Result<Streamed, Error> {
    let products: Vec<Product> = sections.iter().map(|(product, _)| *product).collect();
    let complete =
        |task: Task, solution: Solution| complete(task, solution, applier, model, &products);

    let (mut streamed, mut any_live) = (Streamed::default(), false);
    let deliver = |solved: Solved| {
        let Task { block, part, wanted, places, .. } = &solved.task;
        let inputs = || solved.task.wanted_traces();
        let numbers = |index: usize| {
            let named = |&(name, key): &ShownField| Some((name, block.header_value(index, key)?));
            fields.iter().filter_map(named).collect()
        };
        let geometry = solved.task.wanted_geometry();
        collector.add(inputs(), geometry, places.get(wanted.clone()), &numbers, &solved.solution);
        streamed.unseen += applier.unseen(inputs(), geometry.unwrap_or_default());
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
    let (reflectivity, wants) = (&solution.reflectivity, |product| products.contains(&product));
    let (mut residual, mut multiples) = (None, None);
    if wants(Product::Residual) || wants(Product::Multiples) {
        let input = task.part.window(task.wanted.clone(), 0..usize::MAX)?;
        let (first, geometry) = (task.block.first_trace(), task.wanted_geometry());
        let removed = match model.filter(|_| applier.removes_multiples()) {
            Some(model) => model.through_stations(&input, geometry, |input| {
                model.multiples_of_part(first, input)
            })?,
            None => input.with_data(vec![0.0; input.data().len()])?,
        };
        if let Some(model) = model.filter(|_| wants(Product::Residual)) {
            let primaries = model.predict_primaries(first, &input, geometry, reflectivity)?;
            let explained = primaries
                .data()
                .iter()
                .zip(removed.data())
                .map(|(primary, multiple)| primary + multiple);
            let unexplained =
                input.data().iter().zip(explained).map(|(y, explained)| y - explained);
            residual = Some(input.with_data(unexplained.collect())?);
        }
        multiples = Some(removed);
    }
    let mut impedance = None;
    if wants(Product::Impedance) {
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
