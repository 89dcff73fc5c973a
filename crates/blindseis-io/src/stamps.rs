//! Noticing that an input has changed while it was read.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::{Error, rsf};

/// The sizes and dates of some input files, at one moment. Compare them on one machine, since two may round dates differently.
#[derive(Debug, Clone, Default)]
pub struct Stamps(Vec<(PathBuf, Stamp)>);

#[derive(Debug, Clone, PartialEq)]
struct Stamp {
    bytes: u64,
    modified: Option<SystemTime>,
    /// This tells a replacement that has kept the other two.
    created: Option<SystemTime>,
}

impl Stamps {
    /// Those of the regular files among `paths`, and of the files that hold the samples of RSF.
    pub fn of(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        let files = paths.into_iter().flat_map(|path| {
            let path = path.as_ref();
            [Some(path.to_owned()), rsf::data_file(path)].into_iter().flatten()
        });
        let stamped = |path: PathBuf| Some((std::path::absolute(&path).ok()?, Stamp::of(&path)?));
        Self(files.filter_map(stamped).collect())
    }

    /// Checks that no file has been written to or replaced since. One that is gone passes, since reading it
    /// either has failed or has given what it held.
    ///
    /// # Errors
    /// [`Error::Unsuitable`], with the first file that has.
    pub fn require_unchanged(&self) -> Result<(), Error> {
        for (path, before) in &self.0 {
            let Some(now) = Stamp::of(path).filter(|now| now != before) else { continue };
            let mut cause = format!("{} changed during the run", path.display());
            if now.bytes != before.bytes {
                cause += &format!(", from {} to {} bytes", before.bytes, now.bytes);
            }
            return Err(Error::unsuitable(cause, "run again once nothing is writing to it"));
        }
        Ok(())
    }
}

impl Stamp {
    fn of(path: &Path) -> Option<Self> {
        let file = path.metadata().ok().filter(|file| file.is_file())?;
        Some(Self {
            bytes: file.len(),
            modified: file.modified().ok(),
            created: file.created().ok(),
        })
    }
}
