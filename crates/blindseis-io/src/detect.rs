//! Tells the format from the content.

use crate::records::Records;
use crate::source::Source;
use crate::{Error, header, npy, segy, su, text};

/// Enough to take in a SEG-Y binary header, whose zeros set it apart from text.
pub const PREFIX_BYTES: u64 = 4096;

/// Reads the file headers. Formats that cannot stream replace `source` with their samples.
pub fn open(source: &mut Source) -> Result<Records, Error> {
    let prefix = source.peek(0, PREFIX_BYTES)?;
    if prefix.is_empty() {
        return Err(Error::NoTraces);
    }
    if prefix.starts_with(npy::MAGIC) {
        return npy::open(source);
    }
    if text::is_text(&prefix) && !segy::is_ebcdic_card(&prefix) {
        return text::open_traces(source);
    }
    // SU has no signature, and its samples can spell a SEG-Y format code by chance. Headers that
    // recur where SU puts them are the stronger sign.
    let guess = if header::is_plausible(&prefix) { su::guess(source)? } else { None };
    match guess {
        Some(guess) if guess.is_confirmed() => su::open(source, guess),
        _ if segy::byte_order(&prefix).is_some() || segy::is_text(&prefix) => segy::open(source),
        _ => match (container(&prefix), guess) {
            (Some(cure), _) => Err(Error::UnknownFormat(cure)),
            (None, Some(guess)) => su::open(source, guess),
            (None, None) => Err(Error::UnknownFormat("convert it to one of these")),
        },
    }
}

/// What to do about files that are often given by mistake.
fn container(prefix: &[u8]) -> Option<&'static str> {
    match prefix {
        [0x1f, 0x8b, 8, ..] | [0x28, 0xb5, 0x2f, 0xfd, ..] | [0xfd, b'7', b'z', b'X', ..] => {
            Some("it is compressed, so unpack it first")
        }
        [b'P', b'K', 3, 4, ..] => {
            Some("it is a zip archive (such as .npz or .xlsx), so save one array or sheet of it")
        }
        [0xd0, 0xcf, 0x11, 0xe0, ..] => Some("it is a workbook, so save one sheet as CSV"),
        [0x89, b'H', b'D', b'F', ..] => Some("it is HDF5, so save one array as .npy"),
        _ => None,
    }
}
