use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread::{self, JoinHandle};

use tempfile::TempPath;

use crate::Error;
use crate::paths::{Target, resolve};

/// Bytes between requests to start moving data to the disk.
const WRITEBACK_BYTES: usize = 16 << 20;

/// An output that appears whole or not at all.
///
/// Bytes go to a hidden file beside the target, which [`commit`](Self::commit) renames and a drop
/// removes. Symbolic links are followed. A new file gets the usual permissions and a replaced one
/// keeps its own. Devices and pipes cannot be replaced, so they are written directly.
///
/// To make several outputs appear together, [`sync`](Self::sync) all of them and then commit each.
#[derive(Debug)]
pub struct AtomicFile {
    file: BufWriter<File>,
    /// The hidden file and the path that it will take.
    rename: Option<(TempPath, PathBuf)>,
    unsynced: usize,
    writeback: Option<Writeback>,
    /// Set once a write or sync has failed, after which the content cannot be trusted.
    failure: Option<io::ErrorKind>,
}

impl AtomicFile {
    /// Starts an output. A file that is already at `path` stays as it is until the commit.
    ///
    /// # Errors
    /// [`Error::Create`] if the path is a folder, or its folder is missing or not writable.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let opened = resolve(path).and_then(|target| match target {
            Target::Stream => Ok((File::options().append(true).open(path)?, None)),
            Target::File(target) => {
                let (file, hidden) = create_beside(&target)?;
                Ok((file, Some((hidden, target))))
            }
        });
        let (file, rename) =
            opened.map_err(|cause| Error::Create { path: path.to_owned(), cause })?;
        Ok(Self { file: BufWriter::new(file), rename, unsynced: 0, writeback: None, failure: None })
    }

    /// The hidden file, for other processes to write into or a signal handler to remove; none for
    /// a device or a pipe.
    pub fn temporary_path(&self) -> Option<&Path> {
        self.rename.as_ref().map(|(hidden, _)| &**hidden)
    }

    /// Puts all that was written on the disk, so that only the rename is left to do.
    ///
    /// # Errors
    /// If this or any earlier write failed.
    pub fn sync(&mut self) -> Result<(), Error> {
        let synced = self.flush().and_then(|()| {
            self.writeback.take().map_or(Ok(()), Writeback::finish)?;
            if self.rename.is_some() {
                sync_with(self.file.get_ref(), File::sync_all)
            } else {
                Ok(())
            }
        });
        self.record(synced).map_err(Error::writing)?;
        self.failure.map_or(Ok(()), |kind| Err(Error::writing(kind.into())))
    }

    /// Syncs the file and gives it its name.
    ///
    /// # Errors
    /// If any write, the sync or the rename failed. The target is then as it was.
    pub fn commit(mut self) -> Result<(), Error> {
        self.sync()?;
        drop(self.file);
        let Some((hidden, path)) = self.rename else { return Ok(()) };
        if let Err(failed) = hidden.persist(&path) {
            return Err(Error::Create { path, cause: failed.error });
        }
        // This makes the rename outlast a power cut. Not every system can sync a folder, and the
        // output is in place either way.
        if let Some(Ok(folder)) = path.parent().map(File::open) {
            folder.sync_all().ok();
        }
        Ok(())
    }

    fn record<T>(&mut self, outcome: io::Result<T>) -> io::Result<T> {
        let kind = outcome.as_ref().err().map(io::Error::kind);
        self.failure = self.failure.or(kind.filter(|&kind| kind != io::ErrorKind::Interrupted));
        outcome
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let outcome = self.file.write(bytes);
        let written = self.record(outcome)?;
        self.unsynced += written;
        if self.unsynced >= WRITEBACK_BYTES {
            self.unsynced = 0;
            // Without the thread the file is still right, and only the last sync is longer.
            if self.writeback.is_none() && self.rename.is_some() {
                self.writeback = Writeback::start(self.file.get_ref()).ok();
            }
            if let Some(writeback) = &self.writeback {
                writeback.requests.try_send(()).ok();
            }
        }
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        let outcome = self.file.flush();
        self.record(outcome)
    }
}

/// A thread that syncs the file while more is computed. It ends when this is dropped.
#[derive(Debug)]
struct Writeback {
    requests: SyncSender<()>,
    thread: JoinHandle<io::Result<()>>,
}

impl Writeback {
    fn start(file: &File) -> io::Result<Self> {
        let file = file.try_clone()?;
        let (requests, received) = sync_channel(1);
        let work = move || received.iter().try_for_each(|()| sync_with(&file, File::sync_data));
        Ok(Self { requests, thread: thread::Builder::new().name("writeback".into()).spawn(work)? })
    }

    /// The system reports a failed write to one sync only, so the thread's result matters.
    fn finish(self) -> io::Result<()> {
        drop(self.requests);
        self.thread.join().unwrap_or_else(|_| Err(io::Error::other("the writeback thread failed")))
    }
}

/// Some network and user-space file systems have no sync, which is no reason to lose the output.
fn sync_with(file: &File, sync: fn(&File) -> io::Result<()>) -> io::Result<()> {
    sync(file).or_else(|cause| match cause.kind() {
        io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput => Ok(()),
        _ => Err(cause),
    })
}

fn create_beside(target: &Path) -> io::Result<(File, TempPath)> {
    // Opening the file here leaves its mode to the umask, where `tempfile` would make it private.
    let hidden = tempfile::Builder::new()
        .prefix(".blindseis-")
        .suffix(".part")
        .make_in(target.parent().unwrap_or(target), |path| File::create_new(path))?;
    if let Ok(replaced) = fs::metadata(target) {
        hidden.as_file().set_permissions(replaced.permissions())?;
    }
    Ok(hidden.into_parts())
}
