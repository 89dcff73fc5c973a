//! Each estimator behind one call.

#[cfg(feature = "auto")]
mod auto;
#[cfg(feature = "sem")]
mod bernoulli;
mod found;
#[cfg(feature = "smbd")]
mod multichannel;
mod neighbours;
#[cfg(feature = "mi")]
mod phase;
mod preparation;

use std::ops::Range;

use blindseis_field::symptoms::has_background;
use blindseis_field::{Balance, Conditions, Neighbours, Recognised, recorded_noise, stationary};
use blindseis_signal::{Observer, Outline, Section, TraceModel, Wavelet};

use crate::{Diagnostics, Error, Estimator, Settings};
pub(crate) use found::Found;
use found::with_statistics;
#[cfg(feature = "smbd")]
pub(crate) use multichannel::smbd_options;
pub(crate) use neighbours::add_neighbours;

/// Estimates from the `design` samples of `sample`, as it was recorded. The kind of `record` may be known.
pub(crate) fn run(
    sample: &Section,
    design: Range<usize>,
    record: Option<Recognised>,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Found, Error> {
    #[cfg(feature = "auto")]
    if settings.wavelet.is_none() && settings.chosen_estimator() == Estimator::Auto {
        return auto::run(sample, design, record, settings, observer);
    }
    #[cfg(feature = "auto")]
    if let Some(found) =
        auto::under_given_wavelet(sample, design.clone(), record, settings, observer)?
    {
        return Ok(found);
    }
    let (gain, conditions) = preparation::choose(sample, design.clone(), record, settings)?;
    Ok(Found {
        gain,
        conditions: conditions.clone(),
        ..named(sample, gain, conditions.as_ref(), design, settings, observer)?
    })
}

/// The model of the `design` samples of one window, given what was found for the `whole` line and
/// for the window `before`.
pub(crate) fn follow(
    window: &Section,
    design: Range<usize>,
    whole: &Found,
    before: &Wavelet,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<TraceModel, Error> {
    #[cfg(feature = "auto")]
    if let Some(line) = &whole.auto {
        return auto::follow(line, window, design, before, settings, observer);
    }
    let _ = before;
    Ok(named(window, whole.gain, whole.conditions.as_ref(), design, settings, observer)?
        .models
        .swap_remove(0))
}

/// Runs a named estimator, or completes a given wavelet.
fn named(
    recorded: &Section,
    gain: Option<Balance>,
    conditions: Option<&Conditions>,
    design: Range<usize>,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Found, Error> {
    let mut found = stationary_model(
        &stationary(recorded, gain, conditions, design.clone())?,
        settings,
        observer,
    )?;
    if let (Some(_), [model]) = (conditions, &mut found.models[..]) {
        model.noise = recorded_noise(recorded, gain, design)?;
        found.lateral_noise = false;
    }
    Ok(found)
}

fn stationary_model(
    sample: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Found, Error> {
    let (wavelet, diagnostics) = match (&settings.wavelet, settings.chosen_estimator()) {
        (Some(wavelet), _) => (wavelet.resampled(sample.dt_ms())?, Diagnostics::of("given")),
        #[cfg(feature = "sem")]
        (_, Estimator::Sem | Estimator::Bayes | Estimator::SemProny) => {
            return bernoulli::run(sample, settings, observer);
        }
        (_, estimator) => wavelet_only(estimator, sample, settings, observer)?,
    };
    let model = with_statistics(sample, &wavelet, None, settings, observer)?;
    // White noise, which is all that the quick statistics fit, cannot hide any signal.
    let suspect = !model.noise.is_white() || has_background(&model, None);
    let noise = suspect.then(|| Neighbours::new(wavelet.period()).unshared(sample)).flatten();
    if noise.is_none() || !has_background(&model, noise.as_ref()) {
        return Ok(Found::new(vec![model], diagnostics));
    }
    let model = with_statistics(sample, &wavelet, noise.as_ref(), settings, observer)?;
    Ok(Found { lateral_noise: true, ..Found::new(vec![model], diagnostics) })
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
