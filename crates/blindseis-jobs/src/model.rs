//! Model files.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use blindseis_io::{self as io, decode_text};

use crate::document::Document;
use crate::input::in_file;
use crate::{Error, Model};

/// Room for the most stations, two million of each kind, at a kilobyte each. The longest term has 257 values, and
/// three letters hold any value up to 14 dB.
const MAX_BYTES: u64 = 1 << 32;
/// Enough to tell JSON from a file of traces that was named by mistake, which is then not read whole.
const PREFIX_BYTES: u64 = 1 << 16;

/// Reads a model file of up to 4 GiB.
///
/// # Errors
/// If it cannot be read, or as for [`Model::from_json`].
pub fn read_model(path: impl AsRef<Path>) -> Result<Model, Error> {
    let path = path.as_ref();
    let bytes =
        read_if_json(path).map_err(|cause| io::Error::Open { path: path.to_owned(), cause })?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(in_file(Error::Model("it is over 4 GiB; check the name".into()), path));
    }
    Model::from_json(&decode_text(&bytes)).map_err(|cause| in_file(cause, path))
}

/// Writes a model file, whole or not at all.
///
/// # Errors
/// If `path` is that of traces, logs or other data, writing fails, or as for [`model_text`].
pub fn write_model(path: impl AsRef<Path>, model: &Model) -> Result<(), Error> {
    Document::Model.write(path.as_ref(), &model_text(model)?)
}

/// The text of a model file.
///
/// # Errors
/// If [`read_model`] would refuse it.
pub fn model_text(model: &Model) -> Result<String, Error> {
    let text = model.to_json();
    require_readable(&text, MAX_BYTES).map(|()| text)
}

fn require_readable(text: &str, max_bytes: u64) -> Result<(), Error> {
    let problem = if text.len() as u64 > max_bytes {
        let [size, limit] = [text.len() as u64, max_bytes].map(|bytes| bytes >> 20);
        format!("would take {size} MiB, and only {limit} MiB can be read back; split the survey")
    } else if let Err(cause) = Model::from_json(text) {
        format!("could not be read back ({cause}); check the input's scale with info")
    } else {
        return Ok(());
    };
    Err(Error::setting("model_out", format!("{problem}, or do not save the model")))
}

/// The whole file if it begins as a JSON object, and otherwise only its start.
fn read_if_json(path: &Path) -> std::io::Result<Vec<u8>> {
    let (mut file, mut bytes) = (File::open(path)?.take(MAX_BYTES + 1), Vec::new());
    file.by_ref().take(PREFIX_BYTES).read_to_end(&mut bytes)?;
    // A byte-order mark and UTF-16's zeros may come before the brace.
    if bytes.iter().find(|byte| byte.is_ascii_graphic()).is_none_or(|&first| first == b'{') {
        file.read_to_end(&mut bytes)?;
    }
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_could_not_be_read_back_is_not_written() {
        let refusal = |max_bytes| require_readable("{}", max_bytes).unwrap_err().to_string();
        assert!(refusal(1).contains("split the survey"));
        assert!(refusal(2).contains("could not be read back"));
    }
}
