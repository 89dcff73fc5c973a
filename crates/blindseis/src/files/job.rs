use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use blindseis_io::{decode_text, read_wavelet, write_wavelet_table};
use blindseis_signal::Observer;

use super::input::Input;
use super::outputs::{Destination, require_separate};
use super::stream::{self, Part, Sink, block_traces};
use crate::estimate::estimate_from;
use crate::{Applier, Error, Mixing, Model, Settings};

const MOST_MODEL_BYTES: u64 = 1 << 28;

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
    /// A stored model to apply, in place of estimating one.
    pub model: Option<PathBuf>,
    /// Where the reflectivity goes. Without it the job only estimates.
    pub output: Option<PathBuf>,
    /// Where the wavelet goes, as CSV.
    pub wavelet_out: Option<PathBuf>,
    /// Where the model goes, as JSON.
    pub model_out: Option<PathBuf>,
    /// Where the probability of a strong reflector goes. It sets [`Settings::uncertainty`].
    pub probability_out: Option<PathBuf>,
    /// Where the posterior standard deviation goes. It sets [`Settings::uncertainty`].
    pub std_out: Option<PathBuf>,
    /// The methods and their parameters.
    pub settings: Settings,
}

/// A job whose input has been opened and whose outputs have been started.
#[derive(Debug)]
pub struct OpenJob {
    input: Input,
    settings: Settings,
    estimating: bool,
    lead_traces: usize,
    sinks: Vec<Sink>,
    wavelet_out: Option<Destination>,
    model: Option<Model>,
    model_out: Option<Destination>,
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
    /// The model, unless the solver needed none and none was asked for.
    pub model: Option<Model>,
    /// The number of traces deconvolved.
    pub traces: u64,
    /// For a pipe, the number of leading traces that the model comes from.
    pub lead_traces: Option<usize>,
    /// The share of the input's energy that `wavelet * output` explains, after any gain. It is
    /// measured on the first 32 traces and every 64th.
    pub explained: Option<f64>,
    /// How the solver's chains mixed, if it has any.
    pub mixing: Mixing,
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
            model: None,
            model_out: None,
            probability_out: None,
            std_out: None,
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
        let mut settings = self.settings.clone();
        let sampling = settings.solver.unwrap_or_default().samples();
        for (name, path) in [("probability_out", &self.probability_out), ("std_out", &self.std_out)]
        {
            Error::unless_used(
                name,
                path.is_some(),
                sampling,
                "to the posterior-mean and mpm solvers",
            )?;
            settings.uncertainty |= path.is_some();
        }
        settings.validate()?;
        let wanted =
            settings.needs_model() || self.wavelet_out.is_some() || self.model_out.is_some();
        Error::unless_used("model", self.model.is_some(), wanted, "to solvers that use a wavelet")?;
        let estimating = wanted && self.model.is_none();
        settings.check_use(estimating)?;
        Error::unless_used(
            "wavelet",
            self.wavelet.is_some(),
            estimating,
            "when a model is estimated",
        )?;
        let outputs = [
            &self.output,
            &self.probability_out,
            &self.std_out,
            &self.wavelet_out,
            &self.model_out,
        ];
        require_separate(
            &[Some(&self.input), self.wavelet.as_ref(), self.model.as_ref()],
            &outputs.map(Option::as_ref),
        )?;
        let input = Input::open(&self.input, self.dt_ms)?;
        let (dt_ms, samples) = (input.layout.require_dt_ms()?, input.layout.samples());
        Error::unless_used(
            "lead_traces",
            self.lead_traces.is_some(),
            estimating && !input.is_seekable(),
            "when estimating from a pipe",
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

        let mut warnings = Vec::new();
        if let Some(path) = &self.wavelet {
            let (wavelet, notes) =
                read_wavelet(path, dt_ms).map_err(|cause| in_file(path, cause.into()))?;
            (settings.wavelet, warnings) = (Some(wavelet), notes);
            settings.validate()?;
        }
        let model = self.model.as_deref().map(read_model).transpose()?;
        model.as_ref().map(|model| model.wavelet().require_interval(dt_ms)).transpose()?;

        let (mut sinks, mut temporary) = (Vec::new(), Vec::new());
        let parts: [Part; 3] = [
            |all| Some(&all.reflectivity),
            |all| all.probability.as_ref(),
            |all| all.deviation.as_ref(),
        ];
        for (part, path) in parts.into_iter().zip(outputs) {
            if let Some(path) = path {
                sinks.push((part, Destination::for_traces(path, &input.layout, &mut temporary)?));
            }
        }
        let mut create = |path: &Option<PathBuf>| {
            path.as_ref().map(|path| Destination::create(path, &mut temporary)).transpose()
        };
        let (wavelet_out, model_out) = (create(&self.wavelet_out)?, create(&self.model_out)?);
        Ok(OpenJob {
            input,
            settings,
            estimating,
            lead_traces,
            sinks,
            wavelet_out,
            model,
            model_out,
            temporary,
            warnings,
        })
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
        let (samples, dt_ms) = (self.input.layout.samples(), self.input.layout.require_dt_ms()?);
        let (mut model, mut lead_traces) = (self.model, None);
        if self.estimating {
            if !self.input.is_seekable() {
                lead_traces = Some(self.input.hold(self.lead_traces, block_traces(samples))?);
            }
            // A saved model may later meet any solver, so it gets the full statistics.
            model = Some(estimate_from(
                &mut self.input,
                &self.settings,
                self.model_out.is_some(),
                observer,
            )?);
        }
        let mut tally = stream::Tally::default();
        if !self.sinks.is_empty() {
            let applier = Applier::new(model.as_ref(), &self.settings, samples, dt_ms)?;
            let fitted = model.as_ref().filter(|_| self.settings.needs_model());
            tally = stream::run(&mut self.input, &applier, fitted, &mut self.sinks, observer)?;
        }

        let (mut warnings, mut outputs) =
            ([self.input.warnings(), self.warnings].concat(), Vec::new());
        warnings.extend(model.iter().flat_map(|model| model.diagnostics().warnings.clone()));
        warnings.extend(tally.mixing.warning().filter(|_| self.settings.uncertainty));
        for (_, writer) in self.sinks {
            warnings.extend_from_slice(writer.warnings());
            outputs.push(writer.finish()?);
        }
        if let Some((mut out, model)) = self.wavelet_out.zip(model.as_ref()) {
            write_wavelet(&mut out, model)?;
            outputs.push(out);
        }
        if let Some((mut out, model)) = self.model_out.zip(model.as_ref()) {
            out.write_all(model.to_json().as_bytes()).map_err(blindseis_io::Error::Write)?;
            outputs.push(out);
        }
        outputs.iter_mut().try_for_each(Destination::sync)?;
        observer.check()?;
        let [all, left] = tally.energies;
        let explained = (all > 0.0).then(|| 1.0 - left / all);
        Ok(Finished {
            summary: Summary {
                model,
                traces: tally.traces,
                lead_traces,
                explained,
                mixing: tally.mixing,
                warnings,
            },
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

fn in_file(path: &Path, cause: Error) -> Error {
    match cause {
        Error::Io(blindseis_io::Error::Open { .. }) => cause,
        _ => Error::InFile { path: path.to_owned(), cause: Box::new(cause) },
    }
}

fn read_model(path: &Path) -> Result<Model, Error> {
    let open = |cause| blindseis_io::Error::Open { path: path.to_owned(), cause };
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MOST_MODEL_BYTES + 1).read_to_end(&mut bytes))
        .map_err(open)?;
    if bytes.len() as u64 > MOST_MODEL_BYTES {
        return Err(in_file(path, Error::Model("it is over 256 MiB; check the name".into())));
    }
    Model::from_json(&decode_text(&bytes)).map_err(|cause| in_file(path, cause))
}

/// The wavelet, with its interval if it has one.
fn write_wavelet(out: &mut Destination, model: &Model) -> Result<(), Error> {
    let intervals = &model.diagnostics().wavelet_intervals;
    let [low, high]: [Vec<f64>; 2] =
        [0, 1].map(|end| intervals.iter().map(|interval| interval[end]).collect());
    let columns = [("low_95", &low[..]), ("high_95", &high[..])];
    let known = intervals.len() == model.wavelet().samples().len();
    Ok(write_wavelet_table(out, model.wavelet(), if known { &columns } else { &[] })?)
}
