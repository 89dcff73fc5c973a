//! Each estimator behind one call.

#[cfg(feature = "auto")]
mod auto;
#[cfg(feature = "sem")]
mod bernoulli;
#[cfg(feature = "smbd")]
mod multichannel;
#[cfg(feature = "mi")]
mod phase;

use blindseis_decon::{Neighbours, quick_statistics};
use blindseis_signal::{Noise, Observer, Outline, Section, TraceModel, Wavelet};

use crate::{Diagnostics, Error, Estimator, Settings};
#[cfg(feature = "smbd")]
pub(crate) use multichannel::smbd_options;

/// What an estimator found.
#[derive(Debug, Clone)]
pub(crate) struct Found {
    /// One model, or one for each trace.
    pub(crate) models: Vec<TraceModel>,
    pub(crate) diagnostics: Diagnostics,
    /// Whether the noise is what neighbouring traces do not share.
    pub(crate) lateral_noise: bool,
    /// Whether the default chose the wavelet with a constrained phase.
    pub(crate) causal: bool,
}

impl Found {
    fn new(models: Vec<TraceModel>, diagnostics: Diagnostics) -> Self {
        Self { models, diagnostics, lateral_noise: false, causal: false }
    }
}

pub(crate) fn run(
    sample: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Found, Error> {
    let (wavelet, diagnostics) = match (&settings.wavelet, settings.chosen_estimator()) {
        (Some(wavelet), _) => (wavelet.resampled(sample.dt_ms())?, Diagnostics::of("given")),
        #[cfg(feature = "auto")]
        (_, Estimator::Auto) => return auto::run(sample, settings, observer),
        #[cfg(feature = "sem")]
        (_, Estimator::Sem | Estimator::Bayes | Estimator::SemProny) => {
            return bernoulli::run(sample, settings, observer);
        }
        (_, estimator) => wavelet_only(estimator, sample, settings, observer)?,
    };
    let model = complete(sample, &wavelet, None, settings, observer)?;
    // White noise, which is all that the quick statistics fit, cannot hide any signal.
    let suspect = !model.noise.is_white() || is_dense(&model, None);
    let noise = suspect.then(|| Neighbours::new(wavelet.period()).unshared(sample)).flatten();
    if noise.is_none() || !is_dense(&model, noise.as_ref()) {
        return Ok(Found::new(vec![model], diagnostics));
    }
    let model = complete(sample, &wavelet, noise.as_ref(), settings, observer)?;
    Ok(Found { lateral_noise: true, ..Found::new(vec![model], diagnostics) })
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

/// The model of one window, given what was found for the `whole` line and for the window `before`.
pub(crate) fn follow(
    window: &Section,
    whole: &Found,
    before: &Wavelet,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<TraceModel, Error> {
    match settings.chosen_estimator() {
        #[cfg(feature = "auto")]
        Estimator::Auto => auto::follow(window, whole, before, settings, observer),
        _ => {
            let _ = (whole.causal, before);
            Ok(run(window, settings, observer)?.models.swap_remove(0))
        }
    }
}

/// Runs an estimator that gives no Bernoulli-Gaussian statistics.
fn wavelet_only(
    estimator: Estimator,
    sample: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<(Wavelet, Diagnostics), Error> {
    observer.check()?;
    let outline = || Outline::of(sample, settings.wavelet_length_ms);
    match estimator {
        Estimator::ZeroPhase => {
            let outline = outline()?;
            let wavelet = outline.zero_phase()?.centred(outline.likely_length());
            Ok((wavelet.normalised(), Diagnostics::of("zero-phase")))
        }
        Estimator::MinimumPhase => {
            let outline = outline()?;
            let wavelet = outline.minimum_phase()?.shortened(outline.likely_length());
            Ok((wavelet.normalised(), Diagnostics::of("minimum-phase")))
        }
        #[cfg(feature = "mi")]
        Estimator::Kurtosis => phase::kurtosis(sample, settings),
        #[cfg(feature = "mi")]
        Estimator::Mi => phase::mutual_information(sample, settings, observer),
        #[cfg(feature = "smbd")]
        Estimator::Smbd => multichannel::smbd(sample, settings, observer),
        #[cfg(feature = "smbd")]
        Estimator::Euclid => multichannel::euclid(sample, settings, observer),
        #[cfg(feature = "smbd")]
        Estimator::FirstBreak => Ok((
            blindseis_smbd::first_break(sample, settings.wavelet_length_ms)?,
            Diagnostics::of("first-break"),
        )),
        other => Err(Error::Feature(other.feature())),
    }
}

/// Adds statistics to a wavelet, as good as the solver needs. The `noise` is kept if it is known.
fn complete(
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
