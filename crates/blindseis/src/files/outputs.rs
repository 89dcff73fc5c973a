//! Where a job writes.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use blindseis_io::{AtomicFile, ByteOrder, Format, Layout, Writer, require_distinct};

use super::input::is_pipe;
use crate::Error;

/// All the outputs of a job, started but without their names.
#[derive(Debug)]
pub(super) struct Outputs {
    pub(super) sections: Vec<(Product, Writer<Destination>)>,
    pub(super) wavelet: Option<Destination>,
    pub(super) wavelet_format: Format,
    pub(super) model: Option<Destination>,
    pub(super) stations: Option<Destination>,
    pub(super) report: Option<Destination>,
    /// Their hidden files.
    pub(super) temporary: Vec<PathBuf>,
}

/// A section that a job can write.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Product {
    Reflectivity,
    Probability,
    Deviation,
    Residual,
    Multiples,
    Impedance,
}

/// A file that will appear whole or not at all, or standard output.
#[derive(Debug)]
pub(super) enum Destination {
    File(AtomicFile),
    Pipe(io::Stdout),
}

impl Destination {
    /// Also notes the hidden file in `temporary`.
    pub(super) fn create(path: &Path, temporary: &mut Vec<PathBuf>) -> Result<Self, Error> {
        if is_pipe(path) {
            return Ok(Self::Pipe(io::stdout()));
        }
        let file = AtomicFile::create(path)?;
        temporary.extend(file.temporary_path().map(Path::to_owned));
        Ok(Self::File(file))
    }

    /// A destination for traces, in the format that its name implies. A pipe keeps the input's, or
    /// is SU if that cannot be written.
    pub(super) fn for_traces(
        path: &Path,
        layout: &Layout,
        order: Option<ByteOrder>,
        temporary: &mut Vec<PathBuf>,
    ) -> Result<Writer<Self>, Error> {
        let is_device = path.exists() && !path.is_file() && path.extension().is_none();
        let format = match layout.format() {
            _ if !is_pipe(path) && !is_device => Format::from_extension(path)?,
            Format::Seg2 => Format::Su,
            own => own,
        };
        let layout = &order.map_or_else(|| layout.clone(), |order| layout.with_output_order(order));
        Ok(Writer::new(Self::create(path, temporary)?, layout, format)?)
    }

    pub(super) fn write_text(&mut self, text: &str) -> Result<(), Error> {
        Ok(self.write_all(text.as_bytes()).map_err(blindseis_io::Error::Write)?)
    }

    /// Does everything that can fail for want of space.
    pub(super) fn sync(&mut self) -> Result<(), Error> {
        Ok(match self {
            Self::File(file) => file.sync(),
            Self::Pipe(pipe) => pipe.flush().map_err(blindseis_io::Error::Write),
        }?)
    }

    pub(super) fn commit(self) -> Result<(), Error> {
        match self {
            Self::File(file) => Ok(file.commit()?),
            Self::Pipe(_) => Ok(()),
        }
    }

    fn sink(&mut self) -> &mut dyn Write {
        match self {
            Self::File(file) => file,
            Self::Pipe(pipe) => pipe,
        }
    }
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.sink().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.sink().flush()
    }
}

/// Refuses outputs that are inputs, or each other.
pub(super) fn require_separate<'a>(
    inputs: impl IntoIterator<Item = &'a Path>,
    outputs: impl IntoIterator<Item = &'a Path>,
) -> Result<(), Error> {
    let (pipes, files): (Vec<&Path>, Vec<&Path>) =
        outputs.into_iter().partition(|path| is_pipe(path));
    if pipes.len() > 1 {
        return Err(Error::setting(
            "output",
            "and another output are both `-`; send one of them to a file",
        ));
    }
    Ok(require_distinct(inputs.into_iter().filter(|path| !is_pipe(path)), files)?)
}
