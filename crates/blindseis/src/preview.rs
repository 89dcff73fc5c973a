use blindseis_field::Balance;
use blindseis_mcmc::Convergence;
use blindseis_signal::{Outline, Section};

use crate::predict::Predictor;
use crate::slices::Slicer;
use crate::{Error, Model, Slice, Solution, place, warnings};

/// Evenly spaced traces of a run, before and after, to judge it by. Its size is bounded.
///
/// Every section has the input's slow gain applied, so that deep and shallow events count alike.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Preview {
    /// The input.
    pub input: Section,
    /// The reflectivity.
    pub output: Section,
    /// The input less its [prediction](Model::predict), if the solver used a wavelet.
    pub residual: Option<Section>,
    /// The diagnostics of each trace, where the solver gave any.
    pub convergence: Vec<Option<Convergence>>,
    /// One trace in this many is kept, starting with the first.
    pub stride: u64,
    /// For a cube that gets a report: cuts through its middle.
    pub slices: Vec<Slice>,
    /// Reasons to distrust the output that these traces show, in plain words.
    pub warnings: Vec<String>,
}

/// Gathers a preview from a line of unknown length, by thinning whenever it is full.
#[derive(Debug)]
pub(crate) struct Collector {
    kept: Vec<(Vec<f32>, Vec<f32>, Option<Convergence>)>,
    most: usize,
    stride: u64,
    pub(crate) seen: u64,
    pub(crate) slicer: Option<Slicer>,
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
        let found = solution.reflectivity.data().len();
        blindseis_signal::require(
            "the solution's size",
            found as f64,
            found == input.data().len(),
            "that of the input",
        )?;
        let mut collector = Collector::new(input.samples(), true);
        collector.add(input.iter(), solution);
        collector.slicer = line_traces.filter(|&each| each > 0).map(|each| {
            let middle = [input.traces() / each / 2, each / 2].map(|at| at as i64);
            let mut slicer = Slicer::new(middle, false, input.samples());
            slicer.add(
                &place::regular(0..input.traces() as u64, each),
                input.iter(),
                &solution.reflectivity,
            );
            slicer
        });
        collector.finish(input.dt_ms(), model)
    }

    /// The share of the input's energy that `wavelet * output` explains.
    pub fn explained(&self) -> Option<f64> {
        let energy =
            |section: &Section| section.data().iter().map(|&x| f64::from(x).powi(2)).sum::<f64>();
        self.residual
            .as_ref()
            .map(|residual| 1.0 - energy(residual) / energy(&self.input))
            .filter(|share| share.is_finite())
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
        Self { kept: Vec::new(), most: most / 2 * 2, stride: 1, seen: 0, slicer: None }
    }

    pub(crate) fn add<'a>(&mut self, inputs: impl Iterator<Item = &'a [f32]>, solution: &Solution) {
        for ((input, output), convergence) in
            inputs.zip(solution.reflectivity.iter()).zip(&solution.convergence)
        {
            if self.seen.is_multiple_of(self.stride) && self.kept.len() == self.most {
                self.kept = self.kept.drain(..).step_by(2).collect();
                self.stride *= 2;
            }
            if self.seen.is_multiple_of(self.stride) {
                self.kept.push((input.to_vec(), output.to_vec(), *convergence));
            }
            self.seen += 1;
        }
    }

    pub(crate) fn finish(self, dt_ms: f64, model: Option<&Model>) -> Result<Preview, Error> {
        let samples = self.kept.first().map_or(0, |(input, ..)| input.len());
        let raw = Section::new(
            self.kept.iter().flat_map(|(input, ..)| input).copied().collect(),
            samples,
            dt_ms,
        )?;
        let period = model.map_or_else(
            || Outline::of(&raw, None).map_or(8.0, |outline| outline.period()),
            |model| model.wavelet().period(),
        );
        let (mut before, mut after, mut left) = (Vec::new(), Vec::new(), Vec::new());
        let mut predictor = model.map(Predictor::new);
        for (index, (input, output, _)) in (0..).zip(&self.kept) {
            let envelope = Balance::for_period(period).envelope(input);
            before.extend(input.iter().zip(&envelope).map(|(y, e)| y / e));
            after.extend(output.iter().zip(&envelope).map(|(r, e)| r / e));
            let fit = predictor
                .as_mut()
                .map(|predictor| predictor.live(index * self.stride, input, output));
            left.extend(
                input
                    .iter()
                    .zip(fit.unwrap_or_default())
                    .zip(&envelope)
                    .map(|((y, fit), e)| (y - fit) / e),
            );
        }
        let mut preview = Preview {
            input: raw.with_data(before)?,
            output: raw.with_data(after)?,
            residual: model.map(|_| raw.with_data(left)).transpose()?,
            convergence: self.kept.iter().map(|&(.., convergence)| convergence).collect(),
            stride: self.stride,
            slices: self.slicer.map_or(Ok(Vec::new()), |slicer| {
                slicer.finish(dt_ms, Balance::for_period(period))
            })?,
            warnings: Vec::new(),
        };
        preview
            .warnings
            .extend(model.and_then(|model| warnings::misfit(model, &raw, preview.explained())));
        preview.warnings.extend(warnings::of_ringing(&preview.input, &preview.output, period));
        Ok(preview)
    }
}
