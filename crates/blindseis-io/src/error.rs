use std::io;
use std::path::PathBuf;

use crate::Format;

/// Why traces or a wavelet could not be read or written.
///
/// Messages count traces, samples and lines from 1; the `trace` and `sample` fields count from 0.
/// A message includes its cause, so there is no chain of sources to print.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An input could not be opened.
    #[error("cannot open {}: {cause}", path.display())]
    Open {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// An output could not be made.
    #[error("cannot create {}: {cause}; choose a file in a folder that exists and is writable", path.display())]
    Create {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The system failed to read.
    #[error("cannot read the input: {0}")]
    Read(io::Error),
    /// The system failed to write. See also [`Error::is_broken_pipe`].
    #[error("cannot write the output: {0}")]
    Write(io::Error),
    /// There is no room for the output.
    #[error("the disk is full{}; free some space or write to another disk", at_trace(*trace))]
    DiskFull {
        /// The first trace of the write that failed, if it is known.
        trace: Option<u64>,
    },
    /// An output is also an input or another output.
    #[error("{} and {} are the same file; give the output another name", output.display(), other.display())]
    SameFile {
        /// The output.
        output: PathBuf,
        /// The input or output that it would overwrite.
        other: PathBuf,
    },
    /// The name of an output does not tell its format.
    #[error("cannot tell a format from the name {}; end it in .sgy, .segy, .su, .rsf, .npy, .csv or .txt", .0.display())]
    UnknownExtension(PathBuf),
    /// The content is in none of the formats.
    #[error("the input is not SEG-Y, SU, SEG-2, RSF, .npy or text; {0}")]
    UnknownFormat(&'static str),
    /// The input is empty or holds only file headers.
    #[error("the input holds no traces; check the step that made it")]
    NoTraces,
    /// The input ends inside a trace, or before the last one that its header counts.
    #[error(
        "the input is cut off in trace {}, after {found} of its {expected} bytes; copy the file again{}, or give --trace-samples if SEG-Y or SU headers state a wrong length",
        trace + 1,
        if *trace > 0 { ", or take its whole traces with --salvage" } else { "" }
    )]
    Truncated {
        /// Index of the trace.
        trace: u64,
        /// Bytes of it that are there.
        found: u64,
        /// Bytes in a whole trace, with its headers.
        expected: u64,
    },
    /// The traces are not all of one length.
    #[error(
        "trace {} has {found} samples but those before it have {expected}; traces of several lengths are read from a whole file but not from a pipe, so give the file, with --salvage if it is cut off",
        trace + 1
    )]
    VaryingLength {
        /// Index of the trace.
        trace: u64,
        /// Samples that its header claims.
        found: usize,
        /// Samples in the first trace.
        expected: usize,
    },
    /// A sample is NaN or infinite.
    #[error(
        "trace {}, sample {} is NaN or infinite; set bad samples to zero or drop the trace",
        trace + 1,
        sample + 1
    )]
    NotFinite {
        /// Index of the trace.
        trace: u64,
        /// Index of the sample.
        sample: usize,
    },
    /// A sample is finite but beyond the range of `f32`.
    #[error(
        "trace {}, sample {} is too large for a 32-bit float; if it is mislabelled SEG-Y or SU give --sample-format, or else scale the traces down",
        trace + 1,
        sample + 1
    )]
    Overflow {
        /// Index of the trace.
        trace: u64,
        /// Index of the sample.
        sample: usize,
    },
    /// The sample interval is needed and the input does not state it.
    #[error("the input does not state its sample interval")]
    MissingInterval,
    /// A file header is damaged or describes data that are not supported.
    #[error("{format} header: {cause}; {cure}")]
    Header {
        /// The format of the file.
        format: Format,
        /// What is wrong.
        cause: String,
        /// What to do about it.
        cure: &'static str,
    },
    /// A line of text is wrong or can be read in two ways.
    #[error("line {line}: {cause}; {cure}")]
    Line {
        /// Number of the line, from 1.
        line: usize,
        /// What is wrong.
        cause: String,
        /// What to do about it.
        cure: &'static str,
    },
    /// The data as a whole do not suit what was asked of them.
    #[error("{cause}; {cure}")]
    Unsuitable {
        /// What is wrong.
        cause: String,
        /// What to do about it.
        cure: &'static str,
    },
    /// A size is over its limit.
    #[error("{what} is {size}, over the limit of {limit}; {cure}")]
    TooLarge {
        /// What was measured.
        what: &'static str,
        /// Its size.
        size: u64,
        /// The most that is allowed.
        limit: u64,
        /// What to do about it.
        cure: &'static str,
    },
    /// The text is not a [`HeaderKey`](crate::HeaderKey).
    #[error(
        "'{0}' is not a trace header field; give a Seismic Unix name such as fldr, cdp or offset, or a byte position such as 189 or 189:2"
    )]
    UnknownKey(String),
    /// The values do not make a valid section or wavelet.
    #[error(transparent)]
    Signal(#[from] blindseis_signal::Error),
}

impl Error {
    /// Whether the reader of a pipe went away, which a filter usually takes as a quiet stop.
    pub fn is_broken_pipe(&self) -> bool {
        matches!(self, Self::Write(cause) if cause.kind() == io::ErrorKind::BrokenPipe)
    }

    pub(crate) fn writing(cause: io::Error) -> Self {
        Self::writing_trace(cause, None)
    }

    pub(crate) fn writing_trace(cause: io::Error, trace: Option<u64>) -> Self {
        match cause.kind() {
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => Self::DiskFull { trace },
            _ => Self::Write(cause),
        }
    }

    pub(crate) fn line(line: usize, cause: impl Into<String>, cure: &'static str) -> Self {
        Self::Line { line, cause: cause.into(), cure }
    }

    pub(crate) fn unsuitable(cause: impl Into<String>, cure: &'static str) -> Self {
        Self::Unsuitable { cause: cause.into(), cure }
    }
}

pub(crate) fn require_at_most(
    what: &'static str,
    size: u64,
    limit: u64,
    cure: &'static str,
) -> Result<(), Error> {
    if size <= limit { Ok(()) } else { Err(Error::TooLarge { what, size, limit, cure }) }
}

fn at_trace(trace: Option<u64>) -> String {
    trace.map_or_else(String::new, |trace| format!(" at trace {}", trace + 1))
}

impl Format {
    pub(crate) fn bad_header(self, cause: impl Into<String>, cure: &'static str) -> Error {
        Error::Header { format: self, cause: cause.into(), cure }
    }
}
