//! Well logs and checkshots, as people and programs save them.
//!
//! `las` and `table` parse a file into sheets of columns. `names` and `units` say what each column holds, and `logs` and
//! `times` take what a tie needs.

mod depths;
mod las;
mod logs;
mod names;
mod options;
mod sheet;
mod table;
mod times;
mod units;

use std::io::Read;
use std::path::Path;

pub use depths::{Depth, Depths};
pub use logs::WellLogs;
pub use options::WellOptions;
pub use times::Checkshots;

use crate::error::require_at_most;
use crate::{Error, decode_text, foreign, text};
use sheet::{Line, WellFile};

const MAX_BYTES: u64 = 1 << 28;

/// Reads LAS 1.2, 2.0 or 3.0, or a text table. `sonic` names a curve of slowness or velocity, and
/// `density` one of density. By default they are found by their usual mnemonics.
///
/// # Errors
/// If the file is broken or over 256 MiB, a curve is missing, or its unit is unknown or does not suit its values.
pub fn read_logs(
    path: impl AsRef<Path>,
    sonic: Option<&str>,
    density: Option<&str>,
) -> Result<WellLogs, Error> {
    let (sonic, density) = (sonic.map(Into::into), density.map(Into::into));
    WellOptions { sonic, density, ..WellOptions::default() }.read_logs(path.as_ref())
}

/// Reads measured depths in metres with their two-way times in milliseconds. The header says what
/// the columns are, as in `md_m,twt_ms` or `MD (ft),OWT (s)`.
///
/// # Errors
/// As for [`read_logs`], or if the table holds several wells, or time does not rise with depth.
pub fn read_checkshots(path: impl AsRef<Path>) -> Result<Vec<[f64; 2]>, Error> {
    let checkshots = WellOptions::default().read_checkshots(path.as_ref())?;
    let no_depth = || {
        Error::unsuitable(
            "there is no measured depth among the columns",
            "name it, as in md_m,twt_ms",
        )
    };
    let depths = checkshots.depths.of(Depth::Measured).ok_or_else(no_depth)?;
    Ok(depths.iter().zip(&checkshots.times_ms).map(|(&depth, &ms)| [depth, ms]).collect())
}

impl WellOptions {
    /// Like [`read_logs`], with these options.
    ///
    /// # Errors
    /// As for [`read_logs`].
    pub fn read_logs(&self, path: &Path) -> Result<WellLogs, Error> {
        WellLogs::of(&read(path, self)?, self)
    }

    /// Like [`read_checkshots`], with these options and any kind of depth.
    ///
    /// # Errors
    /// As for [`read_checkshots`].
    pub fn read_checkshots(&self, path: &Path) -> Result<Checkshots, Error> {
        Checkshots::of(&read(path, self)?, self)
    }
}

fn read(path: &Path, options: &WellOptions) -> Result<WellFile, Error> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|cause| Error::Open { path: path.to_owned(), cause })?;
    let prefix = &bytes[..bytes.len().min(4096)];
    if !text::is_text(prefix)
        && let Some(cure) = foreign::signature(prefix).or(foreign::binary(prefix))
    {
        return Err(Error::unsuitable("it is neither LAS nor a text table", cure));
    }
    require_at_most("the size of the logs", bytes.len() as u64, MAX_BYTES, "export fewer curves")?;

    let text = decode_text(&bytes);
    let lines = text.split('\n').flat_map(|line| line.trim_end_matches('\r').split('\r'));
    let numbered = lines.zip(1..).map(|(text, number)| Line {
        number,
        text: text.trim_matches([' ', '\u{feff}', '\u{1a}']),
    });
    let lines: Vec<Line<'_>> = numbered.filter(|line| !line.text.trim().is_empty()).collect();
    let is_las = lines.iter().any(|line| line.text.starts_with('~'));
    let mut file = if is_las { las::parse(&lines) } else { table::parse(&lines)? };
    options.apply(&mut file)?;
    Ok(file)
}
