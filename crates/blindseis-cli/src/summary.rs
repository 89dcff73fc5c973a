use std::time::Duration;

use blindseis::files::{Group, Job, Summary};
use blindseis::{Preview, Solver, Warning};
use serde_json::{Value, json};

use crate::messages::Talk;
use crate::values::doubt_of_unit;

/// Names are padded to this width, and the outline's sentences are wrapped to fit the second.
const NAME_WIDTH: usize = 12;
const TEXT_WIDTH: usize = 88;

/// The closing lines: what was found, what was done and how far to trust it, and then the details.
pub fn describe(job: &Job, summary: &Summary, took: Duration, talk: Talk) -> String {
    let mut facts = facts(job, summary);
    facts.retain(|(name, _)| talk == Talk::Verbose || !blindseis_report::is_statistic(name));
    let traces = match summary.traces {
        0 => String::new(),
        1 => "1 trace in ".into(),
        traces => format!("{traces} traces in "),
    };
    facts.push(("took", format!("{traces}{:.1} s", took.as_secs_f64())));
    table(&[blindseis_report::groups(summary), outline(summary)].concat(), &facts)
}

/// The same for a script, with the main figures as numbers. One that the run has none of is null.
pub fn json(job: &Job, summary: &Summary, took: Duration) -> Value {
    let (model, preview) = (summary.model.as_ref(), summary.preview.as_ref());
    let warnings = doubt_of_unit(job.dt_ms).into_iter().chain(summary.coded_warnings.to_vec());
    let of_warning = |warning: Warning| json!({ "code": warning.code(), "count": warning.count(), "message": warning.to_string() });
    let of_group = |group: &Group| json!({ "key": group.key, "value": group.value, "traces": group.traces, "explained": group.explained });
    json!({
        "summary": outline(summary).into_iter().chain(facts(job, summary)).collect::<Value>(),
        "warnings": warnings.map(of_warning).collect::<Value>(),
        "traces": summary.traces,
        "groups": summary.groups.iter().map(of_group).collect::<Value>(),
        "seconds": took.as_secs_f64(),
        "q": model.and_then(|model| model.diagnostics().q),
        "phase_degrees": model.filter(|model| !model.diagnostics().is_envelope()).map(|model| model.wavelet().phase_degrees()),
        "phase_error_interval_degrees": model.and_then(|model| model.diagnostics().phase_interval_degrees),
        "edits": preview.map(|preview| preview.edits),
        "explained": preview.and_then(Preview::explained),
        "denoised": preview.and_then(|preview| preview.denoised),
    })
}

fn outline(summary: &Summary) -> Vec<(&'static str, String)> {
    blindseis_report::outline(
        summary.model.as_ref(),
        summary.preview.as_ref(),
        summary.warnings.len(),
    )
}

fn facts(job: &Job, summary: &Summary) -> Vec<(&'static str, String)> {
    let Summary { model, mixing, preview, layout, settings, survey, .. } = summary;
    let mut facts = blindseis_report::facts(model.as_ref(), mixing, preview.as_ref());
    if job.model.is_some() {
        let note = "saved; its figures describe the traces that it was estimated from";
        facts.insert(0, ("model", note.into()));
    }
    if let Some(traces) = summary.lead_traces {
        facts.push(("pipe", format!("estimated from the first {traces} traces")));
    }
    if let Some(dt_ms) = layout.dt_ms().filter(|_| settings.solver == Some(Solver::Predictive))
        && let Ok(lags) = settings.predictive_lags_ms(layout.samples(), dt_ms)
    {
        facts.push(("lags", lags.map(blindseis_report::time_with_unit).join(" to ")));
    }
    facts.push(match settings.as_line && survey.prestack().is_none() {
        true => ("geometry", "a line, as stated".into()),
        false => ("geometry", survey.to_string()),
    });
    facts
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
