//! The one way from a source to a sink.

use std::collections::BTreeMap;
use std::ops::Range;

use blindseis_field::{Edit, EditCounts, PolarityCheck, relative_impedance};
use blindseis_signal::{Observer, Section};

use super::blocks::{Block, BlockSource};
use super::mixing::Mixing;
use super::plan::{Extra, Plan};
use super::schedule::{BlockSolution, Schedule};
use super::tasks::Task;
use crate::preview::Collector;
use crate::{Error, Preview, Solution, Warnings};

/// The period that sets the band of the impedance if there is no wavelet: that of 30 Hz, where most surveys peak.
const USUAL_PERIOD_MS: f64 = 33.0;

/// All that was made of one block. Each [`Extra`] is there if the plan asks for it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Solved {
    /// The reflectivity, and its uncertainty if that was asked for.
    pub solution: Solution,
    /// The input less its prediction.
    pub residual: Option<Section>,
    /// The sea-surface multiples that were removed.
    pub multiples: Option<Section>,
    /// The relative log impedance.
    pub impedance: Option<Section>,
}

/// What the traces showed as they went by.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The number of traces deconvolved.
    pub traces: u64,
    /// The number of those that are not zero throughout.
    pub live_traces: u64,
    /// The number of those that were edited, for each reason.
    pub edits: EditCounts,
    /// With [`Extra::Edits`]: each edited trace by its number, counted from 0. This grows with their number.
    pub edited: BTreeMap<u64, Edit>,
    /// How the solver's Markov chains mixed, if it has any.
    pub mixing: Mixing,
    /// Some traces before and after, if the plan asks for them.
    pub preview: Option<Preview>,
    /// Reasons to distrust the output. Those of the estimate are in the model's diagnostics.
    pub warnings: Warnings,
}

impl Outcome {
    /// Checks that the run met any signal. A part of a survey need not.
    ///
    /// # Errors
    /// If every trace was dead.
    pub fn require_signal(&self) -> Result<(), Error> {
        match self.live_traces {
            0 => Err(blindseis_signal::Error::AllZero("input").into()),
            _ => Ok(()),
        }
    }
}

/// Deconvolves the `wanted` traces of the `source`, as far as it goes, and hands each block to the `sink` in order.
///
/// It uses the threads of the current Rayon pool, and memory that does not grow with the survey. The bits depend neither on
/// the threads nor on which traces are wanted, so separate processes can each do a part. The source and the sink run under a
/// lock, and must start no parallel work.
///
/// # Errors
/// If the source or the sink fails, a result overflows, or the observer cancels.
pub fn run<S: BlockSource>(
    plan: &Plan,
    source: &mut S,
    wanted: Range<u64>,
    mut sink: impl FnMut(&S::Block, Solved) -> Result<(), Error> + Send,
    observer: &dyn Observer,
) -> Result<Outcome, Error> {
    let mut tally = Tally::new(plan);
    let complete = |Task { block, part, wanted, .. }: &Task<S::Block>,
                    (solution, edits): BlockSolution| {
        let input = || part.window(wanted.clone(), 0..usize::MAX);
        Ok((with_extras(plan, block, &input, solution)?, edits))
    };
    let deliver = |Task { block, part, wanted, .. }: &Task<S::Block>,
                   (solved, edits): (Solved, Vec<Edit>)| {
        let inputs: Vec<&[f32]> = wanted.clone().map(|index| part.trace(index)).collect();
        tally.add(block, &inputs, &edits, &solved.solution);
        sink(block, solved)
    };
    Schedule::new(plan, wanted, observer).run(source, complete, deliver)?;
    tally.finish()
}

/// Adds the sections that the plan asks for to the `solution` of a `block`, whose traces `input` gives.
fn with_extras(
    plan: &Plan,
    block: &dyn Block,
    input: &dyn Fn() -> Result<Section, blindseis_signal::Error>,
    solution: Solution,
) -> Result<Solved, Error> {
    let (mut residual, mut multiples, mut impedance) = (None, None, None);
    let reflectivity = &solution.reflectivity;
    let wants_either = plan.wants(Extra::Residual) || plan.wants(Extra::Multiples);
    if let Some(model) = plan.explaining_model().filter(|_| wants_either) {
        let (input, first) = (input()?, block.numbers().start);
        let stations = block.locations().in_gathers();
        let removed = match plan.removes_multiples {
            true => model.through_stations(&input, stations, |input| {
                model.multiples_of_part(first, input)
            })?,
            false => input.with_data(vec![0.0; input.data().len()])?,
        };
        if plan.wants(Extra::Residual) {
            let primaries = model.predict_primaries(first, &input, stations, reflectivity)?;
            let explained = primaries.data().iter().zip(removed.data()).map(|(a, b)| a + b);
            let rest = input.data().iter().zip(explained).map(|(y, explained)| y - explained);
            residual = Some(input.with_data(rest.collect())?);
        }
        multiples = Some(removed);
    }
    if plan.wants(Extra::Impedance) {
        let model = plan.model.as_ref();
        let period = model.map_or(USUAL_PERIOD_MS / plan.dt_ms, |model| model.wavelet().period());
        let data = reflectivity.iter().flat_map(|trace| relative_impedance(trace, period));
        impedance = Some(reflectivity.with_data(data.collect())?);
    }
    Ok(Solved { solution, residual, multiples, impedance })
}

/// An outcome in the making.
struct Tally<'a> {
    plan: &'a Plan,
    outcome: Outcome,
    /// The live traces with a station that the model has no term for.
    unknown_traces: u64,
    collector: Option<Collector>,
    polarity: PolarityCheck,
}

impl<'a> Tally<'a> {
    fn new(plan: &'a Plan) -> Self {
        let for_report = plan.wants(Extra::Report);
        let collector = (for_report || plan.wants(Extra::Preview))
            .then(|| Collector::new(plan.survey(), plan.samples, for_report));
        Self {
            plan,
            outcome: Outcome::default(),
            unknown_traces: 0,
            collector,
            polarity: PolarityCheck::default(),
        }
    }

    fn add(&mut self, block: &dyn Block, inputs: &[&[f32]], edits: &[Edit], solution: &Solution) {
        self.add_edits(block.numbers(), inputs, edits);
        let (terms, locations) = (self.plan.station_terms(), block.locations());
        for (index, input) in inputs.iter().enumerate() {
            // A mute is at the top, so a live sample is found soonest from the end.
            let is_live = input.iter().rev().any(|&y| y != 0.0);
            let is_unknown = terms
                .zip(locations.stations.get(index))
                .is_some_and(|(terms, stations)| !terms.has_seen(stations));
            self.outcome.traces += 1;
            self.outcome.live_traces += u64::from(is_live);
            self.unknown_traces += u64::from(is_live && is_unknown);
        }
        self.outcome.mixing.add(&solution.convergence);
        if let Some(collector) = &mut self.collector {
            collector.add(inputs, locations, edits, &|index| block.header_values(index), solution);
        }
    }

    fn add_edits(&mut self, numbers: Range<u64>, inputs: &[&[f32]], edits: &[Edit]) {
        edits.iter().for_each(|edit| self.outcome.edits.add(edit));
        if !self.plan.wants(Extra::Edits) {
            return;
        }
        let edited = numbers.clone().zip(edits.iter().copied());
        self.outcome.edited.extend(edited.filter(|(_, edit)| edit.is_needed()));
        for (number, input) in numbers.zip(inputs) {
            if self.polarity.add(input) {
                self.outcome.edited.entry(number - 2).or_default().is_reversed = true;
                self.outcome.edits.reversed += 1;
            }
        }
    }

    fn finish(self) -> Result<Outcome, Error> {
        let Self { plan, mut outcome, unknown_traces, collector, .. } = self;
        if let Some(collector) = collector.filter(|_| outcome.traces > 0) {
            let (mut preview, warnings) = collector.finish(plan.dt_ms, plan.explaining_model())?;
            preview.note_edits(outcome.edits, &outcome.edited);
            (outcome.preview, outcome.warnings) = (Some(preview), warnings);
        }
        outcome.warnings.extend(plan.warnings(unknown_traces));
        outcome.warnings.extend(outcome.mixing.coded_warning(plan.uncertainty));
        Ok(outcome)
    }
}
