//! One output file, written in parts by separate processes on a shared file system.

use std::fs::File;
use std::io::{Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use blindseis_engine::{Extra, Plan, Solved, StationPass};
use blindseis_io::{
    self as io, AtomicFile, Block, Encoder, FileList, Format, Layout, ReadOptions, Reader, Stamps,
    Subset, require_distinct,
};
use blindseis_signal::Observer;

use crate::array::Rectangle;
use crate::blocks::FileBlock;
use crate::input::Input;
use crate::job::Job;
use crate::sampling::Sampled;
use crate::split::Split;
use crate::split_by::{Sensors, SplitBy};
use crate::spool::Spool;
use crate::{Error, Model, Settings, Survey, Warnings, memory};

/// An output that appears only when it is committed. Dropping it removes what was written.
#[derive(Debug)]
pub struct SharedOutput {
    file: AtomicFile,
    parts: PartWriter,
    layout: Layout,
    stamps: Stamps,
}

/// All that another process needs to fill parts of a [`SharedOutput`].
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct PartWriter {
    input: PathBuf,
    dt_ms: f64,
    hidden: PathBuf,
    /// The output's name, which gives its format.
    output: PathBuf,
    survey: Survey,
    rectangle: Option<Rectangle>,
    /// Whether the interval is the input's own, so that its headers pass through as they are.
    own_interval: bool,
    read: ReadOptions,
    order: Option<io::ByteOrder>,
    /// All the inputs, if there are several. A part opens only those that it reads.
    files: Option<FileList>,
    /// The traces and samples that the input had at the start, which give each trace its offset in the output.
    shape: (Option<u64>, usize),
    /// The traces that the job selects, so that no part need look for them again.
    selected: Option<Subset>,
    split_by: SplitBy,
    /// The input's groups, if it has any, and the survey of each.
    split: Option<(Split, Vec<Survey>)>,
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
    /// As for [`create`](Self::create), or if the keys of the job do not suit the input or its traces differ in length.
    pub fn for_job(job: &Job, output: &Path) -> Result<Self, Error> {
        require_distinct(job.inputs().chain(&job.wavelet).chain(&job.model), [output])?;
        let mut input = Input::of_job(job)?;
        job.require_no_lost_input(&input.layout, [("output", output)])?;
        let mut split = None;
        if input.reader.is_seekable() {
            split = probe_groups(job, &mut input)?;
            // Keys that suit each group need not suit them all together.
            let probed = input.probe(&job.stated(&job.settings, None)?);
            probed.or_else(|error| if split.is_some() { Ok(()) } else { Err(error) })?;
        }
        let rectangle = Rectangle::of(&mut input)?;
        let Input { reader, survey, stamps, .. } = input;
        let absolute = |path: &PathBuf| std::path::absolute(path).map_err(io::Error::Read);
        let paths: Vec<PathBuf> = job.inputs().map(absolute).collect::<Result<_, _>>()?;
        let mut parts = PartWriter {
            input: absolute(&job.input)?,
            files: (paths.len() > 1).then(|| FileList::of(&paths, &job.read)).transpose()?,
            shape: (reader.layout().traces(), reader.layout().samples()),
            dt_ms: job.dt_ms.map_or_else(|| reader.layout().require_dt_ms(), Ok)?,
            hidden: PathBuf::new(),
            output: output.to_owned(),
            survey,
            rectangle,
            own_interval: job.dt_ms.is_none(),
            read: job.read.clone(),
            selected: (!job.read.select.is_empty()).then(|| reader.subset()),
            split_by: job.split_by,
            split,
            order: job.output_byte_order,
        };
        parts.read.select.clear();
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
        Ok(Self { file, parts, layout, stamps })
    }

    /// What the input's headers say.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// What to send to each process.
    pub fn parts(&self) -> &PartWriter {
        &self.parts
    }

    /// The file that is being written. Since other processes open it, it has a name, and outlasts this one if that is killed.
    pub fn temporary_path(&self) -> &Path {
        &self.parts.hidden
    }

    /// Checks that no input has been written to since the start. That is the likely cause of any part's failure, if so.
    ///
    /// # Errors
    /// As for [`Stamps::require_unchanged`].
    pub fn require_unchanged_input(&self) -> Result<(), Error> {
        Ok(self.stamps.require_unchanged()?)
    }

    /// Gives the output its name. Call it once every trace has been written.
    ///
    /// # Errors
    /// If the input has changed, the last trace is missing, or writing fails.
    pub fn commit(self) -> Result<(), Error> {
        self.require_unchanged_input()?;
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
    /// As for [`Plan::new`] and [`run`](blindseis_engine::run), or if reading or writing fails.
    pub fn write(
        &self,
        traces: Range<u64>,
        model: Option<&Model>,
        settings: &Settings,
        observer: &dyn Observer,
    ) -> Result<(), Error> {
        self.run(traces, model, settings, observer).map(drop)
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
        Ok(self.run(traces, model, settings, observer)?.messages().to_vec())
    }

    /// Like [`write_and_check`](Self::write_and_check), with each warning as a value. Those of all parts can then be merged.
    ///
    /// # Errors
    /// As for [`write`](Self::write).
    pub fn run(
        &self,
        traces: Range<u64>,
        model: Option<&Model>,
        settings: &Settings,
        observer: &dyn Observer,
    ) -> Result<Warnings, Error> {
        if let Some(groups) = self.groups(model)? {
            return self.run_groups(groups, traces, model, settings, observer);
        }
        let mut input = self.input()?;
        input.sensors = (self.split_by == SplitBy::Auto).then(Sensors::new).transpose()?;
        let plan = self.plan(&mut input, model, settings)?;
        memory::require_room(&input, &plan)?;
        // The first part speaks for the line, in the checks that need a preview.
        let plan = plan.with_extras(if traces.start == 0 { &[Extra::Preview] } else { &[] });

        let (encoder, mut file) = (self.encoder(&self.layout(&input.reader)?)?, self.open()?);
        let write = |block: &FileBlock, solved: Solved| {
            let samples = block.with_flagged(solved.solution.reflectivity);
            write_in_place(&mut file, &encoder, &block.recorded, &samples)
        };
        let outcome = blindseis_engine::run(&plan, &mut input, traces, write, observer)?;
        file.sync_all().map_err(io::Error::Write)?;

        let of_model = model.map(|model| model.diagnostics().coded_warnings()).unwrap_or_default();
        let all = [
            &input.reader.coded_warnings()[..],
            &Vec::from_iter(input.sensors.as_ref().and_then(Sensors::warning)),
            &of_model,
            &Vec::from_iter(input.delay_warning(model)),
            &outcome.warnings,
            encoder.coded_warnings(),
        ];
        Ok(all.concat().into())
    }

    /// The number of traces on each side of a part that are read with it. Parts should be large beside that.
    ///
    /// # Errors
    /// If the input cannot be read, or the settings do not suit it.
    pub fn halo(&self, model: Option<&Model>, settings: &Settings) -> Result<usize, Error> {
        let mut input = self.input()?;
        let Some((split, surveys)) = self.groups(model)? else {
            return Ok(self.plan(&mut input, model, settings)?.halo());
        };
        let mut halo = 0;
        for (((_, group), survey), own) in
            split.groups.iter().zip(surveys).zip(split.models(model)?)
        {
            input.show(group)?;
            input.survey = survey.clone();
            halo += self.plan(&mut input, own, settings)?.halo();
        }
        Ok(halo)
    }

    /// Adds some `traces` to a copy of the job's [empty pass](crate::OpenJob::empty_pass).
    ///
    /// # Errors
    /// If reading fails, or the observer cancels.
    pub fn add_to_pass(
        &self,
        traces: Range<u64>,
        pass: &mut StationPass,
        observer: &dyn Observer,
    ) -> Result<(), Error> {
        let mut input = self.input()?;
        input.align(self.survey.start_range_ms);
        let end = traces.end.min(input.layout.traces().unwrap_or(0));
        pass.add(&mut Sampled::new(&mut input, None), traces.start as usize..end as usize, observer)
    }

    /// The groups in which a `model` is applied, as on one machine.
    fn groups(&self, model: Option<&Model>) -> Result<Option<&(Split, Vec<Survey>)>, Error> {
        let found = self.split.as_ref();
        match self.split_by.stated_key(model)? {
            None => Ok(found.filter(|_| model.is_none())),
            Some(key)
                if found.is_some_and(|(split, _)| split.key != key)
                    || found.is_none() && self.split_by == SplitBy::Auto =>
            {
                let problem =
                    format!("is split by {key}; start the output with that as the job's split_by");
                Err(Error::setting("model", problem))
            }
            Some(_) => Ok(found),
        }
    }

    /// Solves each group's share of the `traces`, and then writes them in order.
    fn run_groups(
        &self,
        (split, surveys): &(Split, Vec<Survey>),
        traces: Range<u64>,
        model: Option<&Model>,
        settings: &Settings,
        observer: &dyn Observer,
    ) -> Result<Warnings, Error> {
        let mut input = self.input()?;
        let (encoder, mut file) = (self.encoder(&self.layout(&input.reader)?)?, self.open()?);
        let (mut spool, mut warnings) = (Spool::new(&input, traces, 1)?, Warnings::default());
        let each = split.groups.iter().zip(surveys).zip(split.models(model)?);
        for ((&(value, ref group), survey), own) in each {
            let label = |warning| split.label(value, warning);
            warnings
                .extend(own.iter().flat_map(|own| own.diagnostics().coded_warnings()).map(label));
            let wanted = spool.start_group(group);
            if wanted.is_empty() {
                continue;
            }
            input.show(group)?;
            input.survey = survey.clone();
            let plan = self.plan(&mut input, own, settings)?;
            memory::require_room(&input, &plan)?;
            let plan = plan.with_extras(if wanted.start == 0 { &[Extra::Preview] } else { &[] });
            let put = |block: &FileBlock, solved: Solved| {
                spool.put(0, &block.recorded, &block.cropped(&solved.solution.reflectivity))
            };
            let outcome = blindseis_engine::run(&plan, &mut input, wanted, put, observer)
                .map_err(|error| split.blame(value, error))?;
            warnings.extend(input.delay_warning(own).map(label));
            warnings.extend(outcome.warnings.iter().cloned().map(label));
        }
        let write = |_, block: &_, samples: &_| write_in_place(&mut file, &encoder, block, samples);
        spool.merge(&mut input, Some(0), write, observer)?;
        file.sync_all().map_err(io::Error::Write)?;
        Ok([&input.reader.coded_warnings()[..], &warnings, encoder.coded_warnings()]
            .concat()
            .into())
    }

    /// Gives the `input` the geometry that the `model` and the `settings` state, and makes the plan for it.
    fn plan(
        &self,
        input: &mut Input,
        model: Option<&Model>,
        settings: &Settings,
    ) -> Result<Plan, Error> {
        if let Some((model, traces)) = model.zip(input.layout.traces()) {
            model.require_line(traces)?;
        }
        // A model's terms may know the stations by other fields than the job did.
        let own_keys = input.survey.prestack().map(|prestack| &prestack.keys);
        if model.is_some_and(|model| {
            model.stations().is_some() && Some(model.station_keys()) != own_keys
        }) {
            input.probe(&Job::new(&self.input).stated(&Settings::default(), model)?)?;
        }
        input.survey = input.survey.clone().as_stated(settings.line_traces, settings.as_line);
        let samples = input.align_with(model);
        Plan::new(model, settings, &input.survey, samples, self.dt_ms)
    }

    fn input(&self) -> Result<Input, Error> {
        let reader = match &self.files {
            Some(files) => Reader::open_listed(files, &self.read)?,
            None => Reader::open_with(&self.input, &self.read)?,
        };
        let mut input = Input::of_reader(reader, Some(self.dt_ms))?;
        self.selected.iter().try_for_each(|traces| input.show(traces))?;
        if (input.layout.traces(), input.layout.samples()) != self.shape {
            let problem = "changed during the run; run again once nothing is writing to it";
            return Err(Error::setting("input", problem));
        }
        input.survey = self.survey.clone();
        Ok(input)
    }

    fn layout(&self, reader: &Reader) -> Result<Layout, Error> {
        let layout = if self.own_interval {
            reader.layout().clone()
        } else {
            reader.layout().with_dt_ms(self.dt_ms)?
        };
        let layout = self.rectangle.map_or_else(|| layout.clone(), |found| found.shape(&layout));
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

/// The groups of a job's `input`, if it has any, and the survey of each.
fn probe_groups(job: &Job, input: &mut Input) -> Result<Option<(Split, Vec<Survey>)>, Error> {
    let Some(split) = Split::find(job.split_by, job.held_model.as_ref(), input)? else {
        return Ok(None);
    };
    let (all, stated) = (input.reader.subset(), job.stated(&job.settings, None)?);
    let mut surveys = Vec::new();
    for (value, group) in &split.groups {
        input.show(group)?;
        input.probe(&stated).map_err(|error| split.blame(*value, error))?;
        surveys.push(std::mem::take(&mut input.survey));
    }
    input.show(&all)?;
    Ok(Some((split, surveys)))
}

/// Writes `samples` where the traces of the `block` belong in the `file`.
fn write_in_place(
    file: &mut File,
    encoder: &Encoder,
    block: &Block,
    samples: &[f32],
) -> Result<(), Error> {
    let mut bytes = Vec::new();
    encoder.encode(block, samples, &mut bytes)?;
    let start = SeekFrom::Start(encoder.trace_offset(block.first_trace()));
    Ok(file.seek(start).and_then(|_| file.write_all(&bytes)).map_err(io::Error::Write)?)
}
