//! The Bernoulli-Gaussian papers' estimators.

use blindseis_sem::paper::{self, Estimate, Interval, Start};
use blindseis_signal::{Observer, Section};

use super::found::Found;
use crate::model::MAX_R_HAT;
use crate::{
    Diagnostics, Error, Estimator, PeakRule, PronyOrders, Settings, Shared, Warning, WarningCode,
};

type Method =
    fn(&Section, &paper::Settings, &dyn Observer) -> Result<Estimate, blindseis_signal::Error>;

pub(super) fn run(
    sample: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Found, Error> {
    let (name, method): (&str, Method) = match settings.estimator.unwrap_or_default() {
        Estimator::Bayes => ("bayes", paper::bayes),
        Estimator::SemProny => ("sem-prony", paper::sem_prony),
        _ => ("sem", paper::sem),
    };
    let options = options(sample, settings, observer);
    let (models, kind) = match settings.shared.unwrap_or_default() {
        Shared::Wavelet => return Ok(described(method(sample, &options, observer)?, name)),
        Shared::Nothing => {
            (paper::per_trace(method, sample, &options, observer)?, "a wavelet for each trace")
        }
        Shared::Reflectivity => {
            (paper::multichannel(sample, &options, observer)?.models, "multichannel")
        }
    };
    Ok(Found::new(models, Diagnostics::of(format!("{name}, {kind}"))))
}

#[cfg_attr(not(feature = "auto"), expect(unused_variables))]
fn options(sample: &Section, settings: &Settings, observer: &dyn Observer) -> paper::Settings {
    let mut options = paper::Settings::default();
    #[cfg(feature = "auto")]
    if settings.peak_rule.unwrap_or_default() == PeakRule::Search
        && settings.shared != Some(Shared::Reflectivity)
    {
        // For `sem-prony` the length is that of the truncated wavelet, and the search looks for the whole.
        let length_ms =
            settings.wavelet_length_ms.filter(|_| settings.estimator != Some(Estimator::SemProny));
        options.search_starts = blindseis_auto::starts(sample, length_ms, settings.seed, observer);
    }
    options.wavelet_length_ms = settings.wavelet_length_ms;
    options.start = match settings.peak_rule.unwrap_or_default() {
        PeakRule::Search => Start::Search,
        PeakRule::SignChanges => Start::SignChanges,
        PeakRule::LeastVariance => Start::LeastVariance,
    };
    options.sampler = settings.sampler.unwrap_or_default();
    options.iterations = settings.iterations.unwrap_or(options.iterations);
    options.saem = settings.saem;
    options.seed = settings.seed;
    options.most_likely = settings.most_likely;
    if settings.prony_orders == Some(PronyOrders::Kurtosis) {
        options.orders = paper::Orders::Kurtosis;
    }
    let priors = &mut options.priors;
    priors.wavelet = settings.prior_wavelet;
    priors.density = settings.prior_density.unwrap_or(priors.density);
    priors.strong = settings.prior_strong.unwrap_or(priors.strong);
    priors.weak = settings.prior_weak.unwrap_or(priors.weak);
    priors.noise = settings.prior_noise.unwrap_or(priors.noise);
    options
}

fn described(estimate: Estimate, name: &str) -> Found {
    let orders = estimate.arma.map(|arma| {
        format!(", ARMA({}, {})", arma.denominator.len() - 1, arma.numerator.len() - 1)
    });
    let mut diagnostics = Diagnostics::of(format!("{name}{}", orders.unwrap_or_default()));
    diagnostics.convergence = estimate.convergence;
    if let Some(convergence) =
        estimate.convergence.filter(|convergence| convergence.r_hat > MAX_R_HAT)
    {
        let cause = format!(
            "the estimator has not converged (split R-hat {:.2}, {:.0} effective draws)",
            convergence.r_hat, convergence.effective_draws
        );
        let cure = "raise {iterations}";
        diagnostics.warn([Warning::new(WarningCode::EstimatorFailed, cause).with_cure(cure)]);
    }
    if let Some(credible) = estimate.credible {
        let ends = |interval: &Interval| [interval.low, interval.high];
        diagnostics.wavelet_intervals = credible.wavelet.iter().map(ends).collect();
        let intervals = [
            ("density", credible.density),
            ("strong_variance", credible.strong_variance),
            ("weak_variance", credible.weak_variance),
            ("noise_variance", credible.noise_variance),
        ];
        diagnostics.intervals =
            intervals.iter().map(|(name, interval)| (name.to_string(), ends(interval))).collect();
    }
    Found::new(vec![estimate.model], diagnostics)
}
