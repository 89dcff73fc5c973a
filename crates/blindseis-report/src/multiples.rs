//! What is said and shown of sea-surface multiples.

use blindseis::multiples::{Evidence, Verdict};
use blindseis::{Model, Preview};

use crate::units::time;

/// What was found and done, and what it says of the water bottom. A `preview` shows what was done.
pub(crate) fn facts(model: &Model, preview: Option<&Preview>) -> Vec<(&'static str, String)> {
    let Some(evidence) = &model.diagnostics().multiples else { return Vec::new() };
    let done = match preview {
        Some(preview) if preview.multiples.is_some() => "removed",
        Some(_) => "kept",
        None => "found",
    };
    let period = time(evidence.water_ms);
    let found = match evidence.verdict {
        Verdict::Removable => format!(
            "they match their prediction on {:.0}% of the line. They hold {:.0}% of the energy from their first arrival on",
            100.0 * evidence.matched,
            100.0 * share_of_energy(evidence)
        ),
        Verdict::Unmatched => "only some traces match their prediction".into(),
        _ => "the evidence for them is weak".into(),
    };
    let mut facts = vec![("multiples", format!("{done}; they repeat every {period}, and {found}"))];
    if evidence.verdict == Verdict::Removable {
        facts.push(("sea floor", sea_floor(evidence)));
        let is_blind = model
            .diagnostics()
            .decision
            .as_ref()
            .is_some_and(|decision| !decision.scores.is_empty());
        facts.extend(is_blind.then(|| {
            ("polarity", "true, by the multiples: a rise in impedance is positive".into())
        }));
    }
    facts
}

/// The tracked water bottom as an SVG path, in units of traces and samples. It breaks where a trace shows none.
pub(crate) fn sea_floor_path(preview: &Preview) -> String {
    let (mut path, mut is_drawing) = (String::new(), false);
    for (trace, sample) in preview.sea_floor.iter().enumerate() {
        if let Some(sample) = sample {
            path += &format!("{}{trace} {sample}h1", if is_drawing { 'L' } else { 'M' });
        }
        is_drawing = sample.is_some();
    }
    path
}

fn share_of_energy(evidence: &Evidence) -> f64 {
    1.0 - 10_f64.powf(-evidence.fall_db / 10.0)
}

fn sea_floor(evidence: &Evidence) -> String {
    let [low, high] = evidence.sea_floor_interval;
    let spreading = if evidence.spreading_power == 1.0 {
        "amplitudes fall as 1/t".into()
    } else {
        format!(
            "the traces have had a gain of t^{}, as they seem to,",
            1.0 - evidence.spreading_power
        )
    };
    format!(
        "reflection coefficient {:.2} (95% interval {low:.2} to {high:.2}), if {spreading} and the sea is calm",
        evidence.sea_floor_coefficient
    )
}
