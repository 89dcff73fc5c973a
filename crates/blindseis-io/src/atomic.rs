use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread::{self, JoinHandle};

use tempfile::TempPath;

use crate::paths::{Target, resolve};
use crate::{Error, unnamed};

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
    /// The hidden file, unless it is unnamed, and the path that it will take.
    rename: Option<(Option<TempPath>, PathBuf)>,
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
        Self::start(path.as_ref(), create_hidden)
    }

    /// Like [`create`](Self::create), but the file has no name at all until the commit, so that nothing is left
    /// of it if the process is killed or runs out of memory. Where the file system cannot do that, it is hidden.
    ///
    /// # Errors
    /// As for [`create`](Self::create).
    pub fn unnamed(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::start(path.as_ref(), |target| match unnamed::create(folder_of(target)) {
            Ok(file) => keep_permissions(&file, target).map(|()| (file, None)),
            Err(_) => create_hidden(target),
        })
    }

    fn start(
        path: &Path,
        create: impl Fn(&Path) -> io::Result<(File, Option<TempPath>)>,
    ) -> Result<Self, Error> {
        let opened = resolve(path).and_then(|target| match target {
            Target::Stream => Ok((File::options().append(true).open(path)?, None)),
            Target::File(target) => {
                let (file, hidden) = create(&target)?;
                Ok((file, Some((hidden, target))))
            }
        });
        let (file, rename) =
            opened.map_err(|cause| Error::Create { path: path.to_owned(), cause })?;
        Ok(Self { file: BufWriter::new(file), rename, unsynced: 0, writeback: None, failure: None })
    }

    /// The hidden file, for other processes to write into or a signal handler to remove; none for
    /// a device, a pipe or an [unnamed](Self::unnamed) file.
    pub fn temporary_path(&self) -> Option<&Path> {
        self.rename.as_ref()?.0.as_deref()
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
        let Some((hidden, path)) = self.rename else { return Ok(()) };
        // A link cannot replace a file, so an unnamed one takes a hidden name first.
        let hidden = hidden.map_or_else(|| name_beside(self.file.get_ref(), &path), Ok);
        let hidden = hidden.map_err(|cause| Error::Create { path: path.clone(), cause })?;
        drop(self.file);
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

fn create_hidden(target: &Path) -> io::Result<(File, Option<TempPath>)> {
    create_beside(target).map(|(file, hidden)| (file, Some(hidden)))
}

fn create_beside(target: &Path) -> io::Result<(File, TempPath)> {
    // Opening the file here leaves its mode to the umask, where `tempfile` would make it private.
    let (file, hidden) = hidden_beside(target, |path| File::create_new(path))?;
    keep_permissions(&file, target)?;
    Ok((file, hidden))
}

/// Gives an unnamed `file` a hidden name. Where links are refused, as without `/proc`, it is copied.
fn name_beside(mut file: &File, target: &Path) -> io::Result<TempPath> {
    if let Ok(((), hidden)) = hidden_beside(target, |path| unnamed::link(file, path)) {
        return Ok(hidden);
    }
    let (mut copy, hidden) = create_beside(target)?;
    file.rewind()?;
    io::copy(&mut file, &mut copy)?;
    sync_with(&copy, File::sync_all).map(|()| hidden)
}

/// Has `make` put a file at a new hidden name.
fn hidden_beside<T>(
    target: &Path,
    make: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<(T, TempPath)> {
    let mut names = tempfile::Builder::new();
    Ok(names.prefix(".blindseis-").suffix(".part").make_in(folder_of(target), make)?.into_parts())
}

fn keep_permissions(file: &File, target: &Path) -> io::Result<()> {
    fs::metadata(target).map_or(Ok(()), |replaced| file.set_permissions(replaced.permissions()))
}

fn folder_of(target: &Path) -> &Path {
    target.parent().unwrap_or(target)
}
