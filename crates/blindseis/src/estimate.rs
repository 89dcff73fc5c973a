use blindseis_signal::{Observer, Outline, Section, TraceModel, merit, spectrum};

use crate::gain::Balance;
use crate::model::Contents;
use crate::sample::{self, Source};
use crate::{Error, Estimator, Gain, Model, Panel, Settings, Shared, TimeZero, estimators};

/// Samples that estimation looks at, to find a wavelet and to complete a given one.
const BLIND_BUDGET: usize = 400_000;
const GIVEN_BUDGET: usize = 100_000;
/// With a wavelet for each trace, all traces are held in memory.
const MOST_SEPARATE_TRACES: usize = 10_000;

/// Finds the wavelet and the statistics of `section`, or the statistics alone if the settings give
/// a wavelet.
///
/// # Errors
/// If the settings do not go together, the traces are all zero or too short, or the observer
/// cancels.
pub fn estimate(
    section: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Model, Error> {
    estimate_from(&mut &*section, settings, false, observer)
}

/// `thorough` asks for statistics that suit every solver, not just the chosen one.
pub(crate) fn estimate_from(
    source: &mut dyn Source,
    settings: &Settings,
    thorough: bool,
    observer: &dyn Observer,
) -> Result<Model, Error> {
    settings.validate()?;
    let (traces, shared) = (source.traces(), settings.shared.unwrap_or_default());
    let budget = match shared {
        Shared::Wavelet if settings.wavelet.is_some() => GIVEN_BUDGET,
        Shared::Wavelet => BLIND_BUDGET,
        _ if traces <= MOST_SEPARATE_TRACES => usize::MAX,
        _ => {
            return Err(Error::setting(
                "shared",
                format!(
                    "allows at most {MOST_SEPARATE_TRACES} wavelets, not {traces}; split the line"
                ),
            ));
        }
    };
    let sample = sample::take(source, 0..traces, budget)?;
    let balance = Balance::for_period(Outline::of(&sample, None)?.period());
    let gain = match settings.gain.unwrap_or_default() {
        // Channels would each need the same gain, and Euclid needs exact convolutions.
        Gain::Auto
            if shared == Shared::Reflectivity || settings.estimator == Some(Estimator::Euclid) =>
        {
            None
        }
        Gain::Auto => balance.is_needed(&sample).then_some(balance),
        Gain::On => Some(balance),
        Gain::Off => None,
    };
    let sample = match gain {
        Some(balance) => balance.prepare(&sample)?,
        None => sample,
    };

    #[cfg(feature = "smbd")]
    if settings.solver == Some(crate::Solver::Smbd) {
        blindseis_smbd::require_diverse(&sample)?;
    }
    let solver = settings.solver.filter(|_| !thorough);
    let estimator = Some(settings.chosen_estimator());
    let fitting = Settings { solver, estimator, ..settings.clone() };
    let (mut models, mut diagnostics) = estimators::run(&sample, &fitting, observer)?;
    if settings.time_zero == Some(TimeZero::Onset) {
        move_zero_to_onset(&mut models)?;
    }
    diagnostics.warnings.extend(weakness(&models[models.len() / 2], &sample));
    let each = (traces / models.len()) as u64;
    let panels = models
        .into_iter()
        .zip(0..)
        .map(|(model, k)| Panel { traces: k * each..(k + 1) * each, model })
        .collect();
    let settings = Settings { wavelet: None, ..settings.clone() };
    Ok(Model(Contents {
        gain,
        shared_reflectivity: shared == Shared::Reflectivity,
        panels,
        settings,
        diagnostics,
    }))
}

/// All wavelets move by the same time, so that they stay aligned.
fn move_zero_to_onset(models: &mut [TraceModel]) -> Result<(), Error> {
    let middle = &models[(models.len() - 1) / 2].wavelet;
    let rise = middle.zero().saturating_sub(middle.onset());
    for model in models {
        let wavelet = model.wavelet.padded(rise.saturating_sub(model.wavelet.zero()), 0);
        model.wavelet = wavelet.with_zero(wavelet.zero() - rise)?;
    }
    Ok(())
}

/// A warning if the model explains too little for its wavelet to mean anything.
fn weakness(model: &TraceModel, sample: &Section) -> Option<String> {
    let size = blindseis_signal::fft::fast_size(4 * model.wavelet.samples().len().max(64));
    let power = model.spectrum_with(model.prior.variance(), size);
    let logs: Vec<f64> = power.iter().map(|power| power.ln()).collect();
    let samples = sample.live().map(<[f32]>::len).sum::<usize>() as f64;
    // What the model's spectrum gains in log-likelihood over a white one, against what chance gives.
    let gain = 0.5 * samples * (spectrum::mean(&power).ln() - spectrum::mean(&logs));
    let kurtosis = merit::kurtosis(sample.live().flatten().map(|&y| y.into()));
    let gaussian = kurtosis - 3.0 < 4.0 * (24.0 / samples).sqrt();
    (gaussian && gain < 10.0 + model.wavelet.samples().len() as f64).then(|| {
        "no reflector stands out: the traces look like white noise, so the result means little"
            .into()
    })
}
