//! How well a model of spikes explains some traces.

use blindseis_mcmc::{CollapsedChain, Kernel};
use blindseis_signal::{Error, Section, TraceModel, stream};
use rayon::prelude::*;

/// The samples that [`grid_evidence`] looks at.
const SAMPLES: usize = 12_000;
/// With this much of it, reflectors lie on the samples. Lines with reflectors between the samples give
/// -0.1 to 0.1, and those with reflectors on them give 1.0 or more at an S/N of 6 dB.
const ON_GRID: f64 = 0.5;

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
/// neighbours shows that less well, although only the share `left` of the noise is in it. Such reflectors
/// step from sample to sample along the line, and averaging smears the steps.
///
/// # Errors
/// If the traces are all zero, or the sampler cannot take the model.
pub fn averaging_smears(
    traces: &Section,
    mean: &Section,
    model: &TraceModel,
    left: f64,
) -> Result<bool, Error> {
    let alone = grid_evidence(traces, model)?;
    let averaged = TraceModel::new(model.wavelet.clone(), model.prior, model.noise.scaled(left)?);
    Ok(alone > ON_GRID && grid_evidence(mean, &averaged)? < alone)
}

/// By how many nats a reflector the `traces` prefer spikes on the samples to spikes half way between them.
fn grid_evidence(traces: &Section, model: &TraceModel) -> Result<f64, Error> {
    let few = traces.thinned(SAMPLES.div_ceil(traces.samples()))?;
    let between = TraceModel::new(model.wavelet.delayed(0.5), model.prior, model.noise.clone());
    Ok((log_evidence(&few, model)? - log_evidence(&few, &between)?) / model.prior.density())
}
