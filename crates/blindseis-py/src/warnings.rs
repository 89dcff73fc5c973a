//! Warnings in Python's words.

use blindseis::{Warning, Warnings};
use pyo3::prelude::*;

use crate::convert::bad_json;

/// The code and the message.
pub(crate) type Worded = (String, String);

/// The options that are keys of the dictionary `read`.
const READ_OPTIONS: [&str; 9] = [
    "select",
    "salvage",
    "transpose",
    "sample_format",
    "byte_order",
    "trace_samples",
    "start_ms",
    "null",
    "ignore_flags",
];

pub(crate) fn worded(warnings: impl IntoIterator<Item = Warning>) -> Vec<Worded> {
    let of_one = |warning: &Warning| {
        let code = serde_json::json!(warning.code());
        (code.as_str().unwrap_or_default().to_owned(), warning.message(&keyword))
    };
    Warnings::from_iter(warnings).iter().map(of_one).collect()
}

pub(crate) fn messages(warnings: &[Worded]) -> Vec<String> {
    warnings.iter().map(|(_, message)| message.clone()).collect()
}

/// The warnings of several `parts` of a run, each as JSON, with all of one kind in one line.
#[pyfunction]
pub(crate) fn merged_warnings(parts: Vec<String>) -> PyResult<Vec<Worded>> {
    let mut all = Vec::new();
    for part in parts {
        all.extend(serde_json::from_str::<Vec<Warning>>(&part).map_err(bad_json)?);
    }
    Ok(worded(all))
}

fn keyword(name: &str, value: Option<&str>) -> String {
    match (READ_OPTIONS.contains(&name), value) {
        (true, Some(value)) => format!("read={{'{name}': '{value}'}}"),
        (true, None) => format!("read={{'{name}': ...}}"),
        (false, Some(value)) => format!("{name}='{value}'"),
        (false, None) => format!("{name}="),
    }
}
