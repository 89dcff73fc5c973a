//! Evenly spaced traces, gathered as a line of any length goes by.

use blindseis_decon::line::place;
use blindseis_field::Balance;
use blindseis_mcmc::Convergence;
use blindseis_signal::samples::energy;
use blindseis_signal::{Outline, Section, require};

use super::excerpt::{self, Excerpt, Extent, Kept, Label};
use super::runs::Runs;
use super::slices::{Slice, Slicer};
use super::warnings;
use crate::{Error, Gathers, Model, Place, Solution, TraceGeometry};

/// Evenly spaced traces of a run, before and after, to judge it by. Its size is bounded.
///
/// Every section has the input's slow gain applied, so that deep and shallow events count alike.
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
    /// The sample of the sea floor on each trace that shows one. It is empty unless the model has a sea surface.
    pub sea_floor: Vec<Option<usize>>,
    /// The diagnostics of each trace, where the solver gave any.
    pub convergence: Vec<Option<Convergence>>,
    /// The mean fraction of a filtered trace's energy that was taken out as ground roll or other noise, if any was.
    pub denoised: Option<f64>,
    /// One trace in this many is kept, starting with the first.
    pub stride: u64,
    /// For a cube that gets a report: cuts through its middle.
    pub slices: Vec<Slice>,
    /// Whether the model has station terms, and the traces the geometry for them.
    #[doc(hidden)]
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
    most: usize,
    stride: u64,
    pub(crate) seen: u64,
    pub(crate) slicer: Option<Slicer>,
    /// Only a report needs them.
    pub(crate) runs: Option<Runs>,
}

impl Preview {
    /// The preview of a whole section and its solution. `model` is the one that the solver used.
    ///
    /// # Errors
    /// If their shapes differ.
    pub fn of(input: &Section, solution: &Solution, model: Option<&Model>) -> Result<Self, Error> {
        Self::of_cube(input, solution, model, None)
    }

    /// Like [`of`](Self::of), with slices if the traces are a cube of [`line_traces`](crate::Settings::line_traces).
    ///
    /// # Errors
    /// If their shapes differ.
    pub fn of_cube(
        input: &Section,
        solution: &Solution,
        model: Option<&Model>,
        line_traces: Option<usize>,
    ) -> Result<Self, Error> {
        let Some(line_traces @ 1..) = line_traces else {
            return Collector::of_whole(input, None, None, solution)?.finish(input.dt_ms(), model);
        };
        let places = place::regular(0..input.traces() as u64, line_traces);
        let mut collector = Collector::of_whole(input, None, Some(&places), solution)?;
        let middle = [(input.traces() / line_traces / 2) as i64, (line_traces / 2) as i64];
        let slicer = collector.slicer.insert(Slicer::new(middle, false, input.samples()));
        slicer.add(&places, input.iter(), &solution.reflectivity);
        collector.finish(input.dt_ms(), model)
    }

    /// Like [`of`](Self::of), for prestack traces.
    ///
    /// # Errors
    /// If their shapes differ.
    pub fn of_gathers(
        input: &Gathers<'_>,
        solution: &Solution,
        model: Option<&Model>,
    ) -> Result<Self, Error> {
        let collector = Collector::of_whole(input.traces, Some(input.geometry), None, solution)?;
        collector.finish(input.traces.dt_ms(), model)
    }

    /// Only the [`warnings`](Self::warnings), from as few traces as a job without a report looks at.
    #[cfg(feature = "io")]
    pub(crate) fn warnings_of<'a>(
        inputs: impl Iterator<Item = &'a [f32]>,
        geometry: Option<&[TraceGeometry]>,
        solution: &Solution,
        model: Option<&Model>,
    ) -> Result<Vec<String>, Error> {
        let mut collector = Collector::new(solution.reflectivity.samples(), false);
        collector.add(inputs, geometry, None, &|_| Vec::new(), solution);
        Ok(collector.finish(solution.reflectivity.dt_ms(), model)?.warnings)
    }

    /// The share of the input's energy that `wavelet * output` explains.
    pub fn explained(&self) -> Option<f64> {
        let share = 1.0 - energy(self.residual.as_ref()?.data()) / energy(self.input.data());
        share.is_finite().then_some(share)
    }
}

impl Collector {
    /// Keeps enough traces for a picture, or else just enough for the energy explained.
    pub(crate) fn new(samples: usize, for_picture: bool) -> Self {
        let most = if for_picture {
            (2_000_000 / samples).clamp(2, 1000)
        } else {
            (64_000 / samples).clamp(2, 32)
        };
        Self { kept: Vec::new(), most: most / 2 * 2, stride: 1, seen: 0, slicer: None, runs: None }
    }

    fn of_whole(
        input: &Section,
        geometry: Option<&[TraceGeometry]>,
        places: Option<&[Place]>,
        solution: &Solution,
    ) -> Result<Self, Error> {
        let size = solution.reflectivity.data().len();
        require(
            "the solution's size",
            size as f64,
            size == input.data().len(),
            "that of the input",
        )?;
        let mut collector = Self::new(input.samples(), true);
        let extent = Extent::of_runs(geometry.is_some(), places.is_some());
        collector.runs = Some(Runs::new(extent, Some(input.traces() as u64), input.samples()));
        collector.add(input.iter(), geometry, places, &|_| Vec::new(), solution);
        Ok(collector)
    }

    /// `numbers` gives the header numbers of one of the `inputs`, by its index.
    pub(crate) fn add<'a>(
        &mut self,
        inputs: impl Iterator<Item = &'a [f32]>,
        geometry: Option<&[TraceGeometry]>,
        places: Option<&[Place]>,
        numbers: &dyn Fn(usize) -> Vec<(&'static str, i64)>,
        solution: &Solution,
    ) {
        let outputs = solution.reflectivity.iter().zip(&solution.convergence);
        for (index, (input, (output, &convergence))) in inputs.zip(outputs).enumerate() {
            let (trace, geometry) = (self.seen, geometry.map(|geometry| geometry[index]));
            let keep = || Kept {
                label: Label { trace, numbers: numbers(index) },
                input: input.to_vec(),
                output: output.to_vec(),
                geometry,
                convergence,
                denoised: solution.denoised.get(index).copied().flatten(),
            };
            if trace.is_multiple_of(self.stride) && self.kept.len() == self.most {
                self.kept = self.kept.drain(..).step_by(2).collect();
                self.stride *= 2;
            }
            if trace.is_multiple_of(self.stride) {
                self.kept.push(keep());
            }
            if let Some(runs) = &mut self.runs {
                let gather = geometry.map(|geometry| geometry.gather as i64);
                let line = places.and_then(|places| places.get(index)).map(|[line, _]| *line);
                runs.add(trace, gather.or(line), keep);
            }
            self.seen += 1;
        }
    }

    pub(crate) fn finish(self, dt_ms: f64, model: Option<&Model>) -> Result<Preview, Error> {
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
            stride: self.stride,
            slices: self.slicer.map_or(Ok(Vec::new()), |slicer| slicer.finish(dt_ms, gain))?,
            excerpts,
            warnings: Vec::new(),
        };
        if let Some(model) = model {
            // What was taken out as noise is meant to be unexplained, and the summary says how much that is.
            let explained = preview.explained().filter(|_| preview.denoised.is_none());
            preview.warnings.extend(warnings::of_misfit(model, &recorded, explained));
        }
        if let Some((terms, geometry)) = stations
            && terms.are_foreign_to(&recorded, &geometry)
        {
            preview.warnings.push(warnings::FOREIGN_STATIONS.into());
        }
        preview.warnings.extend(warnings::of_ringing(&preview.input, &preview.output, period));
        Ok(preview)
    }
}
