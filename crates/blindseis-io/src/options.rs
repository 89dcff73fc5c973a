use serde::{Deserialize, Serialize};

use crate::{ByteOrder, Error, Format, SampleFormat, Selection};

/// What the user knows better than the file's headers. The default takes the file at its word.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Take the whole traces of a file that is cut off.
    pub salvage: bool,
    /// Time is an array's first axis, or runs along the rows of a text.
    pub transpose: bool,
    /// For SEG-Y and SU: how samples are stored.
    pub sample_format: Option<SampleFormat>,
    /// For SEG-Y and SU: the byte order of headers and samples.
    pub byte_order: Option<ByteOrder>,
    /// For SEG-Y and SU: the samples in a trace.
    pub trace_samples: Option<usize>,
    /// The time of every trace's first sample.
    pub start_ms: Option<f64>,
    /// A value that stands for a missing sample, besides the usual ones.
    pub null: Option<f32>,
    /// For SEG-Y, SU and SEG-2: take traces that are flagged dead or auxiliary as seismic.
    pub ignore_flags: bool,
    /// Read only the traces that lie in one of these ranges for each key, as if they were the whole input.
    pub select: Vec<Selection>,
}

impl ReadOptions {
    /// Refuses options that an input of `format` would ignore, or that are out of range.
    pub(crate) fn check(&self, format: Format) -> Result<(), Error> {
        let headers = matches!(format, Format::Segy | Format::Su);
        let uses = [
            ("--transpose", self.transpose, matches!(format, Format::Npy | Format::Text)),
            ("--sample-format", self.sample_format.is_some(), headers),
            ("--byte-order", self.byte_order.is_some(), headers),
            ("--trace-samples", self.trace_samples.is_some(), headers),
            ("--ignore-flags", self.ignore_flags, headers || format == Format::Seg2),
        ];
        if let Some((name, ..)) = uses.into_iter().find(|&(_, given, used)| given && !used) {
            return Err(Error::unsuitable(
                format!("{name} would be ignored for {format} input"),
                "leave it out",
            ));
        }
        let start_ms = self.start_ms.unwrap_or(0.0);
        Ok(blindseis_signal::require(
            "the start time",
            start_ms,
            start_ms.abs() < 1e12,
            "a number of milliseconds",
        )?)
    }

    pub(crate) fn samples(&self) -> Result<Option<usize>, Error> {
        let Some(samples) = self.trace_samples else { return Ok(None) };
        blindseis_signal::require("the trace length", 0.0, samples > 0, "one sample or more")?;
        crate::layout::require_trace_length(samples as u64).map(Some)
    }
}
