//! Signs that traces do not suit their model. They lead to warnings, or to another measure of the noise.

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

/// The fraction of the energy that is in the mean of each live run.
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
    sample.traces() >= 32
        && lowest_autocorrelation(sample.data(), 1) > -0.05
        && lowest_autocorrelation(sample.data(), sample.samples()) < -0.2
}

/// The lowest normalised autocorrelation at twelve lags, each `stride` values of `data` long.
fn lowest_autocorrelation(data: &[f32], stride: usize) -> f64 {
    let at_lag = |lag: usize| {
        let (mut products, mut power) = (0.0, 0.0);
        for (&a, &b) in data.iter().zip(data.iter().skip(lag * stride)).take(100_000) {
            let (a, b) = (f64::from(a), f64::from(b));
            products += a * b;
            power += 0.5 * (a.powi(2) + b.powi(2));
        }
        products / power
    };
    (1..=12).map(at_lag).fold(1.0, f64::min)
}

/// The energy of the normalised autocorrelation, from one dominant `period` to eight.
pub fn ringing(section: &Section, period: f64) -> f64 {
    let lags = ((8.0 * period) as usize).clamp(1, section.samples());
    let autocovariance = spectrum::autocovariance(section, lags);
    autocovariance.iter().skip(period as usize).map(|lag| (lag / autocovariance[0]).powi(2)).sum()
}

/// The first name of [`has_background`].
#[deprecated(
    note = "use `has_background`; whether the earth was taken as dense is `Conditions::is_dense`"
)]
pub fn is_dense(model: &TraceModel, unshared: Option<&Noise>) -> bool {
    has_background(model, unshared)
}

/// Whether spikes leave much of the signal unexplained. One trace then cannot tell noise from
/// reflectivity, and says little about the phase. Where the model's noise is more than the
/// `unshared` part of the traces, the excess is signal too.
pub fn has_background(model: &TraceModel, unshared: Option<&Noise>) -> bool {
    let (signal, noise) = (model.signal_variance(), model.noise.variance());
    let excess = unshared.map_or(0.0, |unshared| (noise - unshared.variance()).max(0.0));
    let background = model.prior.weak_share() * signal + excess;

    // On band-passed traces the fitted noise falls to nothing and spikes take up the real noise, so
    // a far smaller background is telling.
    let noise_fitted_away = unshared.is_some_and(|unshared| noise < 0.2 * unshared.variance());
    let max_fraction = if !noise_fitted_away {
        0.13
    } else if model.prior.density() <= 0.2 {
        0.05
    } else {
        0.015
    };
    background > max_fraction * (signal + excess)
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
    fn a_small_background_counts_only_if_the_noise_was_fitted_away() {
        let counts = |weak_share: f64, noise: f64| {
            let weak = 0.1 * weak_share / (1.0 - weak_share);
            let prior = BernoulliGaussian::new(0.1, 1.0 + weak, weak).unwrap();
            let wavelet = Wavelet::new(vec![3.0], 0, 4.0).unwrap();
            let model = TraceModel::new(wavelet, prior, Noise::white(noise).unwrap());
            has_background(&model, Noise::white(0.05).ok().as_ref())
        };
        assert!(counts(0.08, 3e-4) && counts(0.2, 0.05));
        assert!(!counts(0.08, 0.05) && !counts(0.005, 3e-4));
    }
}
