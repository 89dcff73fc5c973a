//! ObsPy's text formats, SLIST and TSPAIR, in which the traces follow each other under a header each.

use crate::Error;

const HEADER: &str = "TIMESERIES ";

/// The same traces as a table with a column for each, if the `text` is of this kind.
pub fn as_columns(text: &str) -> Result<Option<String>, Error> {
    if !text.trim_start().starts_with(HEADER) {
        return Ok(None);
    }
    let bad = |cause: &str| {
        Error::unsuitable(
            format!("it is ObsPy's text, but {cause}"),
            "read it with ObsPy and save the traces as .npy",
        )
    };
    let (mut traces, mut rates) = (Vec::new(), Vec::new());
    for part in text.split(HEADER).skip(1) {
        // For example: `XX_AAA__HHZ_, 600 samples, 100 sps, 2020-01-01T00:00:00.000000, SLIST, FLOAT, Counts`.
        let (header, body) = part.split_once(['\n', '\r']).unwrap_or((part, ""));
        let stated = |unit: &str| {
            header
                .split(',')
                .find_map(|field| field.trim().strip_suffix(unit)?.trim().parse::<f64>().ok())
        };
        let words = body.split_whitespace();
        let values: Vec<&str> = if header.contains("TSPAIR") {
            words.skip(1).step_by(2).collect()
        } else {
            words.collect()
        };
        if stated("samples") != Some(values.len() as f64) {
            return Err(bad("a trace has another number of samples than its header states"));
        }
        rates.push(
            stated("sps")
                .filter(|&rate| rate > 0.0)
                .ok_or_else(|| bad("a header states no rate"))?,
        );
        traces.push(values);
    }
    if rates.iter().any(|&rate| rate != rates[0])
        || traces.iter().any(|trace| trace.len() != traces[0].len())
    {
        return Err(bad("its traces differ in rate or length"));
    }

    let mut table = String::from("time_ms");
    table.extend((1..=traces.len()).map(|number| format!(",trace_{number}")));
    for row in 0..traces[0].len() {
        table += &format!("\n{:?}", super::tidy(1000.0 * row as f64 / rates[0]));
        table.extend(traces.iter().flat_map(|trace| [",", trace[row]]));
    }
    Ok(Some(table))
}
