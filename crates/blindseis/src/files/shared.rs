//! One output file, written in parts by separate processes on a shared file system.

use std::fs::File;
use std::io::{Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use blindseis_io::{
    self as io, AtomicFile, Encoder, Format, Layout, ReadOptions, Reader, require_distinct,
};
use blindseis_signal::Observer;

use super::input::Input;
use super::prestack::Known;
use super::run::warning_of_unseen;
use super::tasks::{Spare, Task};
use super::{Acquisition, Geometry, Job, flagged, solving};
use crate::{Applier, Error, Model, Preview, Settings, Solution, StationPass};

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
        let (mut input, mut file) = (self.input(with_terms)?, self.open()?);
        let layout = self.layout(&input.reader)?;
        if let Some((model, traces)) = model.zip(layout.traces()) {
            model.require_line(traces)?;
        }
        let (applier, encoder) =
            (self.applier(&mut input, model, settings)?, self.encoder(&layout)?);

        let encode = |task: Task, solution: Solution| {
            // The first block speaks for the line, so that each warning comes once.
            let is_first = task.block.first_trace() == 0;
            let warnings =
                if is_first { warnings_of(&task, &solution, model, settings)? } else { Vec::new() };
            let mut bytes = Vec::new();
            encoder.encode(
                &task.block,
                flagged::restored(&task.block, solution.reflectivity)?.data(),
                &mut bytes,
            )?;
            Ok((task, bytes, warnings))
        };
        let (mut warnings, mut unseen) = (Vec::new(), 0);
        let write = |(task, bytes, own_warnings): (Task, Vec<u8>, Vec<String>)| {
            warnings.extend(own_warnings);
            unseen +=
                applier.unseen(task.wanted_traces(), task.wanted_geometry().unwrap_or_default());
            file.seek(SeekFrom::Start(encoder.trace_offset(task.block.first_trace())))
                .map_err(io::Error::Write)?;
            file.write_all(&bytes).map_err(io::Error::Write)?;
            Ok(Spare { block: task.block, samples: task.part.into_data() })
        };
        solving::run(&mut input, &applier, traces, encode, write, observer)?;

        file.sync_all().map_err(io::Error::Write)?;
        warnings
            .extend(with_terms.and_then(|_| warning_of_unseen(input.acquisition.as_ref(), unseen)));
        Ok([input.reader.warnings(), encoder.warnings(), &warnings].concat())
    }

    /// How many traces on each side of a part are read with it. Parts should be large beside that.
    ///
    /// # Errors
    /// If the input cannot be read, or the settings do not suit it.
    #[doc(hidden)]
    pub fn halo(&self, model: Option<&Model>, settings: &Settings) -> Result<usize, Error> {
        Ok(self.applier(&mut self.input(None)?, model, settings)?.halo())
    }

    /// The solver for an `input`, which gets its cube unless the settings or its gathers overrule that.
    fn applier(
        &self,
        input: &mut Input,
        model: Option<&Model>,
        settings: &Settings,
    ) -> Result<Applier, Error> {
        let is_overruled =
            settings.line_traces.is_some() || settings.as_line || input.acquisition.is_some();
        input.geometry = self.geometry.clone().filter(|_| !is_overruled);
        let mut settings = settings.clone();
        settings.line_traces =
            input.geometry.as_ref().map(|cube| cube.line_traces).or(settings.line_traces);
        Applier::new(model, &settings, input.layout.samples(), self.dt_ms)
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

/// What the result of one task is to be distrusted for.
fn warnings_of(
    task: &Task,
    solution: &Solution,
    model: Option<&Model>,
    settings: &Settings,
) -> Result<Vec<String>, Error> {
    let used = model.filter(|_| settings.is_explained_by_model());
    let mut warnings =
        Preview::warnings_of(task.wanted_traces(), task.wanted_geometry(), solution, used)?;
    warnings.extend(used.and_then(|model| model.warning_of_multiples(settings)));
    Ok(warnings)
}
