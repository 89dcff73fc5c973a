//! Checks of an estimate against its own traces.

use blindseis_auto::Candidate;
use blindseis_decon::line::WhenToAverage;
use blindseis_field::{Conditions, Shots, symptoms};
use blindseis_signal::{Section, TraceModel};

use super::estimators::Found;
use super::sample::Sample;
use crate::{Error, Settings, Shared};

pub(super) const NO_STATIONS: &str = "no station terms were found, since they need several shots of several traces each, with \
    their geometry; check what `info` says of it, or name the header fields with --source-key and --receiver-key";

/// An interval of the phase is wide if it exceeds this. An error of half as much leaves a peak half of
/// its height, and nearer to a zero crossing than to a peak.
const WIDEST_DEGREES: f64 = 120.0;
/// With a wider margin than this, kurtosis does not determine the phase.
#[cfg(feature = "mi")]
const MOST_MARGIN_DEGREES: f64 = 20.0;
/// Averaging that removes more than this share of the energy gets a warning. On real stacks and profiles that it
/// serves well, it removes under 0.2.
const MOST_AVERAGED_AWAY: f64 = 1.0 / 3.0;

/// Adds warnings about what was `found` for these `stationary` traces. The wavelet of a named estimator
/// also gets an interval for its phase.
pub(super) fn of_estimate(
    found: &mut Found,
    stationary: &Section,
    settings: &Settings,
) -> Result<(), Error> {
    let (model, diagnostics) = (&found.models[found.models.len() / 2], &mut found.diagnostics);
    diagnostics.warnings.extend(of_white_noise(model, stationary));
    diagnostics.warnings.extend(of_offset(stationary));

    let is_one_blind_wavelet =
        settings.wavelet.is_none() && settings.shared.unwrap_or_default() == Shared::Wavelet;
    let shots = found.conditions.as_ref().and_then(|conditions| conditions.shots);
    diagnostics.warnings.extend(shots.and_then(of_common_mode));
    if let Some(decision) = &diagnostics.decision {
        // Minimum phase is assumed on nearly every shot, so the summary says that among its assumptions.
        if shots.is_none() || decision.phase() != Candidate::Causal {
            diagnostics
                .warnings
                .extend(diagnostics.phase_interval_degrees.and_then(of_wide_interval));
        }
    } else if is_one_blind_wavelet {
        #[cfg(feature = "mi")]
        check_phase_by_kurtosis(model, stationary, diagnostics)?;
    }

    if settings.averaging() != WhenToAverage::Never {
        diagnostics.warnings.extend(diagnostics.averaged_away.and_then(of_averaging));
    }
    if settings.q_reference_hz.is_some() {
        diagnostics.warnings.extend(of_idle_reference(found.conditions.as_ref()));
    }
    Ok(())
}

/// Warnings about the traces as they were recorded.
pub(super) fn of_recording(sample: &Sample, may_transpose: bool) -> Vec<String> {
    let mut warnings = Vec::new();
    if !sample.cleaning.silence && sample.recorded.data().iter().all(|&y| y >= 0.0) {
        warnings.push("no sample is negative; if the traces are an envelope they have lost their phase and cannot be deconvolved, so export the full waveform".into());
    }
    if may_transpose && symptoms::runs_across(&sample.recorded) {
        warnings.push("the signal oscillates from trace to trace but not along them, so time seems to run the other way; if it does, give --transpose".into());
    }
    warnings
}

fn of_white_noise(model: &TraceModel, sample: &Section) -> Option<String> {
    let warning =
        "no reflector stands out: the traces look like white noise, so the result means little";
    symptoms::is_white_noise(model, sample).then(|| warning.into())
}

fn of_offset(sample: &Section) -> Option<String> {
    let share = symptoms::offset_share(sample);
    (share > 0.3).then(|| {
        format!(
            "a constant offset holds {:.0}% of the traces' energy, and is taken for signal; remove it, or apply a low cut, first",
            100.0 * share
        )
    })
}

/// A correlation of a half means that the noise which the channels share is as strong as all their own.
fn of_common_mode(shots: Shots) -> Option<String> {
    (shots.common_mode > 0.5).then(|| {
        format!(
            "{:.0}% of the noise before the first breaks is common to all channels, as on fibre, and it stays in the output as flat events; subtract the median of the channels first",
            100.0 * shots.common_mode
        )
    })
}

fn of_wide_interval([low, high]: [f64; 2]) -> Option<String> {
    (high - low > WIDEST_DEGREES).then(|| {
        format!(
            "the traces do not determine the phase (its 95% interval is {:.0}° wide), so events may be rotated; give --phase if you know it, or tie to a well",
            high - low
        )
    })
}

/// For the named estimators, which have no interval of their own.
#[cfg(feature = "mi")]
fn check_phase_by_kurtosis(
    model: &TraceModel,
    sample: &Section,
    diagnostics: &mut crate::Diagnostics,
) -> Result<(), Error> {
    let traces = sample.thinned((200_000 / sample.samples()).max(1))?;
    let damping = model.noise.scaled(1.0 / model.prior.variance())?;
    let check = blindseis_mi::check_phase(&traces, &model.wavelet, &damping)?;
    let [low, high] = [check.degrees - check.margin_degrees, check.degrees + check.margin_degrees];
    diagnostics.phase_interval_degrees = Some([low.min(0.0), high.max(0.0)]);
    // Spikes pin the phase far better than kurtosis can show, so a sparse earth needs no warning
    // unless the interval is wide.
    let sparse = !symptoms::has_background(model, None)
        && !symptoms::is_crowded(model)
        && model.prior.density() < 0.2
        && model.snr_db() > 0.0;
    if !sparse && check.margin_degrees > MOST_MARGIN_DEGREES || high - low > WIDEST_DEGREES {
        diagnostics.warnings.push(format!(
            "the traces do not determine the phase (95% margin: {:.0}°): their reflectivity is nearly Gaussian, or they repeat each other; use a longer or more varied stretch, or a known wavelet",
            check.margin_degrees
        ));
    } else if low > 10.0 || high < -10.0 {
        diagnostics.warnings.push(format!(
            "the output would be spikier with the wavelet's phase turned by {:.0}°; compare with another estimator, or tie to a well",
            check.degrees
        ));
    }
    Ok(())
}

/// A warning if averaging with neighbours removes a large `share` of the energy.
fn of_averaging(share: f64) -> Option<String> {
    (share > MOST_AVERAGED_AWAY).then(|| {
        format!(
            "averaging with neighbours removes {:.0}% of the energy, which is right only if that is noise; look at the residual, or give --neighbours off",
            100.0 * share
        )
    })
}

/// A frequency was stated to keep its time. That is idle unless the `conditions` have dispersion.
fn of_idle_reference(conditions: Option<&Conditions>) -> Option<String> {
    let absorption = conditions.and_then(|conditions| conditions.absorption);
    let warning = "the reference frequency of Q changes nothing, since no absorption was found or the wavelet has a constant phase; state Q and a causal phase if you know them";
    absorption.is_none_or(|absorption| !absorption.disperses()).then(|| warning.into())
}
