//! The default estimator.
//!
//! The other estimators' wavelets race under the Bernoulli-Gaussian model. If the winner shows that
//! the earth is sparse, or many independent traces support it, it stands. Otherwise its free phase
//! has mostly fitted chance, and a wavelet with a causal or constant phase takes its place.

use blindseis_auto::{stack_if_noisy, starts};
use blindseis_decon::Neighbours;
use blindseis_mi::{causal_rotation, kurtosis};
use blindseis_sem::{SearchSettings, search};
use blindseis_signal::merit::wavelet_ncc;
use blindseis_signal::{Noise, Observer, Outline, Section, Stage, TraceModel, Wavelet};

use super::{Found, complete, is_crowded, is_dense};
use crate::doubts::{MOST_MARGIN_DEGREES, phase_check};
use crate::{Diagnostics, Error, Settings, Switch};

/// Independent samples that determine a free phase even under a dense earth.
const MANY_SAMPLES: usize = 20_000;

/// The share of a raw record that is taken as noise, at least, where neighbours cannot measure it.
const LEAST_RAW_NOISE: f64 = 0.02;

pub(super) fn run(
    sample: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Found, Error> {
    observer.progress(Stage::Estimating, 0, Some(1));
    let outline = Outline::of(sample, None)?;
    let stacked = stack_if_noisy(sample, outline.noise_variance());
    let traces = stacked.as_ref().unwrap_or(sample);
    let mut options = search_options(settings);
    options.starts = starts(traces, settings.wavelet_length_ms, settings.seed, observer);
    let mut found = search(traces, &options, observer)?;

    if stacked.is_some() {
        found.model = complete(sample, &found.model.wavelet, None, settings, observer)?;
    } else {
        let unshared = Neighbours::new(outline.period()).unshared(sample);
        let (lateral_noise, raw) = (unshared.is_some(), settings.gain == Some(Switch::On));
        let few = || sample.live().map(<[f32]>::len).sum::<usize>() < MANY_SAMPLES;
        // The traces of a raw record repeat each other even where dips and statics hide it.
        if is_dense(&found.model, unshared.as_ref()) && (lateral_noise || raw || few()) {
            let least = LEAST_RAW_NOISE * sample.power();
            let fitted = found.model.noise.spectrum(64).into_iter().map(|power| power.max(least));
            let noise = unshared.or(Noise::coloured(fitted.collect()).ok().filter(|_| raw));
            let wavelet =
                causal_rotation(sample, noise.as_ref(), settings.wavelet_length_ms, None)?;
            let models = vec![complete(sample, &wavelet, noise.as_ref(), settings, observer)?];
            let diagnostics = Diagnostics::of(
                "auto: the earth is dense, so a causal wavelet rotated by kurtosis",
            );
            return Ok(Found { models, diagnostics, lateral_noise, causal: true });
        }
        if let Some(noise) = unshared.filter(|_| is_crowded(&found.model))
            && phase_check(&found.model, sample)?.margin_degrees > MOST_MARGIN_DEGREES
            && let Some(wavelet) = constant_phase(&found.model.wavelet, sample, &noise, settings)?
        {
            let models = vec![complete(sample, &wavelet, Some(&noise), settings, observer)?];
            let diagnostics = Diagnostics::of(
                "auto: the reflectors are crowded, so a constant phase by kurtosis",
            );
            return Ok(Found { models, diagnostics, lateral_noise, causal: true });
        }
    }
    Ok(Found::new(
        vec![found.model],
        Diagnostics::of(format!("auto: stochastic EM from the {} start", found.start)),
    ))
}

/// A constant-phase wavelet, unless the `free` one shows a causal tail. Where crowded spikes repeat
/// from trace to trace, the free wavelet's other details are chance.
fn constant_phase(
    free: &Wavelet,
    sample: &Section,
    noise: &Noise,
    settings: &Settings,
) -> Result<Option<Wavelet>, Error> {
    let causal = causal_rotation(sample, Some(noise), settings.wavelet_length_ms, None)?;
    let constant = kurtosis(sample, settings.wavelet_length_ms)?.wavelet;
    Ok((wavelet_ncc(&constant, free) > wavelet_ncc(&causal, free)).then_some(constant))
}

/// Keeps the kind of wavelet that the whole line called for.
pub(super) fn follow(
    window: &Section,
    whole: &Found,
    before: &Wavelet,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<TraceModel, Error> {
    if whole.causal {
        let guide = &whole.models[0].wavelet;
        let noise =
            whole.lateral_noise.then(|| Neighbours::new(guide.period()).unshared(window)).flatten();
        let noise = noise.as_ref().or(Some(&whole.models[0].noise));
        return complete(
            window,
            &causal_rotation(window, noise, settings.wavelet_length_ms, Some(guide))?,
            noise,
            settings,
            observer,
        );
    }
    let mut options = search_options(settings);
    (options.starts, options.only_given_starts) = (vec![(String::new(), before.clone())], true);
    Ok(search(window, &options, observer)?.model)
}

fn search_options(settings: &Settings) -> SearchSettings {
    let mut options = SearchSettings::default();
    (options.wavelet_length_ms, options.seed) = (settings.wavelet_length_ms, settings.seed);
    options
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::synth::Scenario;

    #[test]
    fn a_constant_phase_replaces_only_a_wavelet_without_a_causal_tail() {
        for (scenario, replaced) in [(Scenario::WellLog, true), (Scenario::Marine, false)] {
            let truth = scenario.draw(0).unwrap();
            let noise = Noise::white(0.04 * truth.traces.power()).unwrap();
            let found = constant_phase(&truth.wavelet, &truth.traces, &noise, &Settings::default());
            assert_eq!(found.unwrap().is_some(), replaced);
        }
    }
}
