//! Whole files in one call.

use std::path::Path;

use blindseis_signal::Section;

use crate::{AtomicFile, Block, Error, Format, Layout, Reader, Writer};

/// Reads every trace of a file. An interval that is given overrides the file's.
///
/// Headers and warnings are dropped; a [`Reader`] keeps them.
///
/// # Errors
/// As for [`Reader::read_all`], or [`Error::MissingInterval`].
pub fn read_section(path: impl AsRef<Path>, dt_ms: Option<f64>) -> Result<Section, Error> {
    let mut reader = Reader::open(path)?;
    let dt_ms = dt_ms.map_or_else(|| reader.layout().require_dt_ms(), Ok)?;
    reader.read_all()?.into_section(dt_ms)
}

/// Writes a section, whole or not at all, in the format that the extension names.
///
/// # Errors
/// If the extension is unknown, the format cannot hold the section, or writing fails.
pub fn write_section(path: impl AsRef<Path>, section: &Section) -> Result<(), Error> {
    let format = Format::from_extension(path.as_ref())?;
    let mut writer = Writer::new(AtomicFile::unnamed(path)?, &Layout::of_section(section), format)?;
    writer.write_block(&Block::default(), section.data())?;
    writer.finish()?.commit()
}
