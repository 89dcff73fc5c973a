use std::fmt;

/// A file format for traces.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// SEG-Y, revisions 0 to 2.
    Segy,
    /// Seismic Unix: SEG-Y trace headers and IEEE floats, with no file header.
    Su,
    /// A NumPy array with time as its last axis.
    Npy,
    /// A table with one column a trace.
    Text,
    /// SEG-2, which is only read.
    Seg2,
    /// Madagascar's regularly sampled format.
    Rsf,
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Segy => "SEG-Y",
            Self::Su => "SU",
            Self::Npy => "NumPy",
            Self::Text => "text",
            Self::Seg2 => "SEG-2",
            Self::Rsf => "RSF",
        })
    }
}
