//! Signs that traces do not suit a model of separate spikes under one wavelet.

use blindseis_signal::{Noise, Section, TraceModel, fft, merit, spectrum};

/// Whether `sample` is Gaussian, and `model` explains its spectrum no better than chance would.
pub fn is_white_noise(model: &TraceModel, sample: &Section) -> bool {
    let size = fft::fast_size(4 * model.wavelet.samples().len().max(64));
    let power = model.spectrum(size);
    let logs: Vec<f64> = power.iter().map(|power| power.ln()).collect();
    let samples = sample.live().map(<[f32]>::len).sum::<usize>() as f64;
    // This is what the model's spectrum gains in log-likelihood over a white one. By chance it gains
    // up to a nat for each sample of the wavelet.
    let gain = 0.5 * samples * (spectrum::mean(&power).ln() - spectrum::mean(&logs));
    // The kurtosis of Gaussian samples has a variance of 24 over their number.
    let kurtosis = merit::kurtosis(sample.live().flatten().map(|&y| y.into()));
    let gaussian = kurtosis - 3.0 < 4.0 * (24.0 / samples).sqrt();
    gaussian && gain < 10.0 + model.wavelet.samples().len() as f64
}

/// The share of the energy that is in the mean of each live run.
pub fn offset_share(sample: &Section) -> f64 {
    let of_run =
        |run: &[f32]| run.iter().map(|&y| f64::from(y)).sum::<f64>().powi(2) / run.len() as f64;
    let samples = sample.live().map(<[f32]>::len).sum::<usize>() as f64;
    sample.live().map(of_run).sum::<f64>() / samples / sample.power()
}

/// Whether time seems to run from trace to trace, and not along them.
///
/// A seismic trace has no power at zero frequency, so its autocorrelation dips well below zero: to
/// -0.6 for a Ricker wavelet. Along a reflector it does not.
pub fn runs_across(sample: &Section) -> bool {
    let lowest = |step: usize| {
        let at = |lag: usize| {
            let pairs =
                sample.data().iter().zip(sample.data().iter().skip(lag * step)).take(100_000);
            let (cross, power) = pairs.fold((0.0, 0.0), |(cross, power), (&a, &b)| {
                (
                    cross + f64::from(a) * f64::from(b),
                    power + 0.5 * (f64::from(a).powi(2) + f64::from(b).powi(2)),
                )
            });
            cross / power
        };
        (1..=12).map(at).fold(1.0, f64::min)
    };
    sample.traces() >= 32 && lowest(1) > -0.05 && lowest(sample.samples()) < -0.2
}

/// Whether spikes leave much of the signal unexplained. One trace then cannot tell noise from
/// reflectivity, and says little about the phase. Where the model's noise is more than the
/// `unshared` part of the traces, the excess is signal too.
pub fn is_dense(model: &TraceModel, unshared: Option<&Noise>) -> bool {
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
pub fn is_crowded(model: &TraceModel) -> bool {
    model.prior.density() * model.wavelet.period() > 1.5
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::{BernoulliGaussian, Wavelet};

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
