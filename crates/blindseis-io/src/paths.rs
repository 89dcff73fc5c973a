//! Where a path really leads.

use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::source::first_bytes;
use crate::{Error, Format, rsf, text};

/// Checks that no output is an input or another output, by any path, symbolic link or hard link.
/// The file that holds an RSF input's samples is an input too.
/// Devices and pipes, such as `/dev/null`, may be named more than once.
///
/// # Errors
/// [`Error::SameFile`].
pub fn require_distinct(
    inputs: impl IntoIterator<Item = impl AsRef<Path>>,
    outputs: impl IntoIterator<Item = impl AsRef<Path>>,
) -> Result<(), Error> {
    let mut seen: Vec<PathBuf> = inputs.into_iter().map(|path| path.as_ref().into()).collect();
    seen.extend(seen.clone().iter().filter_map(|input| rsf::data_file(input)));
    for output in outputs {
        let output = output.as_ref().to_owned();
        if let Some(other) = seen.iter().find(|other| is_same(&output, other)) {
            return Err(Error::SameFile { other: other.clone(), output });
        }
        seen.push(output);
    }
    Ok(())
}

/// What kind of data `path` names or holds, if a report, a model or a table must not be written there.
pub fn kind_of_data_at(path: &Path) -> Option<&'static str> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    if matches!(
        Format::from_extension(path),
        Ok(Format::Segy | Format::Su | Format::Npy | Format::Rsf)
    ) || extension == "rsf@"
    {
        return Some("traces");
    }
    let prefix = first_bytes(path, 4096).unwrap_or_default();
    let is_las = || {
        text::decode_text(&prefix)
            .lines()
            .find(|line| !line.starts_with('#'))
            .is_some_and(|line| line.trim_start_matches('\u{feff}').starts_with('~'))
    };
    if extension == "las" || is_las() {
        return Some("well logs");
    }
    (!prefix.is_empty() && (!text::is_text(&prefix) || rsf::is_header(&prefix)))
        .then_some("other data")
}

/// What writing to a path would write to.
#[derive(PartialEq)]
pub(crate) enum Target {
    /// A regular file, which need not exist yet, by its path without links.
    File(PathBuf),
    /// A device, a pipe or an open descriptor, none of which a rename can replace.
    Stream,
}

pub(crate) fn resolve(path: &Path) -> io::Result<Target> {
    const MAX_LINKS: usize = 40;
    let names_folder = path.to_string_lossy().ends_with(std::path::is_separator);
    match fs::metadata(path) {
        Ok(found) if found.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
        Ok(found) if !found.is_file() => return Ok(Target::Stream),
        _ if names_folder => return Err(io::ErrorKind::NotADirectory.into()),
        _ => {}
    }
    let mut path = std::path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else {
            return Err(io::ErrorKind::InvalidFilename.into());
        };
        let folder = folder.canonicalize()?;
        // Standard output is reached through these even when the shell has sent it to a file.
        if folder.starts_with("/proc") || folder == Path::new("/dev/fd") {
            return Ok(Target::Stream);
        }
        match fs::read_link(&path) {
            Ok(link) => path = folder.join(link),
            Err(_) => return Ok(Target::File(folder.join(name))),
        }
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

fn is_same(a: &Path, b: &Path) -> bool {
    // Comparing opens both files, which would block on a named pipe.
    if a.is_file() && b.is_file() && same_file::is_same_file(a, b).unwrap_or(false) {
        return true;
    }
    matches!((resolve(a), resolve(b)), (Ok(Target::File(a)), Ok(Target::File(b))) if a == b)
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
}
