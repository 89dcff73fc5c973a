use std::io::Write;
use std::path::Path;

use anyhow::Result;
use blindseis::io::{Block, HeaderKey, ReadOptions};
use blindseis::{Error, files};
use serde_json::{Value, json};

use crate::messages::warn;

pub fn run(
    input: &Path,
    as_json: bool,
    keys: [Option<HeaderKey>; 2],
    mut options: ReadOptions,
) -> Result<()> {
    // A file that is cut off is described as far as it goes, with a warning.
    options.salvage = true;
    let mut reader = files::open_with(input, &options)?;
    let geometry = files::Geometry::of(&mut reader, keys)?;
    let layout = reader.layout().clone();
    let mut traces = layout.traces().unwrap_or(0);
    // A pipe has to be read to its end to be counted.
    let mut block = Block::default();
    while layout.traces().is_none() && reader.read_block(16, &mut block).map_err(Error::from)? {
        traces += block.traces() as u64;
    }

    let facts = [
        ("format", json!(layout.format().to_string())),
        ("traces", json!(traces)),
        ("samples", json!(layout.samples())),
        ("dt_ms", json!(layout.dt_ms())),
        ("start_ms", json!(layout.start_ms())),
        ("geometry", json!(crate::summary::geometry(geometry.as_ref()))),
        ("sample_format", json!(layout.sample_format().to_string())),
        ("byte_order", json!(layout.byte_order().map(|order| order.to_string()))),
    ];
    let mut out = std::io::stdout().lock();
    if as_json {
        let more =
            [("text_header", json!(layout.text_header())), ("warnings", json!(reader.warnings()))];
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
    warn(reader.warnings());
    Ok(())
}
