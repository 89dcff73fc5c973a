//! Tells the format from the content.

use std::path::Path;

use crate::records::Records;
use crate::source::Source;
use crate::{Error, Format, ReadOptions, foreign, header, npy, rsf, seg2, segy, su, text};

/// Enough to take in a SEG-Y binary header, whose zeros set it apart from text.
pub const PREFIX_BYTES: u64 = 4096;

/// Reads the file headers. Formats that cannot stream replace `source` with their samples.
pub fn open(
    source: &mut Source,
    path: Option<&Path>,
    options: &ReadOptions,
) -> Result<Records, Error> {
    let prefix = source.peek(0, PREFIX_BYTES)?;
    if prefix.is_empty() {
        return Err(Error::NoTraces);
    }
    if prefix.starts_with(npy::MAGIC) {
        return npy::open(source, options);
    }
    if seg2::byte_order(&prefix).is_some() {
        return seg2::open(source, options);
    }
    if let Some(cure) = foreign::signature(&prefix) {
        return Err(Error::UnknownFormat(cure));
    }
    if rsf::is_header(&prefix) {
        return rsf::open(source, path, options);
    }
    if text::is_text(&prefix) && !segy::is_ebcdic_card(&prefix) {
        return foreign::text(&prefix).map_or_else(
            || text::open_traces(source, options),
            |cure| Err(Error::UnknownFormat(cure)),
        );
    }
    // SU has no signature, and its samples can spell a SEG-Y format code by chance. Headers that
    // recur where SU puts them are the stronger sign.
    let guess = if header::is_plausible(&prefix) { su::guess(source, options)? } else { None };
    let other = foreign::binary(&prefix).or_else(|| foreign::by_name(path?));
    match (guess, other) {
        (Some(guess), None) if guess.is_confirmed() => su::open(source, guess, options),
        _ if segy::is_text(&prefix) => segy::open(source, options),
        (Some(guess), _) if guess.is_confirmed() && path.and_then(foreign::by_name).is_none() => {
            su::open(source, guess, options)
        }
        (_, Some(cure)) => Err(Error::UnknownFormat(cure)),
        _ if segy::byte_order(&prefix).is_some() => {
            unless_unknown(segy::open(source, options), Format::Segy, path, options)
        }
        (Some(guess), None) if header::is_mostly_unset(&prefix) => su::open(source, guess, options),
        (Some(guess), None) => {
            unless_unknown(su::open(source, guess, options), Format::Su, path, options)
        }
        (None, None) => Err(Error::UnknownFormat("convert it to one of these")),
    }
}

/// A few bytes of any file can pass for the header of a `format`. If its traces then do not fit, it is called
/// cut off only if its name or the user says that it has that format.
fn unless_unknown(
    opened: Result<Records, Error>,
    format: Format,
    path: Option<&Path>,
    options: &ReadOptions,
) -> Result<Records, Error> {
    let is_named_so =
        path.is_some_and(|path| Format::from_extension(path).is_ok_and(|named| named == format));
    let is_stated =
        is_named_so || options.trace_samples.is_some() || options.sample_format.is_some();
    match opened {
        Err(Error::Truncated { trace, .. } | Error::VaryingLength { trace, .. })
            if !is_stated && (trace == 0 || format == Format::Su) =>
        {
            Err(Error::UnknownFormat(
                "convert it to one of these, or if it is a damaged one, end its name in .sgy or .su",
            ))
        }
        opened => opened,
    }
}
