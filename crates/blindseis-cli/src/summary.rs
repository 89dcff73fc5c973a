use std::time::Duration;

use blindseis::files::{Acquisition, Geometry, Job, Summary};

/// The closing lines: what was chosen, and how well it fits.
pub fn describe(job: &Job, summary: &Summary, took: Duration) -> String {
    let mut facts =
        blindseis_report::facts(summary.model.as_ref(), &summary.mixing, summary.preview.as_ref());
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
    facts.push(("done", format!("{traces}{:.1} s", took.as_secs_f64())));
    facts.iter().map(|(name, text)| format!("{name:12}{text}")).collect::<Vec<_>>().join("\n")
}

pub fn geometry(cube: Option<&Geometry>, acquisition: Option<&Acquisition>) -> String {
    let found = cube.map(Geometry::to_string).or(acquisition.map(Acquisition::to_string));
    found
        .unwrap_or("no cube was found, nor several shots, so the traces are taken as a line".into())
}
