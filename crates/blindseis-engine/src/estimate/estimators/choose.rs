//! Running the estimator that the settings name.

use blindseis_field::symptoms::has_background;
use blindseis_field::{Balance, Conditions, Neighbours, recorded_noise, stationary};
use blindseis_signal::{Outline, Section, TraceModel, Wavelet};

#[cfg(feature = "auto")]
use super::auto;
#[cfg(feature = "sem")]
use super::bernoulli;
use super::found::{Fitting, Found};
#[cfg(feature = "smbd")]
use super::multichannel;
#[cfg(feature = "mi")]
use super::phase;
use super::{preparation, sweep};
use crate::{Diagnostics, Error, Estimator, Switch};

/// Estimates one model for the whole of `sample`, which has had no AGC yet.
pub(crate) fn run(sample: &Section, fitting: &Fitting<'_>) -> Result<Found, Error> {
    if !fitting.settings.wavelet.as_ref().is_some_and(sweep::is_long) {
        return chosen(sample, fitting);
    }
    // AGC would change a sweep's shape. A sweep also rises too slowly for a first break to be picked, and what precedes a
    // late pick would be taken for noise.
    let gain = if fitting.gain == Switch::Auto { Switch::Off } else { fitting.gain };
    let mut found = chosen(sample, &Fitting { gain, design: fitting.design.clone(), ..*fitting })?;
    if let Some(conditions) = &mut found.conditions {
        conditions.from_first_arrival = false;
    }
    Ok(found)
}

fn chosen(sample: &Section, fitting: &Fitting<'_>) -> Result<Found, Error> {
    #[cfg(feature = "auto")]
    if fitting.settings.is_auto() {
        return auto::run(sample, fitting);
    }
    #[cfg(feature = "auto")]
    if let Some(found) = auto::under_given_wavelet(sample, fitting)? {
        return Ok(found);
    }
    let (gain, conditions) = preparation::choose(sample, fitting)?;
    let found = named(sample, gain, conditions.as_ref(), fitting)?;
    Ok(Found { gain, conditions, ..found })
}

/// The model of one `window`, given what was found for its `line` and for the window `before`.
#[cfg_attr(not(feature = "auto"), expect(unused_variables))]
pub(crate) fn follow(
    window: &Section,
    line: &Found,
    before: &Wavelet,
    fitting: &Fitting<'_>,
) -> Result<TraceModel, Error> {
    #[cfg(feature = "auto")]
    if let Some(line) = &line.auto {
        return auto::follow(line, window, before, fitting);
    }
    let mut found = named(window, line.gain, line.conditions.as_ref(), fitting)?;
    Ok(found.models.swap_remove(0))
}

/// Runs a named estimator, or completes a given wavelet, once the AGC and any attenuation are taken out.
fn named(
    sample: &Section,
    gain: Option<Balance>,
    conditions: Option<&Conditions>,
    fitting: &Fitting<'_>,
) -> Result<Found, Error> {
    let traces = stationary(sample, gain, conditions, fitting.design.clone())?;
    let mut found = stationary_model(&traces, fitting)?;
    if let (Some(_), [model]) = (conditions, &mut found.models[..]) {
        model.noise = recorded_noise(sample, gain, fitting.design.clone())?;
        found.lateral_noise = false;
    }
    Ok(found)
}

fn stationary_model(traces: &Section, fitting: &Fitting<'_>) -> Result<Found, Error> {
    let settings = fitting.settings;
    let (wavelet, diagnostics) = match (&settings.wavelet, settings.chosen_estimator()) {
        (Some(wavelet), _) => (wavelet.resampled(traces.dt_ms())?, Diagnostics::of("given")),
        #[cfg(feature = "sem")]
        (_, Estimator::Sem | Estimator::Bayes | Estimator::SemProny) => {
            return bernoulli::run(traces, settings, fitting.observer);
        }
        (_, estimator) => wavelet_only(estimator, traces, fitting)?,
    };
    let model = fitting.statistics(traces, &wavelet, None)?;

    // Where spikes leave a background, the fit takes some of it for noise, and neighbours measure the
    // noise better. White noise, which is all that the quick statistics fit, cannot hide any signal.
    let may_hide_signal = !model.noise.is_white() || has_background(&model, None);
    if may_hide_signal
        && let Some(unshared) = Neighbours::new(wavelet.period()).unshared(traces)
        && has_background(&model, Some(&unshared))
    {
        let model = fitting.statistics(traces, &wavelet, Some(&unshared))?;
        return Ok(Found { lateral_noise: true, ..Found::new(vec![model], diagnostics) });
    }
    Ok(Found::new(vec![model], diagnostics))
}

/// Runs an estimator that gives no Bernoulli-Gaussian statistics.
fn wavelet_only(
    estimator: Estimator,
    sample: &Section,
    fitting: &Fitting<'_>,
) -> Result<(Wavelet, Diagnostics), Error> {
    let Fitting { settings, observer, .. } = *fitting;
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
        Estimator::Smbd => multichannel::smbd(sample, fitting),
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
