//! How well a model of spikes explains some traces, and whether trace mixing helps it.

use blindseis_field::Guide;
use blindseis_mcmc::{CollapsedChain, Kernel};
use blindseis_signal::samples::energy;
use blindseis_signal::{Error, Section, TraceModel, Unobserved, stream};
use rayon::prelude::*;

use crate::{Deconvolver, Settings, Solution};

/// The samples that [`averaging_smears`] looks at.
const SAMPLES: usize = 12_000;
/// Threshold on [`grid_evidence`], in nats a reflector. Reflectors that lie between the samples give about zero.
const ON_GRID: f64 = 0.3;
/// Mixing helps if `variance with it + COST_OF_MOVE × (move of the mean)² < MAX_VARIANCE_RATIO × variance without`.
/// Smeared steps leave the sampler in doubt and move its mean, so a small fall in variance is not enough.
const COST_OF_MOVE: f64 = 0.15;
const MAX_VARIANCE_RATIO: f64 = 0.8;

/// The trace mixing that suits a sparse earth.
#[derive(Debug)]
pub struct SparseAveraging {
    /// The dominant period, in samples.
    pub period: f64,
    /// The half-width of the mix, in traces; at least one.
    pub reach: usize,
    /// Some of the traces, mixed.
    pub averaged: Section,
    /// The fraction of their noise that is left.
    pub left: f64,
    /// The fraction of their energy that is removed.
    pub removed: f64,
}

impl SparseAveraging {
    /// `None` if neighbours do not help, or if they would smear reflectors and were not `asked` for.
    ///
    /// # Errors
    /// As for [`averaging_smears`].
    pub fn choose(
        traces: &Section,
        model: &TraceModel,
        asked: bool,
    ) -> Result<Option<Self>, Error> {
        let (guide, period) = (Guide::new(model)?, model.wavelet.period().clamp(3.0, 64.0));
        let reach = guide.reach(traces, period);
        if reach == 0 {
            return Ok(None);
        }
        let ([alone, averaged], left) = guide.mix(traces, period, reach)?;
        if !asked && averaging_smears(&alone, &averaged, model, left)? {
            return Ok(None);
        }
        let difference = alone.data().iter().zip(averaged.data()).map(|(own, mean)| own - mean);
        let removed = alone.with_data(difference.collect())?.power() / alone.power();
        Ok(Some(Self { period, reach, averaged, left, removed }))
    }
}

/// A lower bound on the log-likelihood of `traces`, for each sample.
///
/// # Errors
/// If the sampler cannot take the model.
pub fn log_evidence(traces: &Section, model: &TraceModel) -> Result<f64, Error> {
    const SWEEPS: usize = 4;
    let kernel = Kernel::new(model)?;
    let runs: Vec<&[f32]> = traces.live().flat_map(|run| run.chunks(2048)).collect();
    let of_run = |(index, run): (usize, &&[f32])| {
        let mut chain = CollapsedChain::new(&kernel, run, stream(0, &[u64::MAX - 7, index as u64]));
        chain.anneal(3 * SWEEPS);
        let mut sum = 0.0;
        for _ in 0..SWEEPS {
            chain.sweep();
            sum += chain.log_evidence();
        }
        sum / SWEEPS as f64
    };
    let sums: Vec<f64> = runs.par_iter().enumerate().map(of_run).collect();
    Ok(sums.iter().sum::<f64>() / runs.iter().map(|run| run.len()).sum::<usize>() as f64)
}

/// Whether the reflectors of `traces` lie on the samples, as in many synthetics, and their `mean` with neighbours makes
/// the solution little surer, although only the fraction `left` of the noise is in it. Such reflectors step from sample
/// to sample along the line, and trace mixing smears the steps.
///
/// # Errors
/// If the traces are all zero, or the sampler cannot take the model.
pub fn averaging_smears(
    traces: &Section,
    mean: &Section,
    model: &TraceModel,
    left: f64,
) -> Result<bool, Error> {
    let thinned = |all: &Section| all.thinned(SAMPLES.div_ceil(all.samples()));
    let (few, few_means) = (thinned(traces)?, thinned(mean)?);
    if grid_evidence(&few, model)? <= ON_GRID {
        return Ok(false);
    }
    let averaged = TraceModel::new(model.wavelet.clone(), model.prior, model.noise.scaled(left)?);
    let solve =
        |traces, model| Deconvolver::new(model, &Settings::default())?.solve(traces, &Unobserved);
    let (alone, together) = (solve(&few, model)?, solve(&few_means, &averaged)?);
    let pairs = alone.reflectivity.data().iter().zip(together.reflectivity.data());
    let moved: f64 = pairs.map(|(&a, &b)| (f64::from(a) - f64::from(b)).powi(2)).sum();
    let variance =
        |solution: &Solution| solution.deviation.as_ref().map_or(0.0, |all| energy(all.data()));
    Ok(variance(&together) + COST_OF_MOVE * moved > MAX_VARIANCE_RATIO * variance(&alone))
}

/// By how many nats a reflector the `traces` prefer spikes on the samples to spikes half way between them.
fn grid_evidence(traces: &Section, model: &TraceModel) -> Result<f64, Error> {
    let between = TraceModel::new(model.wavelet.delayed(0.5), model.prior, model.noise.clone());
    Ok((log_evidence(traces, model)? - log_evidence(traces, &between)?) / model.prior.density())
}
