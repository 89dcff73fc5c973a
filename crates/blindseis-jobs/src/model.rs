//! Model files.

use std::io::Read;
use std::path::Path;

use blindseis_io::{self as io, decode_text};

use crate::document::Document;
use crate::input::in_file;
use crate::{Error, Model};

const MAX_BYTES: u64 = 1 << 28;

/// Reads a model file of up to 256 MiB.
///
/// # Errors
/// If it cannot be read, or as for [`Model::from_json`].
pub fn read_model(path: impl AsRef<Path>) -> Result<Model, Error> {
    let (path, mut bytes) = (path.as_ref(), Vec::new());
    std::fs::File::open(path)
        .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|cause| io::Error::Open { path: path.to_owned(), cause })?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(in_file(Error::Model("it is over 256 MiB; check the name".into()), path));
    }
    Model::from_json(&decode_text(&bytes)).map_err(|cause| in_file(cause, path))
}

/// Writes a model file, whole or not at all.
///
/// # Errors
/// If `path` is that of traces, logs or other data, or writing fails.
pub fn write_model(path: impl AsRef<Path>, model: &Model) -> Result<(), Error> {
    Document::Model.write(path.as_ref(), &model.to_json())
}
