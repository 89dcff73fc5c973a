//! What a solver returns.

use blindseis_mcmc::Convergence;
use blindseis_signal::{Error, Section};

/// A deconvolved section. Mutes and dead traces are zero in every part.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The reflectivity, scaled so that `wavelet * reflectivity` approximates the input.
    pub reflectivity: Section,
    /// From solvers that sample: the probability of a strong reflector.
    pub probability: Option<Section>,
    /// From solvers that sample: the posterior standard deviation.
    pub deviation: Option<Section>,
    /// For each trace: its diagnostics, if it is live and the solver samples.
    pub convergence: Vec<Option<Convergence>>,
    /// For each trace that was denoised, the fraction of its filtered energy that this took out.
    pub denoised: Vec<Option<f32>>,
}

/// One deconvolved trace. The probability, the deviation and the diagnostics come only from solvers that sample.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct TraceSolution {
    /// The reflectivity.
    pub reflectivity: Vec<f32>,
    /// The probability of a strong reflector, or empty.
    pub probability: Vec<f32>,
    /// The posterior standard deviation, or empty.
    pub deviation: Vec<f32>,
    /// The worst diagnostics among the trace's live runs.
    pub convergence: Option<Convergence>,
    /// The fraction of its filtered energy that was taken out as ground roll or other noise, if it was denoised.
    pub denoised: Option<f32>,
}

impl From<Vec<f32>> for TraceSolution {
    fn from(reflectivity: Vec<f32>) -> Self {
        Self { reflectivity, ..Self::default() }
    }
}

impl TraceSolution {
    /// Adds the solution of a range that begins at sample `start`, with a weight for each of its samples.
    pub(crate) fn add_weighted(&mut self, part: Self, start: usize, weights: &[f32]) {
        let samples = self.reflectivity.len();
        let add = |sums: &mut Vec<f32>, values: Vec<f32>| {
            if !values.is_empty() {
                sums.resize(samples, 0.0);
                for (sum, (value, weight)) in
                    sums[start..].iter_mut().zip(values.iter().zip(weights))
                {
                    *sum += weight * value;
                }
            }
        };
        add(&mut self.reflectivity, part.reflectivity);
        add(&mut self.probability, part.probability);
        add(&mut self.deviation, part.deviation);
        self.probability.iter_mut().for_each(|probability| *probability = probability.min(1.0));
        self.convergence =
            self.convergence.into_iter().chain(part.convergence).reduce(|a, b| a.worst(b));
    }
}

impl Solution {
    /// Puts solved traces together, on the time axis of `input`.
    ///
    /// # Errors
    /// If the traces do not fit that axis or have overflowed.
    pub fn gather(input: &Section, traces: &[TraceSolution]) -> Result<Self, Error> {
        let join = |part: fn(&TraceSolution) -> &[f32]| {
            traces.iter().map(part).collect::<Vec<_>>().concat()
        };
        let optional =
            |data: Vec<f32>| (!data.is_empty()).then(|| input.with_data(data)).transpose();
        Ok(Self {
            reflectivity: input.with_data(join(|trace| &trace.reflectivity))?,
            probability: optional(join(|trace| &trace.probability))?,
            deviation: optional(join(|trace| &trace.deviation))?,
            convergence: traces.iter().map(|trace| trace.convergence).collect(),
            denoised: traces.iter().map(|trace| trace.denoised).collect(),
        })
    }

    /// Puts the solutions of consecutive `blocks` together.
    ///
    /// # Errors
    /// If there are none, or they differ in their time axis.
    pub fn join(blocks: Vec<Self>) -> Result<Self, Error> {
        let first = blocks.first().ok_or(Error::Shape { values: 0, samples: 0 })?;
        let joined = |section_of: fn(&Self) -> Option<&Section>| {
            let data: Vec<&[f32]> =
                blocks.iter().filter_map(section_of).map(Section::data).collect();
            first.reflectivity.with_data(data.concat())
        };
        Ok(Self {
            reflectivity: joined(|block| Some(&block.reflectivity))?,
            probability: first
                .probability
                .as_ref()
                .map(|_| joined(|block| block.probability.as_ref()))
                .transpose()?,
            deviation: first
                .deviation
                .as_ref()
                .map(|_| joined(|block| block.deviation.as_ref()))
                .transpose()?,
            convergence: blocks.iter().flat_map(|block| block.convergence.clone()).collect(),
            denoised: blocks.iter().flat_map(|block| block.denoised.clone()).collect(),
        })
    }
}
