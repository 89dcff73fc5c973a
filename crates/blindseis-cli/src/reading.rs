//! The flags that say how to read an input.

use std::path::PathBuf;

use blindseis::files::Job;
use blindseis::io::{ByteOrder, HeaderKey, ReadOptions, SampleFormat, Selection};
use clap::Args;

use crate::values;

#[derive(Debug, Args)]
pub struct Reading {
    /// Read only these traces: trace=101:200 counts from 1, and fldr=3:5 or tracf=7 goes by a header field. Repeat it to narrow by another key, or to add a range of the same
    #[arg(long, value_name = "KEY=FIRST:LAST", help_heading = "Input")]
    select: Vec<Selection>,
    /// Take the whole traces of a file that is cut off
    #[arg(long, help_heading = "Input")]
    salvage: bool,
    /// Time is the first axis of an array, or runs along the rows of a text
    #[arg(long, help_heading = "Input")]
    transpose: bool,
    /// How samples are stored, where the header is wrong: ibm, ieee, ieee64, int16, uint8, ...
    #[arg(long, value_name = "NAME", help_heading = "Input")]
    sample_format: Option<SampleFormat>,
    /// The byte order of SEG-Y or SU, where it is guessed wrongly
    #[arg(long, value_name = "ORDER", help_heading = "Input", value_parser = values::byte_order())]
    byte_order: Option<ByteOrder>,
    /// Samples a trace, where the headers are wrong
    #[arg(long, value_name = "N", help_heading = "Input")]
    trace_samples: Option<usize>,
    /// The time of the first sample, where the input states none or a wrong one
    #[arg(long, value_name = "MS", help_heading = "Input", allow_hyphen_values = true)]
    start_time: Option<f64>,
    /// A value that stands for a missing sample, besides NaN, -999.25, 1e30 and the like
    #[arg(long, value_name = "VALUE", help_heading = "Input", allow_hyphen_values = true)]
    null: Option<f32>,
    /// Take traces that are flagged dead or auxiliary as seismic
    #[arg(long, help_heading = "Input")]
    ignore_flags: bool,
}

#[derive(Debug, Args)]
pub struct Cube {
    /// The header field with a cube's inline numbers: a name or a byte position [default: 189]
    #[arg(long, value_name = "KEY", help_heading = "Input")]
    pub inline_key: Option<HeaderKey>,
    /// The same for its crossline numbers [default: 193]
    #[arg(long, value_name = "KEY", help_heading = "Input")]
    pub crossline_key: Option<HeaderKey>,
}

#[derive(Debug, Args)]
struct Stations {
    /// The one or two header fields that number a source [default: its coordinates, or else fldr]
    #[arg(long, value_name = "KEY[,KEY]", value_delimiter = ',', help_heading = "Input")]
    source_key: Vec<HeaderKey>,
    /// The same for a receiver [default: its coordinates, or else tracf]
    #[arg(long, value_name = "KEY[,KEY]", value_delimiter = ',', help_heading = "Input")]
    receiver_key: Vec<HeaderKey>,
}

// All that says which traces to read, and how. A doc comment would replace the help of each command.
#[derive(Debug, Args)]
pub struct Traces {
    /// The traces, or - for standard input; several SEG-Y, SU or SEG-2 files are one survey
    #[arg(required = true)]
    input: Vec<PathBuf>,
    #[command(flatten)]
    cube: Cube,
    #[command(flatten)]
    stations: Stations,
    #[command(flatten)]
    reading: Reading,
}

impl Traces {
    /// A job that reads them.
    pub fn job(mut self) -> Job {
        let mut job = Job::new(self.input.remove(0));
        job.more_inputs = self.input;
        job.read = self.reading.options();
        job.inline_key = self.cube.inline_key;
        job.crossline_key = self.cube.crossline_key;
        job.source_key = self.stations.source_key;
        job.receiver_key = self.stations.receiver_key;
        job
    }
}

impl Reading {
    pub fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        (options.salvage, options.transpose, options.ignore_flags) =
            (self.salvage, self.transpose, self.ignore_flags);
        (options.sample_format, options.byte_order) = (self.sample_format, self.byte_order);
        (options.trace_samples, options.start_ms, options.null) =
            (self.trace_samples, self.start_time, self.null);
        options.select.clone_from(&self.select);
        options
    }
}
