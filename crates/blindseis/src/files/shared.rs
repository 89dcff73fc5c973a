//! One output file, written in parts by separate processes on a shared file system.

use std::fs::File;
use std::io::{Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use blindseis_io::{
    self as io, AtomicFile, Block, Encoder, Format, Layout, ReadOptions, Reader, require_distinct,
};
use blindseis_signal::{Observer, Section};

use super::input::{Input, block_traces};
use super::prestack::Known;
use super::run::warning_of_unseen;
use super::{Acquisition, Geometry, Job, flagged};
use crate::{Applier, Error, Gathers, Model, Preview, Settings, Solution, StationPass};

/// An output that appears only when it is committed. Dropping it removes what was written.
#[derive(Debug)]
pub struct SharedOutput {
    file: AtomicFile,
    parts: PartWriter,
    layout: Layout,
}

/// All that another process needs to fill parts of a [`SharedOutput`].
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct PartWriter {
    input: PathBuf,
    dt_ms: f64,
    hidden: PathBuf,
    /// The output's name, which gives its format.
    output: PathBuf,
    #[serde(default)]
    geometry: Option<Geometry>,
    /// Whether the interval is the input's own, so that its headers pass through as they are.
    #[serde(default)]
    own_interval: bool,
    #[serde(default)]
    read: ReadOptions,
    #[serde(default)]
    order: Option<io::ByteOrder>,
    #[serde(default)]
    more_inputs: Vec<PathBuf>,
    #[serde(default)]
    acquisition: Option<Acquisition>,
}

impl SharedOutput {
    /// Starts a SEG-Y, SU or `.npy` output with the shape and headers of `input`.
    ///
    /// # Errors
    /// If the input cannot be read or has no interval, either is not a regular file, or they are
    /// the same file.
    pub fn create(input: &Path, output: &Path, dt_ms: Option<f64>) -> Result<Self, Error> {
        let mut job = Job::new(input);
        job.dt_ms = dt_ms;
        Self::for_job(&job, output)
    }

    /// Like [`create`](Self::create), for the input of a `job` as that says to read it.
    ///
    /// # Errors
    /// As for [`create`](Self::create) and [`Geometry::of`], or if the traces differ in length.
    pub fn for_job(job: &Job, output: &Path) -> Result<Self, Error> {
        require_distinct(job.inputs().chain(&job.wavelet).chain(&job.model), [output])?;
        let mut input = Input::of_job(job)?;
        if input.is_seekable() && job.settings.line_traces.is_none() {
            input.find_geometry(job.cube_keys(), &Known::of(job, None)?)?;
        }
        let Input { reader, geometry, acquisition, .. } = input;
        let absolute = |path: &PathBuf| std::path::absolute(path).map_err(io::Error::Read);
        let mut parts = PartWriter {
            input: absolute(&job.input)?,
            more_inputs: job.more_inputs.iter().map(absolute).collect::<Result<_, _>>()?,
            acquisition,
            dt_ms: job.dt_ms.map_or_else(|| reader.layout().require_dt_ms(), Ok)?,
            hidden: PathBuf::new(),
            output: output.to_owned(),
            geometry,
            own_interval: job.dt_ms.is_none(),
            read: job.read.clone(),
            order: job.output_byte_order,
        };
        let layout = parts.layout(&reader)?;
        if layout.has_varying_lengths() {
            return Err(Error::setting(
                "input",
                "has traces of several lengths, which cannot be written in parts; run it on one machine",
            ));
        }
        let header =
            Encoder::new(&layout, Format::from_extension(output)?)?.file_header(layout.traces())?;
        let mut file = AtomicFile::create(output)?;
        let hidden = file.temporary_path().filter(|_| reader.is_seekable()).map(Path::to_owned);
        parts.hidden = hidden.ok_or_else(|| {
            Error::setting("output", "and the input must be regular files to be shared")
        })?;
        file.write_all(&header).map_err(io::Error::Write)?;
        file.sync()?;
        Ok(Self { file, parts, layout })
    }

    /// What the input's headers say.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// What to send to each process.
    pub fn parts(&self) -> &PartWriter {
        &self.parts
    }

    /// Gives the output its name. Call it once every trace has been written.
    ///
    /// # Errors
    /// If the last trace is missing, or writing fails.
    pub fn commit(self) -> Result<(), Error> {
        let encoder = self.parts.encoder(&self.layout)?;
        let (mut file, end) =
            (self.parts.open()?, encoder.trace_offset(self.layout.traces().unwrap_or(0)));
        if file.seek(SeekFrom::End(0)).map_err(io::Error::Write)? != end {
            return Err(Error::setting(
                "output",
                "is not complete; write every trace before committing",
            ));
        }
        file.write_all(encoder.file_trailer())
            .and_then(|()| file.sync_all())
            .map_err(io::Error::Write)?;
        Ok(self.file.commit()?)
    }
}

impl PartWriter {
    /// Reads, deconvolves and writes some traces, with the bits of a run on one machine. Doing the
    /// same traces twice, as after a lost worker, does no harm.
    ///
    /// # Errors
    /// As for [`Applier`], or if reading or writing fails.
    pub fn write(
        &self,
        traces: Range<u64>,
        model: Option<&Model>,
        settings: &Settings,
        observer: &dyn Observer,
    ) -> Result<(), Error> {
        self.write_and_check(traces, model, settings, observer).map(drop)
    }

    /// Like [`write`](Self::write), and returns what a run on one machine would warn of in these traces.
    ///
    /// # Errors
    /// As for [`write`](Self::write).
    pub fn write_and_check(
        &self,
        traces: Range<u64>,
        model: Option<&Model>,
        settings: &Settings,
        observer: &dyn Observer,
    ) -> Result<Vec<String>, Error> {
        let with_terms =
            model.filter(|model| model.stations().is_some() && settings.is_explained_by_model());
        let Input { mut reader, acquisition, .. } = self.input(with_terms)?;
        let acquisition = acquisition.as_ref();
        let mut file = self.open()?;
        let layout = self.layout(&reader)?;
        if let Some((model, traces)) = model.zip(layout.traces()) {
            model.require_line(traces)?;
        }
        let cube = self.geometry.as_ref().filter(|_| {
            settings.line_traces.is_none() && !settings.as_line && acquisition.is_none()
        });
        let mut settings = settings.clone();
        settings.line_traces = cube.map(|cube| cube.line_traces).or(settings.line_traces);
        let applier = Applier::new(model, &settings, layout.samples(), self.dt_ms)?;
        Geometry::require_room(cube, applier.halo())?;
        let encoder = self.encoder(&layout)?;

        let end = traces.end.min(layout.traces().unwrap_or(0));
        let count = block_traces(layout.samples()).max(2 * applier.halo());
        let (mut warnings, mut unseen) = (Vec::new(), 0);
        for start in (traces.start..end).step_by(count) {
            let block = read_at(&mut reader, start, (end - start).min(count as u64) as usize)?;
            let solution =
                self.solve(&mut reader, &block, &applier, cube, acquisition, observer)?;
            let input = solution.reflectivity.with_data(flagged::seismic(&block))?;
            let geometry =
                acquisition.map(|acquisition| acquisition.geometry(&block)).transpose()?;
            unseen += applier.unseen(input.iter(), geometry.as_deref().unwrap_or_default());
            // The first block speaks for the line, so that each warning comes once.
            if start == 0 {
                let used = model.filter(|_| settings.is_explained_by_model());
                let preview = match &geometry {
                    Some(geometry) => {
                        Preview::of_gathers(&Gathers::new(&input, geometry)?, &solution, used)
                    }
                    None => Preview::of(&input, &solution, used),
                };
                warnings = preview?.warnings;
                warnings.extend(used.and_then(|model| model.warning_of_multiples(&settings)));
            }
            let mut bytes = Vec::new();
            encoder.encode(
                &block,
                flagged::restored(&block, solution.reflectivity)?.data(),
                &mut bytes,
            )?;
            file.seek(SeekFrom::Start(encoder.trace_offset(start))).map_err(io::Error::Write)?;
            file.write_all(&bytes).map_err(io::Error::Write)?;
        }
        file.sync_all().map_err(io::Error::Write)?;
        warnings.extend(with_terms.and_then(|_| warning_of_unseen(acquisition, unseen)));
        Ok([reader.warnings(), encoder.warnings(), &warnings].concat())
    }

    /// Adds some `traces` to the `pass` that the job has [planned](super::OpenJob::plan_pass).
    ///
    /// # Errors
    /// If reading fails, or the observer cancels.
    #[doc(hidden)]
    pub fn add_to_pass(
        &self,
        traces: Range<u64>,
        pass: &mut StationPass,
        observer: &dyn Observer,
    ) -> Result<(), Error> {
        let mut input = self.input(None)?;
        let end = traces.end.min(input.layout.traces().unwrap_or(0));
        pass.add(&mut input, traces.start as usize..end as usize, observer)
    }

    /// The input, with its stations known as those of a model `with_terms` are.
    fn input(&self, with_terms: Option<&Model>) -> Result<Input, Error> {
        let mut job = Job::new(&self.input);
        job.more_inputs.clone_from(&self.more_inputs);
        job.read = self.read.clone();
        job.dt_ms = Some(self.dt_ms);
        let mut input = Input::of_job(&job)?;
        input.acquisition.clone_from(&self.acquisition);
        let own_keys = self.acquisition.as_ref().map(|acquisition| &acquisition.keys);
        if with_terms.is_some_and(|model| Some(model.station_keys()) != own_keys) {
            input.find_acquisition(&Known::of(&job, with_terms)?)?;
        }
        Ok(input)
    }

    /// Reads a `block` again with its halo on each side, and solves it.
    fn solve(
        &self,
        reader: &mut Reader,
        block: &Block,
        applier: &Applier,
        cube: Option<&Geometry>,
        acquisition: Option<&Acquisition>,
        observer: &dyn Observer,
    ) -> Result<Solution, Error> {
        let traces_before = block.first_trace().min(applier.halo() as u64) as usize;
        let first = block.first_trace() - traces_before as u64;
        let wanted = traces_before..traces_before + block.traces();
        let with_halo = read_at(reader, first, wanted.end + applier.halo())?;
        let places = cube.map(|cube| cube.places(&with_halo)).transpose()?;
        let part =
            Section::new(flagged::seismic(&with_halo), reader.layout().samples(), self.dt_ms)?;
        match acquisition {
            Some(acquisition) => {
                let geometry = acquisition.geometry(&with_halo)?;
                applier.apply_to_gathers(&Gathers::new(&part, &geometry)?, first, wanted, observer)
            }
            None => applier.apply_at(&part, first, places.as_deref(), wanted, observer),
        }
    }

    fn layout(&self, reader: &Reader) -> Result<Layout, Error> {
        let layout = if self.own_interval {
            reader.layout().clone()
        } else {
            reader.layout().with_dt_ms(self.dt_ms)?
        };
        Ok(self.order.map_or_else(|| layout.clone(), |order| layout.with_output_order(order)))
    }

    fn encoder(&self, layout: &Layout) -> Result<Encoder, Error> {
        Ok(Encoder::new(layout, Format::from_extension(&self.output)?)?)
    }

    fn open(&self) -> Result<File, Error> {
        Ok(File::options()
            .write(true)
            .open(&self.hidden)
            .map_err(|cause| io::Error::Open { path: self.hidden.clone(), cause })?)
    }
}

fn read_at(reader: &mut Reader, first: u64, count: usize) -> Result<Block, Error> {
    let mut block = Block::default();
    reader.seek_trace(first)?;
    reader.read_block(count, &mut block)?;
    Ok(block)
}
