//! Checks of an output against its input.

use blindseis_field::symptoms::ringing;
use blindseis_signal::Section;

use crate::{Model, Warning, WarningCode};

/// The least fraction of the energy that an output should explain. Under a half, the residual outweighs the result.
const MIN_EXPLAINED: f64 = 0.5;
/// The largest ratio of the output's ringing to the input's that gets no warning. It is 1 dB.
const MAX_RINGING_RATIO: f64 = 1.25;
/// The least ringing that gets a warning: that of echoes with a fifth of the amplitude.
const MIN_RINGING: f64 = 0.04;

pub(super) fn of_foreign_stations() -> Warning {
    let cause = "the traces lack the filters of the model's stations, so their removal does harm";
    Warning::new(WarningCode::ForeignStations, cause).with_cure(
        "if these are of another line, estimate its own model, or share one that was estimated with {stations=off}",
    )
}

/// A warning if the `output` rings more than the `input`, whose dominant period is `period` samples.
pub(super) fn of_ringing(input: &Section, output: &Section, period: f64) -> Option<Warning> {
    let (before, after) = (ringing(input, period), ringing(output, period));
    let cause = format!(
        "the output rings more than the input, by {:.0} dB, so the wavelet or the operator does not suit these traces",
        10.0 * (after / before).log10()
    );
    let cure = "estimate it from them, with {design_time_ms} where their signal is best";
    (after > MAX_RINGING_RATIO * before && after > MIN_RINGING)
        .then(|| Warning::new(WarningCode::Ringing, cause).with_cure(cure))
}

/// A warning if `model` does not suit the `traces` that it was applied to.
pub(super) fn of_misfit(
    model: &Model,
    traces: &Section,
    explained: Option<f64>,
) -> Option<Warning> {
    let misfit = |cause: &str, cure| Some(Warning::new(WarningCode::Misfit, cause).with_cure(cure));
    let own = model.trace_model();
    let (signal, noise) = (own.signal_variance(), own.noise.variance());
    let ratio = (model.cleaning().apply(traces, 0).ok()?.power() / (signal + noise)).sqrt();
    // AGC, or wavelets that vary, leave no one amplitude to expect.
    let one_scale = !model.uses_gain() && model.wavelets() == 1;
    if one_scale && ratio > 0.0 && !(0.2..5.0).contains(&ratio) {
        let (times, strong) = if ratio > 1.0 { (ratio, "strong") } else { (1.0 / ratio, "weak") };
        let cause = format!("the traces are {times:.0} times as {strong} as the model expects");
        return misfit(&cause, "give its wavelet alone, or estimate it with {gain=on}");
    }
    let explained = explained?;
    if explained < 0.3 * signal / (signal + noise) {
        let cure = "check the wavelet, and any {band_hz}, {damping} or {l1_weight}";
        return misfit("the output explains little or none of the input", cure);
    }
    let cause = format!(
        "the output leaves {:.0}% of the energy unexplained, which is right only if that is noise",
        100.0 * (1.0 - explained).min(1.0)
    );
    misfit(&cause, "look for reflectors in the residual").filter(|_| explained < MIN_EXPLAINED)
}
