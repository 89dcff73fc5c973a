//! Files that are often given but that we do not read, each with a way to convert it.

use std::path::Path;

const MALA: &str = "it is MALÅ radar data, so export it as SEG-Y, or load it with GPRPy and save the array as .npy";
const EKKO: &str = "it is pulseEKKO radar data, so export it as SEG-Y, or load it with GPRPy and save the array as .npy";

/// Radar files with no signature of their own.
pub fn by_name(path: &Path) -> Option<&'static str> {
    match path.extension()?.to_ascii_lowercase().to_str()? {
        "rd3" | "rd7" => Some(MALA),
        "dt1" => Some(EKKO),
        _ => None,
    }
}

pub fn text(prefix: &[u8]) -> Option<&'static str> {
    let text = crate::text::decode_text(prefix).to_lowercase();
    let (start, has) = (text.trim_start(), |words: &str| text.contains(words));
    if start.starts_with("<!doctype html") || start.starts_with('<') && has("<html") {
        Some(
            "it is a web page, so the download failed; fetch the raw file, signing in first if need be",
        )
    } else if start.starts_with("version ") && has("git-lfs") {
        Some("it is a Git LFS pointer, so run `git lfs pull` to get the data")
    } else if start.starts_with("samples:") && has("frequency:") {
        Some(MALA)
    } else {
        has("number of pts/trc").then_some(EKKO)
    }
}

pub fn binary(prefix: &[u8]) -> Option<&'static str> {
    const SEG_D: &str = "it is SEG-D, so convert it with Seismic Unix's segdread, or export SEG-Y from the recorder";
    let decimal = |bytes: &[u8]| bytes.iter().all(|byte| byte >> 4 < 10 && byte & 15 < 10);
    match prefix {
        [0x1f, 0x8b, 8, ..] | [0x28, 0xb5, 0x2f, 0xfd, ..] | [0xfd, b'7', b'z', b'X', ..] => {
            Some("it is compressed, so unpack it first")
        }
        [b'P', b'K', 3, 4, ..] => {
            Some("it is a zip archive (such as .npz or .xlsx), so save one array or sheet of it")
        }
        [0xd0, 0xcf, 0x11, 0xe0, ..] => Some("it is a workbook, so save one sheet as CSV"),
        [0x89, b'H', b'D', b'F', ..] => Some("it is HDF5, so save one array as .npy"),
        // A tag, the offset of the data, the samples in a scan and their bits.
        [0xff, 0..=0x0f | 0xf0..=0xff, _, _, _, _, 8 | 16 | 32, 0, ..] => Some(
            "it is GSSI radar data (DZT), so export it as SEG-Y, or convert it to .npy with readgssi",
        ),
        // A storage unit label, or a file number, a format code and a date in decimal digits.
        [_, _, _, _, b'S', b'D', b'1'..=b'3', b'.', ..] => Some(SEG_D),
        [
            _,
            _,
            0x80 | 0x90 | 0x00,
            0x15 | 0x22 | 0x24 | 0x36 | 0x38 | 0x42 | 0x44 | 0x48 | 0x58 | 0x80,
            rest @ ..,
        ] => rest
            .get(6..12)
            .is_some_and(|date| decimal(&date[2..]) && date[2..] != [0; 4])
            .then_some(SEG_D),
        _ => None,
    }
}
