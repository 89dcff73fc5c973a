//! The groups of a job that was split, in words.

use blindseis::Model;
use blindseis::files::{Group, Summary};

use crate::units::band;

/// The most groups that are named one by one.
const MAX_NAMED: usize = 12;

/// Labelled lines that name the groups of a job and give the main figures of each. There are none unless it was split.
pub fn groups(summary: &Summary) -> Vec<(&'static str, String)> {
    let Some(Group { key, value: first, .. }) = summary.groups.first() else { return Vec::new() };
    let (count, named) = (summary.groups.len(), summary.groups.iter().take(MAX_NAMED));
    let mut values: Vec<String> = named.clone().map(|group| group.value.to_string()).collect();
    values.extend((count > MAX_NAMED).then(|| format!("and {} more", count - MAX_NAMED)));
    let mut text = format!("The traces are split by {key}: {}.", values.join(", "));

    let grouped: u64 = summary.groups.iter().map(|group| group.traces).sum();
    if let others @ 1.. = summary.layout.traces().unwrap_or(0).saturating_sub(grouped) {
        text += &format!(
            " Other values have only dead or auxiliary traces ({others}), which stay as they are."
        );
    }
    if count > 1 {
        text += &format!(
            " All below describes {key} {first}, except the warnings and each group's own line. Select another value to see it in full."
        );
    }
    let lines = named.map(|group| ("group", describe(group, summary.model.as_ref())));
    [("groups", text)].into_iter().chain(lines).collect()
}

fn describe(group: &Group, model: Option<&Model>) -> String {
    let Group { key, value, traces, explained, .. } = group;
    let mut text = format!("{key} {value}: {traces} trace{}", if *traces == 1 { "" } else { "s" });
    if let Some((_, own)) = model.and_then(|model| model.groups().find(|(own, _)| own == value)) {
        text += &format!(
            ", {}, phase {}°, S/N {:.1} dB",
            band(own.wavelet().band_hz(10.0)),
            own.wavelet().phase_degrees().round() + 0.0,
            own.trace_model().snr_db()
        );
    }
    text.extend(explained.map(|part| format!(", {:.1}% explained", 100.0 * part.max(0.0))));
    text
}
