use std::io::Write;

use anyhow::Result;
use blindseis::Warning;
use blindseis::files::{Inspected, Job};
use serde_json::{Value, json};

use crate::job::require_pipes;
use crate::messages::warn;

pub fn run(mut job: Job, as_json: bool) -> Result<()> {
    require_pipes(&job.input, None)?;
    // A file that is cut off is described as far as it goes, with a warning.
    job.read.salvage = true;
    let Inspected { layout, survey, warnings, coded_warnings, .. } = job.inspect()?;

    let start_range_ms = survey.start_range_ms.unwrap_or([layout.start_ms(); 2]);
    let start = match start_range_ms {
        [first, last] if first < last && !as_json => json!(format!("{first} to {last}")),
        _ => json!(layout.start_ms()),
    };
    let facts = [
        ("format", json!(layout.format().to_string())),
        ("traces", json!(layout.traces())),
        ("samples", json!(layout.samples())),
        ("dt_ms", json!(layout.dt_ms())),
        ("start_ms", start),
        ("geometry", json!(survey.to_string())),
        ("sample_format", json!(layout.sample_format().to_string())),
        ("byte_order", json!(layout.byte_order().map(|order| order.to_string()))),
    ];
    let mut out = std::io::stdout().lock();
    if as_json {
        let codes = json!(Vec::from_iter(coded_warnings.iter().map(Warning::code)));
        let more = [
            ("start_range_ms", json!(start_range_ms)),
            ("text_header", json!(layout.text_header())),
            ("warnings", json!(warnings)),
            ("warning_codes", codes),
        ];
        writeln!(out, "{:#}", facts.into_iter().chain(more).collect::<Value>())?;
    } else {
        for (name, value) in facts {
            let shown = if value.is_null() {
                "not stated".into()
            } else {
                value.as_str().map_or_else(|| value.to_string(), String::from)
            };
            writeln!(out, "{name:15}{shown}")?;
        }
        layout.text_header().map(|text| writeln!(out, "\n{}", text.trim_end())).transpose()?;
    }
    warn(&warnings);
    Ok(())
}
