//! Files and pipes behind one interface, with the look-ahead that telling formats apart needs.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::Path;

use crate::Error;
use crate::error::require_at_most;

pub trait Seekable: Read + Seek + Send {}

impl<T: Read + Seek + Send> Seekable for T {}

pub enum Source {
    Stored {
        bytes: Box<dyn Seekable>,
        length: u64,
    },
    /// `ahead` holds the start of the stream, as far as it has been looked at.
    Pipe {
        ahead: Cursor<Vec<u8>>,
        rest: Box<dyn Read + Send>,
        ended: bool,
    },
}

impl Source {
    pub fn open(path: &Path) -> Result<Self, Error> {
        let failed = |cause| Error::Open { path: path.to_owned(), cause };
        let file = File::open(path).map_err(failed)?;
        let metadata = file.metadata().map_err(failed)?;
        if metadata.is_dir() {
            Err(crate::foreign::folder(path)
                .map_or_else(|| failed(io::ErrorKind::IsADirectory.into()), Error::UnknownFormat))
        } else if metadata.is_file() {
            Ok(Self::Stored { bytes: Box::new(file), length: metadata.len() })
        } else {
            Ok(Self::pipe(file))
        }
    }

    pub fn pipe(rest: impl Read + Send + 'static) -> Self {
        Self::Pipe { ahead: Cursor::default(), rest: Box::new(rest), ended: false }
    }

    pub fn memory(bytes: Vec<u8>) -> Self {
        Self::Stored { length: bytes.len() as u64, bytes: Box::new(Cursor::new(bytes)) }
    }

    /// The length of anything but a pipe.
    pub fn length(&self) -> Option<u64> {
        match self {
            Self::Stored { length, .. } => Some(*length),
            Self::Pipe { .. } => None,
        }
    }

    /// The length, also of a pipe whose end has been seen while looking ahead.
    pub fn seen_length(&self) -> Option<u64> {
        match self {
            Self::Pipe { ahead, ended: true, .. } => Some(ahead.get_ref().len() as u64),
            _ => self.length(),
        }
    }

    /// Up to `count` bytes from `offset`. Memory is taken only for bytes that exist. On a pipe
    /// this works until the first [`fill`](Self::fill).
    pub fn peek(&mut self, offset: u64, count: u64) -> Result<Vec<u8>, Error> {
        match self {
            Self::Stored { bytes, length } => {
                let mut found = vec![0; count.min(length.saturating_sub(offset)) as usize];
                bytes.seek(SeekFrom::Start(offset.min(*length))).map_err(Error::Read)?;
                bytes.read_exact(&mut found).map_err(Error::Read)?;
                Ok(found)
            }
            Self::Pipe { ahead, rest, ended } => {
                let ahead = ahead.get_mut();
                let end = offset.saturating_add(count);
                if !*ended {
                    let missing = end.saturating_sub(ahead.len() as u64);
                    let read = rest.take(missing).read_to_end(ahead).map_err(Error::Read)?;
                    *ended = (read as u64) < missing;
                }
                let clip = |at: u64| at.min(ahead.len() as u64) as usize;
                Ok(ahead[clip(offset)..clip(end)].to_vec())
            }
        }
    }

    /// All of the input. A file of over `max_bytes` is refused before it is read.
    pub fn peek_all(
        &mut self,
        what: &'static str,
        max_bytes: u64,
        cure: &'static str,
    ) -> Result<Vec<u8>, Error> {
        require_at_most(what, self.length().unwrap_or(0), max_bytes, cure)?;
        let bytes = self.peek(0, max_bytes + 1)?;
        require_at_most(what, bytes.len() as u64, max_bytes, cure).map(|()| bytes)
    }

    /// Sets where [`fill`](Self::fill) goes on. A pipe must have been looked at that far.
    pub fn seek(&mut self, offset: u64) -> Result<(), Error> {
        let moved = match self {
            Self::Stored { bytes, .. } => bytes.seek(SeekFrom::Start(offset)),
            Self::Pipe { ahead, .. } => ahead.seek(SeekFrom::Start(offset)),
        };
        moved.map(drop).map_err(Error::Read)
    }

    /// Reads `count` bytes, or fewer at the end, into the start of `buffer`, which grows only as
    /// fast as they arrive.
    pub fn fill(&mut self, buffer: &mut Vec<u8>, count: usize) -> Result<usize, Error> {
        let mut filled = 0;
        while filled < count {
            if filled == buffer.len() {
                buffer.resize(count.min(filled + (1 << 20)), 0);
            }
            let end = count.min(buffer.len());
            match self.read(&mut buffer[filled..end]) {
                Ok(0) => break,
                Ok(read) => filled += read,
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(Error::Read(cause)),
            }
        }
        Ok(filled)
    }

    /// Whether a pipe has only zeros left, and at most `max_bytes` of them. If so, they are dropped.
    pub fn ends_in_zeros(&mut self, max_bytes: u64) -> Result<bool, Error> {
        let Self::Pipe { ahead, .. } = self else { return Ok(false) };
        *ahead = Cursor::new(ahead.get_ref()[ahead.position() as usize..].to_vec());
        let rest = self.peek(0, max_bytes + 1)?;
        let zeros = rest.len() as u64 <= max_bytes && rest.iter().all(|&byte| byte == 0);
        if zeros {
            self.seek(rest.len() as u64)?;
        }
        Ok(zeros)
    }

    /// Moves a pipe into a nameless temporary file, so that its end can be read first.
    pub fn store(&mut self) -> Result<u64, Error> {
        if let Some(length) = self.length() {
            return Ok(length);
        }
        let mut file = tempfile::tempfile().map_err(Error::writing)?;
        let length = io::copy(self, &mut file).map_err(Error::writing)?;
        *self = Self::Stored { bytes: Box::new(file), length };
        Ok(length)
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Stored { bytes, .. } => bytes.read(buffer),
            Self::Pipe { ahead, rest, ended } => match ahead.read(buffer)? {
                0 if !*ended => rest.read(buffer),
                read => Ok(read),
            },
        }
    }
}

/// The start of a regular file. Nothing else is opened, since that would block on a named pipe.
pub fn first_bytes(path: &Path, count: u64) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(Some(path).filter(|path| path.is_file())?)
        .ok()?
        .take(count)
        .read_to_end(&mut bytes)
        .ok()?;
    Some(bytes)
}
