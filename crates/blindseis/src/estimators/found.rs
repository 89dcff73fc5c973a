//! What an estimator found, and the statistics that complete a wavelet.

use blindseis_decon::quick_statistics;
use blindseis_field::{Balance, Conditions};
use blindseis_signal::{Noise, Observer, Section, TraceModel, Wavelet};

use crate::{Diagnostics, Error, Settings};

#[derive(Debug, Clone)]
pub(crate) struct Found {
    /// One model, or one for each trace.
    pub(crate) models: Vec<TraceModel>,
    pub(crate) diagnostics: Diagnostics,
    pub(crate) gain: Option<Balance>,
    pub(crate) conditions: Option<Conditions>,
    /// Whether the noise is what neighbouring traces do not share.
    pub(crate) lateral_noise: bool,
    /// The default's own result, which windows follow.
    #[cfg(feature = "auto")]
    pub(super) auto: Option<blindseis_auto::Estimate>,
}

impl Found {
    pub(super) fn new(models: Vec<TraceModel>, diagnostics: Diagnostics) -> Self {
        Self {
            models,
            diagnostics,
            gain: None,
            conditions: None,
            lateral_noise: false,
            #[cfg(feature = "auto")]
            auto: None,
        }
    }
}

/// Adds statistics to a wavelet, as good as the solver needs. The `noise` is kept if it is known.
pub(super) fn complete(
    sample: &Section,
    wavelet: &Wavelet,
    noise: Option<&Noise>,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<TraceModel, Error> {
    observer.check()?;
    if settings.solver.unwrap_or_default().samples() {
        #[cfg(feature = "sem")]
        return Ok(blindseis_sem::fit_statistics(sample, wavelet, noise, settings.seed, observer)?);
    }
    let mut model = quick_statistics(sample, wavelet)?;
    model.noise = noise.cloned().unwrap_or(model.noise);
    Ok(model)
}

/// Whether spikes leave much of the signal unexplained. One trace then cannot tell noise from
/// reflectivity, and says little about the phase. Where the model's noise is more than the
/// `unshared` part of the traces, the excess is signal too.
pub(crate) fn is_dense(model: &TraceModel, unshared: Option<&Noise>) -> bool {
    let excess =
        unshared.map_or(0.0, |unshared| (model.noise.variance() - unshared.variance()).max(0.0));
    let signal = model.signal_variance();
    let (weak, density) = (model.prior.weak_share(), model.prior.density());
    // On band-passed traces the fitted noise falls to nothing and spikes take up the real noise, so
    // a far smaller background is telling.
    let overfitted =
        unshared.is_some_and(|unshared| model.noise.variance() < 0.2 * unshared.variance());
    let most = match (overfitted, density > 0.2) {
        (false, _) => 0.13,
        (true, false) => 0.05,
        (true, true) => 0.015,
    };
    weak * signal + excess > most * (signal + excess)
}

/// Whether spikes lie so close that they could mimic another wavelet's.
#[cfg(feature = "mi")]
pub(crate) fn is_crowded(model: &TraceModel) -> bool {
    model.prior.density() * model.wavelet.period() > 1.5
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::BernoulliGaussian;

    #[test]
    fn a_small_background_is_dense_only_if_the_noise_was_fitted_away() {
        let dense = |weak_share: f64, noise: f64| {
            let weak = 0.1 * weak_share / (1.0 - weak_share);
            let prior = BernoulliGaussian::new(0.1, 1.0 + weak, weak).unwrap();
            let wavelet = Wavelet::new(vec![3.0], 0, 4.0).unwrap();
            let model = TraceModel::new(wavelet, prior, Noise::white(noise).unwrap());
            is_dense(&model, Noise::white(0.05).ok().as_ref())
        };
        assert!(dense(0.08, 3e-4) && dense(0.2, 0.05));
        assert!(!dense(0.08, 0.05) && !dense(0.005, 3e-4));
    }
}
