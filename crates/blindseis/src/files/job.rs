use std::path::{Path, PathBuf};

use blindseis_io::{Block, read_wavelet, require_distinct, write_wavelet};
use blindseis_signal::{Observer, Stage};

use super::input::{Input, is_pipe};
use super::outputs::Destination;
use super::stream::{self, Sink, block_traces};
use crate::estimate::estimate_from;
use crate::{Applier, Error, Model, Settings};

/// Samples held from the start of a pipe to estimate from: by default, and at most.
const LEAD_SAMPLES: usize = 2_000_000;
const MOST_LEAD_SAMPLES: usize = 1 << 30;

/// A run from file to file.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Job {
    /// The traces.
    pub input: PathBuf,
    /// The sample interval, where the input states none or a wrong one.
    pub dt_ms: Option<f64>,
    /// For a pipe: how many leading traces to estimate from. Default: two million samples' worth.
    pub lead_traces: Option<usize>,
    /// A known wavelet, in place of [`Settings::wavelet`].
    pub wavelet: Option<PathBuf>,
    /// Where the reflectivity goes. Without it the job only estimates.
    pub output: Option<PathBuf>,
    /// Where the wavelet goes, as CSV.
    pub wavelet_out: Option<PathBuf>,
    /// The methods and their parameters.
    pub settings: Settings,
}

/// A job whose input has been opened and whose outputs have been started.
#[derive(Debug)]
pub struct OpenJob {
    input: Input,
    settings: Settings,
    lead_traces: usize,
    sinks: Vec<Sink>,
    wavelet_out: Option<Destination>,
    temporary: Vec<PathBuf>,
    warnings: Vec<String>,
}

/// A job whose outputs are on the disk, but do not have their names yet. Dropping it removes them.
#[derive(Debug)]
pub struct Finished {
    summary: Summary,
    outputs: Vec<Destination>,
}

/// What a job did.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The model that was used.
    pub model: Model,
    /// The number of traces deconvolved.
    pub traces: u64,
    /// For a pipe, the number of leading traces that the model comes from.
    pub lead_traces: Option<usize>,
    /// The share of the input's energy that `wavelet * output` explains, after any gain. It is
    /// measured on the first 32 traces and every 64th.
    pub explained: Option<f64>,
    /// What the user should know about the files and the result.
    pub warnings: Vec<String>,
}

impl Job {
    /// A job with default settings and no outputs yet.
    pub fn new(input: impl Into<PathBuf>) -> Self {
        Self {
            input: input.into(),
            dt_ms: None,
            lead_traces: None,
            wavelet: None,
            output: None,
            wavelet_out: None,
            settings: Settings::default(),
        }
    }

    /// Does the job. All its outputs appear, or none.
    ///
    /// # Errors
    /// As for [`open`](Self::open), [`OpenJob::run`] and [`Finished::commit`].
    pub fn run(&self, observer: &dyn Observer) -> Result<Summary, Error> {
        self.open()?.run(observer)?.commit()
    }

    /// Does the checks that are quick, so that a mistake shows before the long work.
    ///
    /// # Errors
    /// If the settings do not go together, an input cannot be read, the sample interval is not
    /// known, or an output cannot be made or is also an input.
    pub fn open(&self) -> Result<OpenJob, Error> {
        self.settings.validate()?;
        require_separate(
            &[Some(&self.input), self.wavelet.as_ref()],
            &[self.output.as_ref(), self.wavelet_out.as_ref()],
        )?;
        let input = Input::open(&self.input, self.dt_ms)?;
        let (dt_ms, samples) = (input.layout.require_dt_ms()?, input.layout.samples());
        Error::unless_used(
            "lead_traces",
            self.lead_traces.is_some(),
            !input.is_seekable(),
            "to a pipe",
        )?;
        let (lead_traces, most) = (
            self.lead_traces.unwrap_or(LEAD_SAMPLES.div_ceil(samples)),
            MOST_LEAD_SAMPLES / samples,
        );
        if !(1..=most).contains(&lead_traces) {
            return Err(Error::setting(
                "lead_traces",
                format!("is {lead_traces}, but must be from 1 to {most}"),
            ));
        }

        let (mut settings, mut warnings) = (self.settings.clone(), Vec::new());
        if let Some(path) = &self.wavelet {
            let (wavelet, notes) =
                read_wavelet(path, dt_ms).map_err(|cause| in_file(path, cause.into()))?;
            (settings.wavelet, warnings) = (Some(wavelet), notes);
            settings.validate()?;
        }
        let (mut sinks, mut temporary): (Vec<Sink>, _) = (Vec::new(), Vec::new());
        if let Some(path) = &self.output {
            sinks.push((
                |solution| Some(&solution.reflectivity),
                Destination::for_traces(path, &input.layout, &mut temporary)?,
            ));
        }
        let wavelet_out = self
            .wavelet_out
            .as_ref()
            .map(|path| Destination::create(path, &mut temporary))
            .transpose()?;
        Ok(OpenJob { input, settings, lead_traces, sinks, wavelet_out, temporary, warnings })
    }
}

impl OpenJob {
    /// The hidden files that are being written, for a signal handler to remove.
    pub fn temporary_paths(&self) -> &[PathBuf] {
        &self.temporary
    }

    /// Estimates, deconvolves and writes.
    ///
    /// # Errors
    /// If the traces are bad, reading or writing fails, or the observer cancels.
    pub fn run(mut self, observer: &dyn Observer) -> Result<Finished, Error> {
        let mut lead_traces = None;
        if !self.input.is_seekable() {
            lead_traces =
                Some(self.input.hold(self.lead_traces, block_traces(self.input.layout.samples()))?);
        }
        let model = estimate_from(&mut self.input, &self.settings, observer)?;
        let mut tally = stream::Tally::default();
        if !self.sinks.is_empty() {
            tally = stream::run(
                &mut self.input,
                &Applier::new(&model, &self.settings)?,
                &mut self.sinks,
                observer,
            )?;
        }

        let (mut warnings, mut outputs) =
            ([self.input.warnings(), self.warnings].concat(), Vec::new());
        for (_, writer) in self.sinks {
            warnings.extend_from_slice(writer.warnings());
            outputs.push(writer.finish()?);
        }
        if let Some(mut out) = self.wavelet_out {
            write_wavelet(&mut out, model.wavelet())?;
            outputs.push(out);
        }
        outputs.iter_mut().try_for_each(Destination::sync)?;
        observer.check()?;
        let [all, left] = tally.energies;
        let explained = (all > 0.0).then(|| 1.0 - left / all);
        Ok(Finished {
            summary: Summary { model, traces: tally.traces, lead_traces, explained, warnings },
            outputs,
        })
    }
}

impl Finished {
    /// What the job did.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// Gives the outputs their names.
    ///
    /// # Errors
    /// If a file cannot be renamed.
    pub fn commit(self) -> Result<Summary, Error> {
        self.outputs.into_iter().try_for_each(Destination::commit)?;
        Ok(self.summary)
    }
}

/// Copies traces into the format that the name of `output` implies, and returns any warnings.
/// `started` is given the hidden file that is being written, for a signal handler to remove.
///
/// # Errors
/// If reading or writing fails, the output needs a sample interval that is not known, or the
/// observer cancels.
pub fn convert(
    input: &Path,
    output: &Path,
    dt_ms: Option<f64>,
    started: impl FnOnce(&[PathBuf]),
    observer: &dyn Observer,
) -> Result<Vec<String>, Error> {
    require_separate(&[Some(input)], &[Some(output)])?;
    let (mut input, mut temporary) = (Input::open(input, dt_ms)?, Vec::new());
    let mut writer = Destination::for_traces(output, &input.layout, &mut temporary)?;
    started(&temporary);
    let mut spare = Block::default();
    while let Some(block) = input.next(block_traces(input.layout.samples()), spare)? {
        writer.write_block(&block, block.samples())?;
        observer.progress(
            Stage::Solving,
            block.first_trace() + block.traces() as u64,
            input.layout.traces(),
        );
        observer.check()?;
        spare = block;
    }
    let warnings =
        [&input.warnings(), input.rounding_warning().as_slice(), writer.warnings()].concat();
    let mut out = writer.finish()?;
    out.sync()?;
    out.commit()?;
    Ok(warnings)
}

fn require_separate<P: AsRef<Path> + Copy>(
    inputs: &[Option<P>],
    outputs: &[Option<P>],
) -> Result<(), Error> {
    let files = |paths: &[Option<P>]| -> Vec<P> {
        paths.iter().flatten().copied().filter(|path| !is_pipe(path.as_ref())).collect()
    };
    if outputs.iter().flatten().count() > files(outputs).len() + 1 {
        return Err(Error::setting(
            "output",
            "and another output are both `-`; send one of them to a file",
        ));
    }
    Ok(require_distinct(files(inputs), files(outputs))?)
}

fn in_file(path: &Path, cause: Error) -> Error {
    match cause {
        Error::Io(blindseis_io::Error::Open { .. }) => cause,
        _ => Error::InFile { path: path.to_owned(), cause: Box::new(cause) },
    }
}
