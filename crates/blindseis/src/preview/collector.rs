//! Evenly spaced traces, gathered as a line of any length goes by.

use blindseis_decon::line::{Predictor, place};
use blindseis_field::Balance;
use blindseis_mcmc::Convergence;
use blindseis_signal::samples::energy;
use blindseis_signal::{Outline, Section, require};

use super::gathers::GatherSlicer;
use super::slices::{Slice, Slicer};
use super::warnings;
use crate::{Error, Gathers, Model, Solution, TraceGeometry};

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
    /// One trace in this many is kept, starting with the first.
    pub stride: u64,
    /// For a cube that gets a report: cuts through its middle.
    pub slices: Vec<Slice>,
    /// For prestack traces that get a report: a few consecutive gathers from the middle, side by side.
    pub gathers: Option<Slice>,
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
    pub(crate) gathers: Option<GatherSlicer>,
}

/// One trace of the preview.
#[derive(Debug)]
struct Kept {
    input: Vec<f32>,
    output: Vec<f32>,
    geometry: Option<TraceGeometry>,
    convergence: Option<Convergence>,
}

/// What the kept traces hold besides their outputs.
struct NotInOutput {
    multiples: Option<Section>,
    /// End to end.
    residual: Vec<f32>,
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
        let mut collector = Collector::of_whole(input, None, solution)?;
        if let Some(line_traces @ 1..) = line_traces {
            let lines = input.traces() / line_traces;
            let middle = [(lines / 2) as i64, (line_traces / 2) as i64];
            let places = place::regular(0..input.traces() as u64, line_traces);
            let slicer = collector.slicer.insert(Slicer::new(middle, false, input.samples()));
            slicer.add(&places, input.iter(), &solution.reflectivity);
        }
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
        let mut collector = Collector::of_whole(input.traces, Some(input.geometry), solution)?;
        let mut slicer = GatherSlicer::new(input.geometry.len() as u64 / 2, input.traces.samples());
        slicer.add(input.geometry, input.traces.iter(), &solution.reflectivity);
        collector.gathers = Some(slicer);
        collector.finish(input.traces.dt_ms(), model)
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
        Self {
            kept: Vec::new(),
            most: most / 2 * 2,
            stride: 1,
            seen: 0,
            slicer: None,
            gathers: None,
        }
    }

    fn of_whole(
        input: &Section,
        geometry: Option<&[TraceGeometry]>,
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
        collector.add(input.iter(), geometry, solution);
        Ok(collector)
    }

    pub(crate) fn add<'a>(
        &mut self,
        inputs: impl Iterator<Item = &'a [f32]>,
        geometry: Option<&[TraceGeometry]>,
        solution: &Solution,
    ) {
        let outputs = solution.reflectivity.iter().zip(&solution.convergence);
        for (index, (input, (output, &convergence))) in inputs.zip(outputs).enumerate() {
            if self.seen.is_multiple_of(self.stride) && self.kept.len() == self.most {
                self.kept = self.kept.drain(..).step_by(2).collect();
                self.stride *= 2;
            }
            if self.seen.is_multiple_of(self.stride) {
                self.kept.push(Kept {
                    input: input.to_vec(),
                    output: output.to_vec(),
                    geometry: geometry.map(|geometry| geometry[index]),
                    convergence,
                });
            }
            self.seen += 1;
        }
    }

    pub(crate) fn finish(self, dt_ms: f64, model: Option<&Model>) -> Result<Preview, Error> {
        let samples = self.kept.first().map_or(0, |kept| kept.input.len());
        let inputs: Vec<f32> = self.kept.iter().flat_map(|kept| &kept.input).copied().collect();
        let outputs: Vec<f32> = self.kept.iter().flat_map(|kept| &kept.output).copied().collect();
        let mut recorded = Section::new(inputs, samples, dt_ms)?;
        // A drift or a marker that the model takes out is neither signal nor left unexplained.
        if let Some(cleaning) = model.map(Model::cleaning).filter(|cleaning| !cleaning.silence) {
            recorded = cleaning.apply(&recorded, 0)?.into_owned();
        }

        let period = match model {
            Some(model) => model.wavelet().period(),
            None => Outline::of(&recorded, None).map_or(8.0, |outline| outline.period()),
        };
        let gain = Balance::for_period(period);
        let envelopes: Vec<f32> = recorded.iter().flat_map(|trace| gain.envelope(trace)).collect();
        let gained = |data: &[f32]| {
            recorded
                .with_data(data.iter().zip(&envelopes).map(|(x, envelope)| x / envelope).collect())
        };

        let geometry = self.geometry();
        let parts = model.map(|model| self.not_in_output(model, &recorded)).transpose()?;
        let surface = model.and_then(Model::sea_surface);
        let mut preview = Preview {
            input: gained(recorded.data())?,
            output: gained(&outputs)?,
            residual: parts.as_ref().map(|parts| gained(&parts.residual)).transpose()?,
            multiples: parts
                .and_then(|parts| parts.multiples)
                .map(|multiples| gained(multiples.data()))
                .transpose()?,
            sea_floor: surface.map_or(Vec::new(), |surface| {
                recorded.iter().map(|trace| surface.sea_floor(trace)).collect()
            }),
            convergence: self.kept.iter().map(|kept| kept.convergence).collect(),
            stride: self.stride,
            slices: self.slicer.map_or(Ok(Vec::new()), |slicer| slicer.finish(dt_ms, gain))?,
            gathers: self.gathers.map_or(Ok(None), |gathers| gathers.finish(dt_ms, gain))?,
            warnings: Vec::new(),
        };
        if let Some(model) = model {
            preview.warnings.extend(warnings::of_misfit(model, &recorded, preview.explained()));
        }
        if let Some((terms, geometry)) = model.and_then(Model::stations).zip(geometry)
            && terms.are_foreign_to(&recorded, &geometry)
        {
            preview.warnings.push(warnings::FOREIGN_STATIONS.into());
        }
        preview.warnings.extend(warnings::of_ringing(&preview.input, &preview.output, period));
        Ok(preview)
    }

    /// Of the kept traces, if they are prestack.
    fn geometry(&self) -> Option<Vec<TraceGeometry>> {
        self.kept.iter().map(|kept| kept.geometry).collect()
    }

    fn not_in_output(&self, model: &Model, recorded: &Section) -> Result<NotInOutput, Error> {
        let (geometry, mut lacking) = (self.geometry(), None);
        let predict = |inputs: &Section| {
            let (mut predictor, mut predictions) = (Predictor::new(model.line()), Vec::new());
            for ((input, kept), index) in inputs.iter().zip(&self.kept).zip(0..) {
                predictions.extend(predictor.live(index * self.stride, input, &kept.output));
            }
            let primaries = inputs.with_data(predictions)?;
            lacking = model.multiples_lacking(0, inputs, &primaries)?;
            Ok(primaries)
        };
        let primaries = model.through_stations(recorded, geometry.as_deref(), predict)?;
        let removed = lacking.filter(|multiples| multiples.power() > 0.0);
        let multiples = removed
            .map(|multiples| {
                model.through_stations(recorded, geometry.as_deref(), |_| Ok(multiples))
            })
            .transpose()?;

        let mut residual = recorded.data().to_vec();
        for part in std::iter::once(&primaries).chain(&multiples) {
            residual.iter_mut().zip(part.data()).for_each(|(left, explained)| *left -= explained);
        }
        Ok(NotInOutput { multiples, residual })
    }
}
