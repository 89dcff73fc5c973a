//! The statistics that complete a wavelet under a dense earth.

use blindseis_decon::quick_statistics;
use blindseis_signal::{BernoulliGaussian, Error, Noise, TraceModel, Wavelet};

use super::evidence::Evidence;

/// The stationary model that the sparse solvers work with, if they are asked for.
pub(super) fn statistics(evidence: &Evidence, wavelet: Wavelet) -> Result<TraceModel, Error> {
    let levels = &evidence.conditions.levels;
    let (mut noise, mut signal) = (vec![0.0; 33], 0.0);
    for level in levels {
        let parts = level.noise.spectrum(64).into_iter().zip(level.misfit.spectrum(64));
        noise
            .iter_mut()
            .zip(parts)
            .for_each(|(sum, (own, misfit))| *sum += (own + misfit) / levels.len() as f64);
        signal += level.signal / levels.len() as f64;
    }
    let rough = quick_statistics(
        &evidence.mixed.thinned((40_000 / evidence.mixed.samples()).max(4))?,
        &wavelet,
    )?
    .prior;
    let scale = signal / wavelet.energy() / rough.variance();
    let prior = BernoulliGaussian::new(
        rough.density(),
        scale * rough.strong_variance(),
        scale * rough.weak_variance(),
    )?;
    Ok(TraceModel::new(wavelet, prior, Noise::coloured(noise)?))
}
