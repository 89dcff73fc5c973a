use std::time::Duration;

use blindseis::files::{Acquisition, Geometry, Job, Summary};

use crate::messages::Talk;

/// Names are padded to this width, and the outline's sentences are wrapped to fit the second.
const NAME_WIDTH: usize = 12;
const TEXT_WIDTH: usize = 88;

/// The closing lines: what was found, what was done and how far to trust it, and then the details.
pub fn describe(job: &Job, summary: &Summary, took: Duration, talk: Talk) -> String {
    let mut facts =
        blindseis_report::facts(summary.model.as_ref(), &summary.mixing, summary.preview.as_ref());
    facts.retain(|(name, _)| talk == Talk::Verbose || !blindseis_report::is_statistic(name));
    facts.extend(
        summary
            .lead_traces
            .map(|traces| ("pipe", format!("estimated from the first {traces} traces"))),
    );
    let predictive = summary
        .layout
        .dt_ms()
        .filter(|_| job.settings.solver == Some(blindseis::Solver::Predictive));
    let lags = predictive
        .and_then(|dt_ms| job.settings.predictive_lags_ms(summary.layout.samples(), dt_ms).ok());
    facts
        .extend(lags.map(|lags| ("lags", lags.map(blindseis_report::time_with_unit).join(" to "))));
    facts.push(match job.settings.as_line && summary.acquisition.is_none() {
        true => ("geometry", "a line, as stated".into()),
        false => ("geometry", geometry(summary.geometry.as_ref(), summary.acquisition.as_ref())),
    });
    if job.model.is_some() {
        let note = "saved; its figures describe the traces that it was estimated from";
        facts.insert(0, ("model", note.into()));
    }
    let traces = match summary.traces {
        0 => String::new(),
        1 => "1 trace in ".into(),
        traces => format!("{traces} traces in "),
    };
    facts.push(("took", format!("{traces}{:.1} s", took.as_secs_f64())));
    let outline = blindseis_report::outline(
        summary.model.as_ref(),
        summary.preview.as_ref(),
        summary.warnings.len(),
    );
    table(&outline, &facts)
}

/// The `outline` with a line for each sentence that does not fit, and then a line for each of the `facts`.
pub fn table(outline: &[(&str, String)], facts: &[(&str, String)]) -> String {
    let mut lines: Vec<String> = Vec::new();
    for (name, text) in outline {
        let mut line = format!("{name:NAME_WIDTH$}");
        for sentence in text.split_inclusive(". ") {
            if line.len() > NAME_WIDTH && line.len() + sentence.len() > NAME_WIDTH + TEXT_WIDTH {
                lines.push(std::mem::replace(&mut line, " ".repeat(NAME_WIDTH)).trim_end().into());
            }
            line += sentence;
        }
        lines.push(line);
    }
    lines.push(String::new());
    lines.extend(facts.iter().map(|(name, text)| format!("{name:NAME_WIDTH$}{text}")));
    lines.join("\n")
}

pub fn geometry(cube: Option<&Geometry>, acquisition: Option<&Acquisition>) -> String {
    let found = blindseis_report::describe_geometry(cube, acquisition);
    found.unwrap_or(
        "no cube was found, nor several shots, so the traces are taken as a line or one gather"
            .into(),
    )
}
