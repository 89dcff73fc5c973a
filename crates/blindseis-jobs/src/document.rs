//! The outputs that are text. None of them may take the place of traces, logs or other data.

use std::io::Write;
use std::path::Path;

use blindseis_io::{self as io, AtomicFile, Format, Reader};

use crate::Error;

/// An output that is not a section.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Document {
    /// JSON.
    Model,
    /// HTML.
    Report,
    /// CSV.
    Stations,
    /// CSV.
    Edits,
    /// CSV, unless its name is that of traces.
    Wavelet,
}

impl Document {
    /// Checks that writing it at `path` loses no data, and gives it no name that data should have.
    ///
    /// # Errors
    /// [`Error::Setting`].
    pub fn check(self, path: &Path) -> Result<(), Error> {
        let (name, written_as) = match self {
            Self::Model => ("model_out", "JSON; end its name in .json"),
            Self::Report => ("report", "HTML; end its name in .html"),
            Self::Stations => ("stations_out", "CSV; end its name in .csv"),
            Self::Edits => ("edits_out", "CSV; end its name in .csv"),
            Self::Wavelet
                if Format::from_extension(path).is_ok_and(|format| format != Format::Text) =>
            {
                return require_no_section(path);
            }
            Self::Wavelet => ("wavelet_out", "CSV; give it a name of its own that ends in .csv"),
        };
        match io::kind_of_data_at(path) {
            Some(data) => Err(Error::setting(
                name,
                format!(
                    "names {}, a file of {data}, but is written as {written_as}",
                    path.display()
                ),
            )),
            None => Ok(()),
        }
    }

    /// Writes its `text`, whole or not at all.
    ///
    /// # Errors
    /// As for [`check`](Self::check), or if writing fails.
    pub fn write(self, path: &Path, text: &str) -> Result<(), Error> {
        self.check(path)?;
        let mut file = AtomicFile::unnamed(path)?;
        file.write_all(text.as_bytes()).map_err(io::Error::Write)?;
        Ok(file.commit()?)
    }
}

/// A wavelet that is written as a trace may replace another, but not a file of several traces.
fn require_no_section(path: &Path) -> Result<(), Error> {
    // Only a regular file is opened, since a named pipe would block.
    let reader = path.is_file().then(|| Reader::open(path).ok()).flatten();
    match reader.and_then(|reader| reader.layout().traces()) {
        Some(traces @ 2..) => Err(Error::setting(
            "wavelet_out",
            format!(
                "names {}, which holds {traces} traces; give it a name of its own",
                path.display()
            ),
        )),
        _ => Ok(()),
    }
}
