//! What was found, what was done and how far to trust it, in plain words.

use blindseis::multiples::Verdict;
use blindseis::{Candidate, Model, Preview};

use crate::units::{band, time};

/// A 95% interval of phase up to this wide leaves a wavelet's shape plain. Past the second, the library warns.
const NARROW_DEGREES: f64 = 60.0;
const UNDETERMINED_DEGREES: f64 = 120.0;

/// The labelled sentences that open a summary and a report.
pub fn outline(
    model: Option<&Model>,
    preview: Option<&Preview>,
    warnings: usize,
) -> Vec<(&'static str, String)> {
    let mut lines = Vec::from_iter(model.map(|model| ("found", found(model))));
    lines.extend(preview.map(|preview| ("done", done(model, preview))));
    lines.push(("trust", trust(model, preview, warnings)));
    lines
}

fn found(model: &Model) -> String {
    let wavelet = model.wavelet();
    let mut text = format!(
        "The wavelet has 99% of its energy within {}, and is strongest at {}.",
        time(wavelet.trimmed(0.005).length_ms()),
        band(wavelet.band_hz(10.0))
    );
    if let Some(q) = model.diagnostics().q {
        text += &format!(" The earth attenuates its high frequencies, with a Q of {q:.0}.");
    }
    let verdict = model.diagnostics().multiples.as_ref().map(|evidence| evidence.verdict);
    if matches!(verdict, Some(Verdict::Removable | Verdict::Unmatched)) {
        text += " The sea surface's multiples are in the traces.";
    }
    text
}

fn done(model: Option<&Model>, preview: &Preview) -> String {
    // Only a solver that takes out the whole wavelet has a residual, and only those use the rest of the model.
    let Some(model) = model.filter(|_| preview.residual.is_some()) else {
        return "The traces were filtered by the solver that was asked for.".into();
    };
    let has_hum = model.conditions().is_some_and(|conditions| !conditions.hum_hz.is_empty());
    let others = [
        (model.diagnostics().q.is_some(), "attenuation"),
        (preview.multiples.is_some(), "multiples"),
        (preview.has_station_terms, "the differences between stations"),
        (has_hum, "hum"),
        (preview.denoised.is_some(), "noise that stands above the reflections"),
    ];
    let others: Vec<&str> =
        others.into_iter().filter_map(|(was_taken, name)| was_taken.then_some(name)).collect();
    let list = match others.split_last() {
        None => String::new(),
        Some((only, [])) => format!(", along with {only}"),
        Some((last, rest)) => format!(", along with {} and {last}", rest.join(", ")),
    };
    format!("The wavelet was taken out as far as the noise allows{list}.")
}

fn trust(model: Option<&Model>, preview: Option<&Preview>, warnings: usize) -> String {
    let mut sentences = Vec::new();
    if let Some(fraction) = preview.and_then(Preview::explained) {
        let is_denoised = preview.is_some_and(|preview| preview.denoised.is_some());
        let rest = if is_denoised { "; the rest includes what denoising removed" } else { "" };
        let percent = 100.0 * fraction.max(0.0);
        sentences.push(format!("The result accounts for {percent:.0}% of the input{rest}."));
    }
    if let Some([low, high]) = model.and_then(|model| model.diagnostics().phase_interval_degrees) {
        let margin = (high - low) / 2.0;
        let has_windows = model.is_some_and(|model| model.wavelets() > 1);
        let phase = if has_windows { "The mean phase of all the windows" } else { "The phase" };
        sentences.push(match high - low {
            ..=NARROW_DEGREES => format!("{phase} is known to ±{margin:.0}°."),
            ..=UNDETERMINED_DEGREES => format!("{phase} is known only to ±{margin:.0}°."),
            _ if model.is_some_and(assumes_minimum_phase) => {
                "Minimum phase was assumed, since the shots do not determine it, so events may be rotated.".into()
            }
            _ => "The phase is not known, so events may be rotated.".into(),
        });
    }
    sentences.extend(model.map(assumptions));
    sentences.extend(count_of_warnings(warnings));
    sentences.join(" ")
}

fn assumes_minimum_phase(model: &Model) -> bool {
    let is_shot = model.conditions().is_some_and(|conditions| conditions.shots.is_some());
    is_shot
        && model
            .diagnostics()
            .decision
            .as_ref()
            .is_some_and(|decision| decision.phase() == Candidate::Causal)
}

/// What the result rests on, which no check of the traces can test.
fn assumptions(model: &Model) -> String {
    if model.diagnostics().tie.is_some() {
        return "It rests on the well's log and its times.".into();
    }
    if model.diagnostics().choice == "given" {
        return "It rests on the wavelet that was given.".into();
    }
    match model.conditions().filter(|conditions| conditions.is_dense()) {
        Some(dense) => {
            format!("It rests on a reflectivity whose power rises as f^{}.", dense.colour)
        }
        None => "It rests on a white reflectivity.".into(),
    }
}

/// `None` if there are no warnings. Scripts look for that word, so a clean run never says it.
pub(crate) fn count_of_warnings(warnings: usize) -> Option<String> {
    match warnings {
        0 => None,
        1 => Some("Read the warning below.".into()),
        count => Some(format!("Read the {count} warnings below.")),
    }
}
