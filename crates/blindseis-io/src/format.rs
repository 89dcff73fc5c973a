use std::fmt;
use std::path::Path;

use crate::Error;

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

impl Format {
    /// The format that a file's name asks for, in upper or lower case.
    ///
    /// # Errors
    /// Unless the name ends in `.sgy`, `.segy`, `.seg`, `.su`, `.rsf`, `.npy`, `.csv` or `.txt`.
    pub fn from_extension(path: &Path) -> Result<Self, Error> {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("sgy" | "segy" | "seg") => Ok(Self::Segy),
            Some("su") => Ok(Self::Su),
            Some("rsf") => Ok(Self::Rsf),
            Some("npy") => Ok(Self::Npy),
            Some("csv" | "txt") => Ok(Self::Text),
            _ => Err(Error::UnknownExtension(path.to_owned())),
        }
    }

    pub(crate) fn bad_header(self, cause: impl Into<String>, cure: &'static str) -> Error {
        Error::Header { format: self, cause: cause.into(), cure }
    }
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
