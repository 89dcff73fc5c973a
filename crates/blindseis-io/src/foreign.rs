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

/// Formats whose first bytes leave no doubt. Some of them begin with text, as SEG-Y does.
pub fn signature(prefix: &[u8]) -> Option<&'static str> {
    let is_sac = || {
        // The header's version is its 77th word, and a word that is not set is -12345.
        let version = prefix
            .get(304..308)
            .is_some_and(|word| matches!(word, [6 | 7, 0, 0, 0] | [0, 0, 0, 6 | 7]));
        version
            && prefix
                .get(440..632)
                .is_some_and(|names| names.windows(6).any(|name| name == b"-12345"))
    };
    let is_miniseed = || {
        let numbered = prefix.len() > 48
            && prefix[..6].iter().all(|byte| byte.is_ascii_digit() || *byte == b' ');
        numbered
            && matches!(prefix[6..8], [b'D' | b'R' | b'Q' | b'M', b' ' | 0])
            && prefix[20..48].contains(&0)
    };
    const MINISEED: &str = "it is miniSEED, so read it with ObsPy and save the traces as .npy";
    match prefix {
        [_, _, _, _, b'V', b'1', b'.', b'0', b'0', b'R', b'E', b'C', b'O', b'R', b'D', ..] => Some(
            "it is DLIS, so read it with dlisio and export its logs as LAS or its waveforms as .npy",
        ),
        [b'C', b'D', b'F', 1 | 2 | 5, ..] => Some(
            "it is netCDF, so open it with xarray and save one array as .npy, or use the Python package",
        ),
        [b'V', b'B' | b'C', b'S', 0, ..] => {
            Some("it is ZGY, so export it as SEG-Y from Petrel, or with OpenZGY")
        }
        [b'M', b'S', 3, ..] => Some(MINISEED),
        _ if is_miniseed() => Some(MINISEED),
        _ => is_sac().then_some("it is SAC, so read it with ObsPy and save the traces as .npy"),
    }
}

/// A store of arrays that is a folder.
pub fn folder(path: &Path) -> Option<&'static str> {
    let is_zarr = [".zarray", ".zgroup", "zarr.json"].iter().any(|name| path.join(name).is_file());
    is_zarr.then_some("it is Zarr, so open it with xarray or Dask and use the Python package, or save one array as .npy")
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
    } else if text
        .lines()
        .find(|line| !line.starts_with('#'))
        .is_some_and(|line| line.starts_with("~v"))
    {
        Some("it is a well log in LAS, so give it to `tie` as --logs")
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
        [0x89, b'H', b'D', b'F', ..] => Some("it is HDF5 or netCDF-4, so save one array as .npy"),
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
