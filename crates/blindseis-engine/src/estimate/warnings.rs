//! Checks of an estimate against its own traces.

use blindseis_auto::Candidate;
use blindseis_decon::line::WhenToAverage;
use blindseis_field::{Conditions, EditCounts, Shots, symptoms};
use blindseis_signal::{Section, TraceModel};

use super::envelope;
use super::estimators::Found;
use super::sample::Sample;
use crate::{Error, Settings, Shared, Warning, WarningCode};

/// The widest 95% interval of the phase that gets no warning. An error of half as much leaves a peak half of
/// its height, and nearer to a zero crossing than to a peak.
const MAX_INTERVAL_DEGREES: f64 = 120.0;
/// The widest margin with which kurtosis is said to determine the phase.
#[cfg(feature = "mi")]
const MAX_MARGIN_DEGREES: f64 = 20.0;
/// The largest fraction of the energy that trace mixing may remove without a warning. To take more, the noise must be
/// over half as strong as the signal.
const MAX_MIXED_AWAY: f64 = 1.0 / 3.0;

/// Adds warnings about what was `found` for these `stationary` traces. The wavelet of a named estimator
/// also gets an interval for its phase.
pub(super) fn of_estimate(
    found: &mut Found,
    stationary: &Section,
    settings: &Settings,
) -> Result<(), Error> {
    let (model, diagnostics) = (&found.models[found.models.len() / 2], &mut found.diagnostics);
    diagnostics.warn(of_white_noise(model, stationary));
    diagnostics.warn(of_dc_offset(stationary));

    let is_one_blind_wavelet =
        settings.wavelet.is_none() && settings.shared.unwrap_or_default() == Shared::Wavelet;
    let shots = found.conditions.as_ref().and_then(|conditions| conditions.shots);
    diagnostics.warn(shots.and_then(of_common_mode));
    if let Some(decision) = &diagnostics.decision {
        // Minimum phase is assumed on nearly every shot, so the summary says that among its assumptions.
        if shots.is_none() || decision.phase() != Candidate::Causal {
            diagnostics.warn(diagnostics.phase_interval_degrees.and_then(of_wide_interval));
        }
    } else if is_one_blind_wavelet {
        #[cfg(feature = "mi")]
        check_phase_by_kurtosis(model, stationary, diagnostics)?;
    }

    if settings.averaging() != WhenToAverage::Never {
        diagnostics.warn(diagnostics.averaged_away.and_then(of_mixing));
    }
    if settings.q_reference_hz.is_some() {
        diagnostics.warn(of_unused_reference(found.conditions.as_ref()));
    }
    Ok(())
}

/// Warnings about the traces as they were recorded.
pub(super) fn of_recording(sample: &Sample, may_be_transposed: bool) -> Vec<Warning> {
    let mut warnings = Vec::new();
    if let Some(cause) = envelope::sign_in(sample) {
        let cure = "if the traces are an envelope they have lost their phase and cannot be deconvolved, so export the full waveform";
        warnings.push(Warning::new(WarningCode::Envelope, cause).with_cure(cure));
    }
    if may_be_transposed && symptoms::runs_across(&sample.recorded) {
        let cause = "the signal oscillates from trace to trace but not along them, so time seems to run the other way";
        let cure = "if it does, give {transpose}";
        warnings.push(Warning::new(WarningCode::Transposed, cause).with_cure(cure));
    }
    warnings
}

pub(super) fn of_clipping(EditCounts { clipped, .. }: EditCounts) -> Option<Warning> {
    let cause = format!(
        "{clipped} of the traces that were looked at are clipped; up to a tenth of each is rebuilt, so their strongest amplitudes are estimates"
    );
    (clipped > 0)
        .then(|| Warning::new(WarningCode::Clipped, cause).with_cure("{edits_out} lists them"))
}

pub(super) fn no_stations() -> Warning {
    let cause = "no station terms were found, since they need several shots of several traces each, with their geometry";
    Warning::new(WarningCode::NoStationTerms, cause).with_cure(
        "check the coordinates, or name the header fields with {source_key} and {receiver_key}",
    )
}

fn of_white_noise(model: &TraceModel, sample: &Section) -> Option<Warning> {
    let cause =
        "no reflector stands out: the traces look like white noise, so the result means little";
    symptoms::is_white_noise(model, sample).then(|| Warning::new(WarningCode::WhiteNoise, cause))
}

fn of_dc_offset(sample: &Section) -> Option<Warning> {
    let fraction = symptoms::offset_share(sample);
    let cause = format!(
        "a constant offset holds {:.0}% of the traces' energy, and is taken for signal",
        100.0 * fraction
    );
    let cure = "remove it, or apply a low cut, first";
    (fraction > 0.3).then(|| Warning::new(WarningCode::DcOffset, cause).with_cure(cure))
}

/// A correlation of a half means that the noise which the channels share is as strong as all their own.
fn of_common_mode(Shots { common_mode, .. }: Shots) -> Option<Warning> {
    let cause = format!(
        "{:.0}% of the noise before the first breaks is common to all channels, as on fibre, and it stays in the output as flat events",
        100.0 * common_mode
    );
    let cure = "subtract the median of the channels first";
    (common_mode > 0.5).then(|| Warning::new(WarningCode::CommonModeNoise, cause).with_cure(cure))
}

fn of_wide_interval([low, high]: [f64; 2]) -> Option<Warning> {
    let cause = format!(
        "the traces do not determine the phase (its 95% interval is {:.0}° wide), so events may be rotated",
        high - low
    );
    let cure = "give {phase} if you know it, or tie to a well";
    (high - low > MAX_INTERVAL_DEGREES)
        .then(|| Warning::new(WarningCode::UndeterminedPhase, cause).with_cure(cure))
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
    let (degrees, margin) = (check.degrees, check.margin_degrees);
    let [low, high] = [degrees - margin, degrees + margin];
    diagnostics.phase_interval_degrees = Some([low.min(0.0), high.max(0.0)]);
    // Spikes pin the phase far better than kurtosis can show, so a sparse earth needs no warning
    // unless the interval is wide.
    let sparse = !symptoms::has_background(model, None)
        && !symptoms::is_crowded(model)
        && model.prior.density() < 0.2
        && model.snr_db() > 0.0;
    if !sparse && margin > MAX_MARGIN_DEGREES || high - low > MAX_INTERVAL_DEGREES {
        let cause = format!(
            "the traces do not determine the phase (95% margin: {margin:.0}°): their reflectivity is nearly Gaussian, or they repeat each other"
        );
        let cure = "use a longer or more varied stretch, or a known wavelet";
        diagnostics.warn([Warning::new(WarningCode::UndeterminedPhase, cause).with_cure(cure)]);
    } else if low > 10.0 || high < -10.0 {
        let cause =
            format!("the output would be spikier with the wavelet's phase turned by {degrees:.0}°");
        let cure = "compare with another estimator, or tie to a well";
        diagnostics.warn([Warning::new(WarningCode::RotatedPhase, cause).with_cure(cure)]);
    }
    Ok(())
}

/// A warning if trace mixing removes a large `fraction` of the energy.
fn of_mixing(fraction: f64) -> Option<Warning> {
    let cause = format!(
        "mixing with neighbours removes {:.0}% of the energy, which is right only if that is noise",
        100.0 * fraction
    );
    let cure = "look at the residual, or give {neighbours=off}";
    (fraction > MAX_MIXED_AWAY)
        .then(|| Warning::new(WarningCode::HeavyMixing, cause).with_cure(cure))
}

/// A frequency was stated to keep its time. That has no effect unless the `conditions` have dispersion.
fn of_unused_reference(conditions: Option<&Conditions>) -> Option<Warning> {
    let attenuation = conditions.and_then(|conditions| conditions.absorption);
    let cause = "the reference frequency of Q changes nothing, since no attenuation was found or the wavelet has a constant phase";
    let cure = "give {q} and {phase=causal} if you know them";
    attenuation
        .is_none_or(|attenuation| !attenuation.disperses())
        .then(|| Warning::new(WarningCode::UnusedReferenceFrequency, cause).with_cure(cure))
}
