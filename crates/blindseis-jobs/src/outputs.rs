//! Where a job writes.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use blindseis_engine::{Extra, Outcome, Solved};
use blindseis_io::{AtomicFile, ByteOrder, Format, Layout, Writer};

use crate::blocks::FileBlock;
use crate::input::is_pipe;
use crate::model::model_text;
use crate::spool::Spool;
use crate::{Error, Model, tables};

/// All the outputs of a job, started but without their names.
#[derive(Debug)]
pub(crate) struct Outputs {
    pub(crate) sections: Vec<(Product, Writer<Destination>)>,
    pub(crate) wavelet: Option<Destination>,
    pub(crate) wavelet_format: Format,
    pub(crate) model: Option<Destination>,
    pub(crate) stations: Option<Destination>,
    pub(crate) edits: Option<Destination>,
    pub(crate) report: Option<Destination>,
    /// Their hidden files.
    pub(crate) temporary: Vec<PathBuf>,
    /// Where the sections wait while a job is run group by group.
    pub(crate) spool: Option<Spool>,
}

/// A section that a job can write.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Product {
    Reflectivity,
    Probability,
    Deviation,
    Residual,
    Multiples,
    Impedance,
}

/// A file that will appear whole or not at all, or standard output.
#[derive(Debug)]
pub(crate) enum Destination {
    File(AtomicFile),
    Pipe(io::Stdout),
}

impl Product {
    /// The field of the job that says where it goes.
    pub(crate) fn option(self) -> &'static str {
        match self {
            Self::Reflectivity => "output",
            Self::Probability => "probability_out",
            Self::Deviation => "std_out",
            Self::Residual => "residual_out",
            Self::Multiples => "multiples_out",
            Self::Impedance => "impedance_out",
        }
    }
}

impl Outputs {
    /// What a run must give for them, besides the solution.
    pub(crate) fn extras(&self) -> Vec<Extra> {
        let extra = |(product, _): &(Product, _)| match product {
            Product::Residual => Some(Extra::Residual),
            Product::Multiples => Some(Extra::Multiples),
            Product::Impedance => Some(Extra::Impedance),
            _ => None,
        };
        let preview = if self.report.is_some() { Extra::Report } else { Extra::Preview };
        let edits = self.edits.as_ref().map(|_| Extra::Edits);
        self.sections.iter().filter_map(extra).chain([preview]).chain(edits).collect()
    }

    /// Writes one block of each section.
    pub(crate) fn write(&mut self, block: &FileBlock, solved: Solved) -> Result<(), Error> {
        let Solved { solution, residual, multiples, impedance, .. } = solved;
        let reflectivity = block.with_flagged(solution.reflectivity);
        let cropped = |result| block.cropped(result);
        for (section, (product, writer)) in self.sections.iter_mut().enumerate() {
            let samples = match product {
                Product::Reflectivity => Some(reflectivity[..].into()),
                Product::Probability => solution.probability.as_ref().map(cropped),
                Product::Deviation => solution.deviation.as_ref().map(cropped),
                Product::Residual => residual.as_ref().map(cropped),
                Product::Multiples => multiples.as_ref().map(cropped),
                Product::Impedance => impedance.as_ref().map(cropped),
            };
            match (samples, &mut self.spool) {
                (Some(samples), Some(spool)) => spool.put(section, &block.recorded, &samples)?,
                (Some(samples), None) => writer.write_block(&block.recorded, &samples)?,
                (None, _) => {}
            }
        }
        Ok(())
    }

    /// Ends the sections, writes the wavelet and the model, and puts them all on the disk. The report is not among them.
    pub(crate) fn finish(
        self,
        model: Option<&Model>,
        outcome: &Outcome,
    ) -> Result<Vec<Destination>, Error> {
        let mut finished = Vec::new();
        for (_, writer) in self.sections {
            finished.push(writer.finish()?);
        }
        if let Some((mut file, model)) = self.wavelet.zip(model) {
            tables::write_wavelet(&mut file, model, self.wavelet_format)?;
            finished.push(file);
        }
        if let Some((mut file, model)) = self.model.zip(model) {
            file.write_text(&model_text(model)?)?;
            finished.push(file);
        }
        if let Some(mut file) = self.stations {
            file.write_text(&tables::stations(model))?;
            finished.push(file);
        }
        if let Some(mut file) = self.edits {
            let rows =
                outcome.edited.iter().map(|(number, edit)| format!("{},{edit}\n", number + 1));
            file.write_text(&format!("trace,reason\n{}", rows.collect::<String>()))?;
            finished.push(file);
        }
        finished.iter_mut().try_for_each(Destination::sync)?;
        Ok(finished)
    }
}

impl Destination {
    /// Also notes the hidden file in `temporary`.
    pub(crate) fn create(path: &Path, temporary: &mut Vec<PathBuf>) -> Result<Self, Error> {
        if is_pipe(path) {
            return Ok(Self::Pipe(io::stdout()));
        }
        let file = AtomicFile::unnamed(path)?;
        temporary.extend(file.temporary_path().map(Path::to_owned));
        Ok(Self::File(file))
    }

    /// A destination for traces, in the format that its name implies. A pipe keeps the input's, or
    /// is SU if that cannot be written.
    pub(crate) fn for_traces(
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

    pub(crate) fn write_text(&mut self, text: &str) -> Result<(), Error> {
        Ok(self.write_all(text.as_bytes()).map_err(blindseis_io::Error::Write)?)
    }

    /// Does everything that can fail for want of space.
    pub(crate) fn sync(&mut self) -> Result<(), Error> {
        Ok(match self {
            Self::File(file) => file.sync(),
            Self::Pipe(pipe) => pipe.flush().map_err(blindseis_io::Error::Write),
        }?)
    }

    pub(crate) fn commit(self) -> Result<(), Error> {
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
