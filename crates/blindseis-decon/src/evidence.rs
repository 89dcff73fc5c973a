//! How well a model of spikes explains some traces.

use blindseis_mcmc::{CollapsedChain, Kernel};
use blindseis_signal::{Error, Section, TraceModel, Unobserved, stream};
use rayon::prelude::*;

use crate::{Deconvolver, Settings};

/// The samples that [`averaging_smears`] looks at.
const SAMPLES: usize = 12_000;
/// With this much of it, reflectors lie on the samples. Lines with reflectors between the samples give
/// -0.1 to 0.1, and those with reflectors on them give 0.4 or more from an S/N of 4 dB, unless the band is narrow.
const ON_GRID: f64 = 0.3;
/// Smeared steps leave the sampler in doubt, and move its mean. Averaging helps if the posterior's variance with
/// it, plus the first of these times the square of that move, is under the second times the variance without.
/// Both were fitted to 51 lines with reflectors on the samples: all that pass gain 15% or more, and of the rest
/// none would gain as much.
const SMEARING: [f64; 2] = [0.15, 0.8];

/// A lower bound on the log-likelihood of `traces`, for each sample.
///
/// # Errors
/// If the sampler cannot take the model.
pub fn log_evidence(traces: &Section, model: &TraceModel) -> Result<f64, Error> {
    const SWEEPS: usize = 4;
    let (kernel, runs) =
        (Kernel::new(model)?, traces.live().flat_map(|run| run.chunks(2048)).collect::<Vec<_>>());
    let of_run = |(index, run): (usize, &&[f32])| {
        let mut chain = CollapsedChain::new(&kernel, run, stream(0, &[u64::MAX - 7, index as u64]));
        chain.anneal(3 * SWEEPS);
        (0..SWEEPS).map(|_| (chain.sweep(), chain.log_evidence()).1).sum::<f64>() / SWEEPS as f64
    };
    let sums: Vec<f64> = runs.par_iter().enumerate().map(of_run).collect();
    Ok(sums.iter().sum::<f64>() / runs.iter().map(|run| run.len()).sum::<usize>() as f64)
}

/// Whether the reflectors of `traces` lie on the samples, as in many synthetics, and their `mean` with
/// neighbours makes the solution little surer, although only the share `left` of the noise is in it. Such
/// reflectors step from sample to sample along the line, and averaging smears the steps.
///
/// # Errors
/// If the traces are all zero, or the sampler cannot take the model.
pub fn averaging_smears(
    traces: &Section,
    mean: &Section,
    model: &TraceModel,
    left: f64,
) -> Result<bool, Error> {
    let (few, few_means) = (some(traces)?, some(mean)?);
    if grid_evidence(&few, model)? <= ON_GRID {
        return Ok(false);
    }
    let averaged = TraceModel::new(model.wavelet.clone(), model.prior, model.noise.scaled(left)?);
    let solve =
        |traces, model| Deconvolver::new(model, &Settings::default())?.solve(traces, &Unobserved);
    let (alone, together) = (solve(&few, model)?, solve(&few_means, &averaged)?);
    let pairs = alone.reflectivity.data().iter().zip(together.reflectivity.data());
    let moved: f64 = pairs.map(|(&a, &b)| (f64::from(a) - f64::from(b)).powi(2)).sum();
    let [before, after] = [alone, together].map(|solution| {
        solution
            .deviation
            .iter()
            .flat_map(Section::data)
            .map(|&d| f64::from(d).powi(2))
            .sum::<f64>()
    });
    Ok(after + SMEARING[0] * moved > SMEARING[1] * before)
}

fn some(traces: &Section) -> Result<Section, Error> {
    traces.thinned(SAMPLES.div_ceil(traces.samples()))
}

/// By how many nats a reflector the `traces` prefer spikes on the samples to spikes half way between them.
fn grid_evidence(traces: &Section, model: &TraceModel) -> Result<f64, Error> {
    let between = TraceModel::new(model.wavelet.delayed(0.5), model.prior, model.noise.clone());
    Ok((log_evidence(traces, model)? - log_evidence(traces, &between)?) / model.prior.density())
}
