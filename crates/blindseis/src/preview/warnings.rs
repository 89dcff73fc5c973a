//! Checks of an output against its input.

use blindseis_field::symptoms::ringing;
use blindseis_signal::Section;

use crate::Model;

pub(super) const FOREIGN_STATIONS: &str = "the traces lack the filters of the model's stations, so their removal does harm; \
    if these are of another line, estimate its own model, or share one that was estimated with the stations off";

/// An output that explains less than this share of the energy gets a warning. On ten real records it explains 0.7
/// or more.
const LEAST_EXPLAINED: f64 = 0.5;
/// So does one that rings this many times as much as its input, and more than echoes of a fifth would make it.
const MOST_RINGING_RATIO: f64 = 1.25;
const LEAST_RINGING: f64 = 0.04;

/// A warning if the `output` rings more than the `input`, whose dominant period is `period` samples.
pub(super) fn of_ringing(input: &Section, output: &Section, period: f64) -> Option<String> {
    let (before, after) = (ringing(input, period), ringing(output, period));
    (after > MOST_RINGING_RATIO * before && after > LEAST_RINGING).then(|| {
        format!(
            "the output rings more than the input, by {:.0} dB, so the wavelet or the operator does not suit these traces; estimate it from them, with --design-time where their signal is best",
            10.0 * (after / before).log10()
        )
    })
}

/// A warning if `model` does not suit the `traces` that it was applied to.
pub(super) fn of_misfit(model: &Model, traces: &Section, explained: Option<f64>) -> Option<String> {
    let own = model.trace_model();
    let (signal, noise) = (own.signal_variance(), own.noise.variance());
    let ratio = (model.cleaning().apply(traces, 0).ok()?.power() / (signal + noise)).sqrt();
    // A gain, or wavelets that vary, leave no one amplitude to expect.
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
        return Some("the output explains little or none of the input; check the wavelet, and any --band, --damping or --l1-weight".into());
    }
    (explained < LEAST_EXPLAINED).then(|| {
        format!(
            "the output leaves {:.0}% of the energy unexplained, which is right only if that is noise; look for reflectors in the residual",
            100.0 * (1.0 - explained).min(1.0)
        )
    })
}
