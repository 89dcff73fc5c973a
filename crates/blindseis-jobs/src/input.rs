//! The traces of a job, from a file or a pipe.

use std::path::{Path, PathBuf};

use blindseis_geometry::{Locations, Stated};
use blindseis_io::{Block, HeaderKey, Layout, ReadOptions, Reader, Stamps, Subset};

use crate::job::Job;
use crate::split_by::Sensors;
use crate::time_axis::{self, TimeAxis};
use crate::{Error, Model, Survey, Warning, WarningCode, Warnings};

/// Opens a file, or standard input for `-`.
///
/// # Errors
/// If it cannot be read or is in no known format.
pub fn open(path: &Path) -> Result<Reader, Error> {
    open_with(path, &ReadOptions::default())
}

/// Like [`open`], with what the user knows better than the headers.
///
/// # Errors
/// As for [`open`], or if the format would ignore an option.
pub fn open_with(path: &Path, options: &ReadOptions) -> Result<Reader, Error> {
    Ok(if is_pipe(path) {
        Reader::new_with(std::io::stdin(), options)
    } else {
        Reader::open_with(path, options)
    }?)
}

/// An `error`, with the file that caused it named, unless it names that already.
pub(crate) fn in_file(error: impl Into<Error>, path: &Path) -> Error {
    match error.into() {
        named @ Error::Io(blindseis_io::Error::Open { .. }) => named,
        cause => Error::InFile { path: path.to_owned(), cause: Box::new(cause) },
    }
}

pub(crate) fn is_pipe(path: &Path) -> bool {
    path == Path::new("-")
}

/// Traces that are first sampled for estimation and then read in order.
#[derive(Debug)]
pub(crate) struct Input {
    pub(crate) reader: Reader,
    /// The reader's, with any interval that the user gave.
    pub(crate) layout: Layout,
    /// A line, until the input has been probed.
    pub(crate) survey: Survey,
    /// The fields that the user named for a cube's inlines and crosslines.
    pub(crate) cube_keys: [Option<HeaderKey>; 2],
    /// Of its files, from just before they were opened.
    pub(crate) stamps: Stamps,
    /// The first trace's, until the input has been aligned.
    pub(crate) axis: TimeAxis,
    /// The most samples by which a trace has missed its place on that axis.
    misplacement: f64,
    /// Those that have been read, if the user should hear of several.
    pub(crate) sensors: Option<Sensors>,
    has_met_flagged: bool,
}

impl Input {
    pub(crate) fn of_job(job: &Job) -> Result<Self, Error> {
        Self::open(&job.inputs().cloned().collect::<Vec<_>>(), job.dt_ms, &job.read)
    }

    /// Like [`of_job`](Self::of_job), but a pipe is first copied to a temporary file, to be read in any order.
    pub(crate) fn seekable(job: &Job) -> Result<Self, Error> {
        let path = &job.input;
        let reader = if !job.more_inputs.is_empty() {
            return Self::of_job(job);
        } else if is_pipe(path) {
            Reader::spool(std::io::stdin(), &job.read)?
        } else if path.exists() && !path.is_file() && !path.is_dir() {
            let failed = |cause| blindseis_io::Error::Open { path: path.clone(), cause };
            Reader::spool(std::fs::File::open(path).map_err(failed)?, &job.read)?
        } else {
            return Self::of_job(job);
        };
        Self::of_reader(reader, job.dt_ms)
    }

    /// Several `paths` are read as one file.
    pub(crate) fn open(
        paths: &[PathBuf],
        dt_ms: Option<f64>,
        options: &ReadOptions,
    ) -> Result<Self, Error> {
        let stamps = Stamps::of(paths.iter().filter(|path| !is_pipe(path)));
        let reader = match paths {
            [only] => open_with(only, options)?,
            several if several.iter().any(|path| is_pipe(path)) => {
                return Err(Error::setting(
                    "input",
                    "is either one pipe or some files; leave out the `-`",
                ));
            }
            several => Reader::open_all(several, options)?,
        };
        Ok(Self { stamps, ..Self::of_reader(reader, dt_ms)? })
    }

    pub(crate) fn of_reader(reader: Reader, dt_ms: Option<f64>) -> Result<Self, Error> {
        let layout = dt_ms.map_or_else(
            || Ok(reader.layout().clone()),
            |dt_ms| reader.layout().with_dt_ms(dt_ms),
        )?;
        let survey = Survey::default();
        let (axis, misplacement) = (TimeAxis::of(&layout), 0.0);
        Ok(Self {
            reader,
            layout,
            survey,
            cube_keys: [None; 2],
            stamps: Stamps::default(),
            axis,
            misplacement,
            sensors: None,
            has_met_flagged: false,
        })
    }

    /// From now on it is only these `traces` of its file, at the same sample interval.
    pub(crate) fn show(&mut self, traces: &Subset) -> Result<(), Error> {
        self.reader.show(traces.clone())?;
        let (own, dt_ms) = (self.reader.layout(), self.layout.require_dt_ms()?);
        self.layout = if own.dt_ms() == Some(dt_ms) { own.clone() } else { own.with_dt_ms(dt_ms)? };
        (self.axis, self.misplacement) = (TimeAxis::of(&self.layout), 0.0);
        Ok(())
    }

    /// Finds its survey.
    pub(crate) fn probe(&mut self, stated: &Stated) -> Result<(), Error> {
        self.survey = blindseis_geometry::probe(&mut self.reader, self.layout.dt_ms(), stated)?;
        self.cube_keys = stated.cube_keys;
        Ok(())
    }

    /// Puts the traces on the time axis for this range of start times. Without one, or if it is too wide, they are
    /// read as they are, and it returns false.
    pub(crate) fn align(&mut self, start_range_ms: Option<[f64; 2]>) -> bool {
        let axis = start_range_ms.and_then(|range| TimeAxis::spanning(&self.layout, range));
        let mut unpadded = TimeAxis::of(&self.layout);
        unpadded.start_ms =
            self.survey.start_range_ms.map_or(unpadded.start_ms, |[first, _]| first);
        (self.axis, self.misplacement) = (axis.unwrap_or(unpadded), 0.0);
        self.survey.start_ms = self.axis.start_ms;
        axis.is_some()
    }

    /// Puts the traces on the time axis of any `model`, and returns their length on it.
    pub(crate) fn align_with(&mut self, model: Option<&Model>) -> usize {
        self.align(model.and_then(|model| model.start_range_ms(&self.survey)));
        self.axis.samples()
    }

    /// What any `model` has lost on the traces so far, if some did not fit its time axis.
    pub(crate) fn delay_warning(&self, model: Option<&Model>) -> Option<Warning> {
        time_axis::warning(model?, self.misplacement)
    }

    /// Where the traces of a `block` that has just been read lie.
    pub(crate) fn locate(&mut self, block: &Block) -> Result<Locations, Error> {
        self.has_met_flagged |= (0..block.traces()).any(|index| block.is_flagged(index));
        self.misplacement = self.misplacement.max(self.axis.misplacement(block));
        if let Some(sensors) = &mut self.sensors {
            sensors.add(block);
        }
        Ok(self.survey.locations(block)?)
    }

    /// What was odd about it so far.
    pub(crate) fn warnings(&self) -> Warnings {
        let mut warnings = self.reader.coded_warnings().clone();
        warnings.extend(self.survey.warnings.to_vec());
        warnings.extend(self.sensors.as_ref().and_then(Sensors::warning));
        let intervals = self.reader.layout().dt_ms().zip(self.layout.dt_ms());
        if let Some((stated, used)) = intervals.filter(|(stated, used)| stated != used) {
            let cause =
                format!("the input states an interval of {stated} ms; using {used} ms as asked");
            warnings.push(Warning::new(WarningCode::IntervalOverridden, cause));
        }
        warnings
    }

    /// An error that there is no signal, with the likely reason if reading has shown one.
    pub(crate) fn explain(&self, error: Error, has_muted_by_delay: bool) -> Error {
        if !matches!(error, Error::Signal(blindseis_signal::Error::AllZero("input"))) {
            return error;
        }
        let warnings = self.reader.coded_warnings();
        let unsuitable =
            |cause: String, cure| blindseis_io::Error::Unsuitable { cause, cure }.into();
        if let Some(nulls) = warnings.iter().find(|found| found.code() == WarningCode::NullValues) {
            unsuitable(
                format!("the input holds no signal ({nulls})"),
                "check the step that made it",
            )
        } else if self.has_met_flagged {
            let cause = "every live trace is flagged dead or auxiliary";
            unsuitable(cause.into(), "give --ignore-flags if the flags are wrong")
        } else if has_muted_by_delay {
            let problem = "holds no live sample of any trace; check their delays with info";
            Error::setting("design_time_ms", problem)
        } else {
            error
        }
    }
}

/// The traces in a block of about a megabyte.
pub(crate) fn block_traces(samples: usize) -> usize {
    ((1 << 18) / samples).max(1)
}
