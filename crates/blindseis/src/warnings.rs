//! Checks of an estimate against its own traces.

use blindseis_field::{Cleaning, Conditions, symptoms};
use blindseis_signal::{Section, TraceModel, spectrum};

use crate::{Diagnostics, Error, Model, Settings};

/// Adds the phase's interval, and any warnings.
pub(crate) fn examine(
    model: &TraceModel,
    sample: &Section,
    estimated: bool,
    diagnostics: &mut Diagnostics,
) -> Result<(), Error> {
    diagnostics.warnings.extend(weakness(model, sample).into_iter().chain(offset(sample)));
    if let (Some(_), Some([low, high])) =
        (&diagnostics.decision, diagnostics.phase_interval_degrees)
    {
        diagnostics.warnings.extend((high - low > WIDEST_DEGREES).then(|| {
            format!(
                "the traces do not determine the phase (its 95% interval is {:.0}° wide), so it stays near what is usual for such data; state the phase if you know it, or tie to a well",
                high - low
            )
        }));
    }
    if estimated && diagnostics.decision.is_none() {
        #[cfg(feature = "mi")]
        describe_phase(model, sample, diagnostics)?;
    }
    Ok(())
}

/// The default's interval is wide if it exceeds this. An error of half as much leaves a peak half of
/// its height, and nearer to a zero crossing than to a peak.
const WIDEST_DEGREES: f64 = 120.0;

/// With a wider margin than this, kurtosis does not determine the phase.
#[cfg(feature = "mi")]
const MOST_MARGIN_DEGREES: f64 = 20.0;

/// For the named estimators, which have no interval of their own.
#[cfg(feature = "mi")]
fn describe_phase(
    model: &TraceModel,
    sample: &Section,
    diagnostics: &mut Diagnostics,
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

/// A warning if the model explains too little for its wavelet to mean anything.
fn weakness(model: &TraceModel, sample: &Section) -> Option<String> {
    symptoms::is_white_noise(model, sample).then(|| {
        "no reflector stands out: the traces look like white noise, so the result means little"
            .into()
    })
}

fn offset(sample: &Section) -> Option<String> {
    let share = symptoms::offset_share(sample);
    (share > 0.3).then(|| {
        format!(
            "a constant offset holds {:.0}% of the traces' energy, and is taken for signal; remove it, or apply a low cut, first",
            100.0 * share
        )
    })
}

/// Averaging that removes more than this share of the energy gets a warning. On real stacks and profiles that it
/// serves well, it removes under 0.2.
const MOST_AVERAGED_AWAY: f64 = 1.0 / 3.0;
/// An output that explains less than this share of the energy gets a warning. On ten real records it explains 0.7
/// or more.
const LEAST_EXPLAINED: f64 = 0.5;
/// So does one that rings this many times as much as its input, and more than echoes of a fifth would make it.
const MOST_RINGING_RATIO: f64 = 1.25;
const LEAST_RINGING: f64 = 0.04;

/// A warning if averaging with neighbours removes a large `share` of the energy.
pub(crate) fn of_averaging(share: f64) -> Option<String> {
    (share > MOST_AVERAGED_AWAY).then(|| {
        format!(
            "averaging with neighbours removes {:.0}% of the energy, which is right only if that is noise; look at the residual, or turn neighbours off",
            100.0 * share
        )
    })
}

/// A warning if a frequency was stated to keep its time, and the `conditions` have no dispersion.
pub(crate) fn of_reference(settings: &Settings, conditions: Option<&Conditions>) -> Option<String> {
    let disperses = conditions
        .and_then(|conditions| conditions.absorption)
        .is_some_and(|found| found.disperses());
    (settings.q_reference_hz.is_some() && !disperses).then(|| {
        "the reference frequency of Q changes nothing, since no absorption was found or the wavelet has a constant phase; state Q and a causal phase if you know them".into()
    })
}

/// A warning if the `output` rings more than the `input`, whose dominant period is `period` samples. Ringing is the
/// energy of the normalised autocorrelation from one period to eight.
pub(crate) fn of_ringing(input: &Section, output: &Section, period: f64) -> Option<String> {
    let ringing = |section: &Section| {
        let lags = spectrum::autocovariance(
            section,
            ((8.0 * period) as usize).clamp(1, section.samples()),
        );
        lags.iter().skip(period as usize).map(|lag| (lag / lags[0]).powi(2)).sum::<f64>()
    };
    let (before, after) = (ringing(input), ringing(output));
    (after > MOST_RINGING_RATIO * before && after > LEAST_RINGING).then(|| {
        format!(
            "the output rings more than the input, by {:.0} dB, so the wavelet or the operator does not suit these traces; estimate it from them, where their signal is best",
            10.0 * (after / before).log10()
        )
    })
}

/// Warnings about the traces as they were recorded.
pub(crate) fn of_recording(
    recorded: &Section,
    cleaning: Cleaning,
    may_transpose: bool,
) -> Vec<String> {
    let mut warnings = Vec::new();
    if !cleaning.silence && recorded.data().iter().all(|&y| y >= 0.0) {
        warnings.push("no sample is negative; if the traces are an envelope they have lost their phase and cannot be deconvolved, so export the full waveform".into());
    }
    if may_transpose && symptoms::runs_across(recorded) {
        warnings.push("the signal oscillates from trace to trace but not along them, so time seems to run the other way; if it does, give --transpose".into());
    }
    warnings
}

/// A warning if `model` does not suit the `traces` that it was applied to.
pub(crate) fn misfit(model: &Model, traces: &Section, explained: Option<f64>) -> Option<String> {
    let own = model.trace_model();
    let (signal, noise) = (own.signal_variance(), own.noise.variance());
    let ratio = (model.cleaning().apply(traces, 0).ok()?.power() / (signal + noise)).sqrt();
    let one_scale = !model.uses_gain() && model.wavelets() == 1;
    if one_scale && ratio > 0.0 && !(0.2..5.0).contains(&ratio) {
        return Some(format!(
            "the traces are {:.0} times as {} as the model expects; give its wavelet alone, or estimate it with the gain on",
            ratio.max(ratio.recip()),
            if ratio > 1.0 { "strong" } else { "weak" }
        ));
    }
    let explained = explained?;
    if explained < 0.3 * signal / (signal + noise) {
        return Some("the output explains little or none of the input; check the wavelet, the band and the solver's weight".into());
    }
    (explained < LEAST_EXPLAINED).then(|| {
        format!(
            "the output leaves {:.0}% of the energy unexplained, which is right only if that is noise; look for reflectors in the residual",
            100.0 * (1.0 - explained).min(1.0)
        )
    })
}
