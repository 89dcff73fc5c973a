use std::time::Duration;

use blindseis::files::Summary;

/// The closing lines: what was chosen, and how well it fits.
pub fn describe(summary: &Summary, took: Duration) -> String {
    let mut facts =
        blindseis_report::facts(summary.model.as_ref(), &summary.mixing, summary.preview.as_ref());
    facts.extend(
        summary
            .lead_traces
            .map(|traces| ("pipe", format!("estimated from the first {traces} traces"))),
    );
    let traces =
        if summary.traces > 0 { format!("{} traces ", summary.traces) } else { String::new() };
    facts.push(("done", format!("{traces}in {:.1} s", took.as_secs_f64())));
    facts.iter().map(|(name, text)| format!("{name:12}{text}")).collect::<Vec<_>>().join("\n")
}
