//! Evenly spaced traces, gathered as a line of any length goes by.

use std::collections::BTreeMap;

use blindseis_field::{Balance, Edit, EditCounts};
use blindseis_mcmc::Convergence;
use blindseis_signal::samples::energy;
use blindseis_signal::{Outline, Section};

use super::excerpt::{self, Excerpt, Extent, Kept, Label};
use super::runs::Runs;
use super::slices::{Slice, Slicer};
use super::warnings;
use crate::{Error, Locations, Model, Solution, Survey, Warnings};

/// Evenly spaced traces of a run, before and after, to judge it by. Its size is bounded.
///
/// Every section has the input's AGC applied, so that deep and shallow events count alike.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Preview {
    /// The input, without any drift that the model takes out.
    pub input: Section,
    /// The reflectivity.
    pub output: Section,
    /// The input less its [prediction](Model::predict), if the solver used a wavelet.
    pub residual: Option<Section>,
    /// The sea-surface multiples that were removed, if any were.
    pub multiples: Option<Section>,
    /// The sample of the water bottom on each trace that shows one. It is empty unless the model has a sea surface.
    pub sea_floor: Vec<Option<usize>>,
    /// The diagnostics of each trace, where the solver gave any.
    pub convergence: Vec<Option<Convergence>>,
    /// The mean fraction of a filtered trace's energy that was taken out as ground roll or other noise, if any was.
    pub denoised: Option<f64>,
    /// The edited traces of the whole run.
    pub edits: EditCounts,
    /// The step from one kept trace to the next. The first trace is kept.
    pub stride: u64,
    /// For a cube that gets a report: cuts through its middle.
    pub slices: Vec<Slice>,
    /// Whether the model has surface-consistent terms, and the traces the geometry for them.
    pub has_station_terms: bool,
    /// For a run that gets a report: these traces with their labels, and then a few runs of adjacent ones.
    #[doc(hidden)]
    pub excerpts: Vec<Excerpt>,
    /// Reasons to distrust the output that these traces show, in plain words.
    pub warnings: Vec<String>,
}

/// Gathers a preview from a line of unknown length, by thinning whenever it is full.
#[derive(Debug)]
pub(crate) struct Collector {
    kept: Vec<Kept>,
    /// An even number, so that thinning keeps the spacing even.
    max_traces: usize,
    stride: u64,
    seen: u64,
    slicer: Option<Slicer>,
    /// Only a report needs them.
    runs: Option<Runs>,
}

impl Preview {
    /// Notes the run's `counts`, and for any of the `edited` traces that it shows, what was found after they went by.
    pub(crate) fn note_edits(&mut self, counts: EditCounts, edited: &BTreeMap<u64, Edit>) {
        self.edits = counts;
        for label in self.excerpts.iter_mut().flat_map(|excerpt| &mut excerpt.labels) {
            label.edit = edited.get(&label.trace).copied().unwrap_or(label.edit);
        }
    }

    /// The fraction of the input's energy that `wavelet * output` explains.
    pub fn explained(&self) -> Option<f64> {
        let fraction = 1.0 - energy(self.residual.as_ref()?.data()) / energy(self.input.data());
        fraction.is_finite().then_some(fraction)
    }
}

impl Collector {
    /// Keeps enough of a `survey` for a report's pictures, or else just enough traces for the checks.
    pub(crate) fn new(survey: &Survey, samples: usize, for_report: bool) -> Self {
        let max_traces = match for_report {
            true => (2_000_000 / samples).clamp(2, 1000),
            false => (64_000 / samples).clamp(2, 32),
        };
        Self {
            kept: Vec::new(),
            max_traces: max_traces / 2 * 2,
            stride: 1,
            seen: 0,
            slicer: survey.cube().filter(|_| for_report).map(|cube| Slicer::new(cube, samples)),
            runs: for_report.then(|| Runs::new(Extent::of_runs(survey), survey.traces, samples)),
        }
    }

    /// `numbers` gives the header values of one of the `inputs`, by its index.
    pub(crate) fn add(
        &mut self,
        inputs: &[&[f32]],
        locations: &Locations,
        edits: &[Edit],
        numbers: &dyn Fn(usize) -> Vec<(&'static str, i64)>,
        solution: &Solution,
    ) {
        for (index, (input, output)) in inputs.iter().zip(solution.reflectivity.iter()).enumerate()
        {
            let (trace, geometry) = (self.seen, locations.stations.get(index).copied());
            let keep = || Kept {
                label: Label {
                    trace,
                    numbers: numbers(index),
                    edit: edits.get(index).copied().unwrap_or_default(),
                },
                input: input.to_vec(),
                output: output.to_vec(),
                geometry,
                convergence: solution.convergence.get(index).copied().flatten(),
                denoised: solution.denoised.get(index).copied().flatten(),
            };
            if trace.is_multiple_of(self.stride) && self.kept.len() == self.max_traces {
                self.kept = self.kept.drain(..).step_by(2).collect();
                self.stride *= 2;
            }
            if trace.is_multiple_of(self.stride) {
                self.kept.push(keep());
            }
            if let Some(runs) = &mut self.runs {
                let gather = geometry.map(|geometry| geometry.gather as i64);
                let line = locations.places.get(index).map(|[line, _]| *line);
                runs.add(trace, gather.or(line), keep);
            }
            self.seen += 1;
        }
        if let Some(slicer) = &mut self.slicer {
            slicer.add(&locations.places, inputs, &solution.reflectivity);
        }
    }

    /// The preview, and its warnings as values. `model` is the one that the solver used.
    pub(crate) fn finish(
        self,
        dt_ms: f64,
        model: Option<&Model>,
    ) -> Result<(Preview, Warnings), Error> {
        let recorded = excerpt::recorded(&self.kept, dt_ms, model)?;
        let period = match model {
            Some(model) => model.wavelet().period(),
            None => Outline::of(&recorded, None).map_or(8.0, |outline| outline.period()),
        };
        let gain = Balance::for_period(period);
        let spread = Excerpt::new(Extent::Spread, &self.kept, &recorded, model, gain)?;

        let mut excerpts = Vec::new();
        if let Some(runs) = &self.runs {
            excerpts.push(spread.clone());
            for run in &runs.kept {
                let recorded = excerpt::recorded(run, dt_ms, model)?;
                excerpts.push(Excerpt::new(runs.extent, run, &recorded, model, gain)?);
            }
        }
        let stations = model.and_then(Model::stations).zip(excerpt::geometry(&self.kept));
        let denoised: Vec<f64> =
            self.kept.iter().filter_map(|kept| kept.denoised.map(f64::from)).collect();
        let mut preview = Preview {
            has_station_terms: stations.is_some(),
            input: spread.input,
            output: spread.output,
            residual: spread.residual,
            multiples: spread.multiples,
            sea_floor: spread.sea_floor,
            convergence: self.kept.iter().map(|kept| kept.convergence).collect(),
            denoised: (!denoised.is_empty())
                .then(|| denoised.iter().sum::<f64>() / denoised.len() as f64),
            edits: EditCounts::default(),
            stride: self.stride,
            slices: self.slicer.map_or(Ok(Vec::new()), |slicer| slicer.finish(dt_ms, gain))?,
            excerpts,
            warnings: Vec::new(),
        };
        let mut found = Warnings::default();
        // What was taken out as noise is meant to be unexplained, and the summary says how much that is.
        let explained = preview.explained().filter(|_| preview.denoised.is_none());
        found.extend(model.and_then(|model| warnings::of_misfit(model, &recorded, explained)));
        if stations.is_some_and(|(terms, geometry)| terms.are_foreign_to(&recorded, &geometry)) {
            found.push(warnings::of_foreign_stations());
        }
        found.extend(warnings::of_ringing(&preview.input, &preview.output, period));
        preview.warnings = found.messages().to_vec();
        Ok((preview, found))
    }
}
