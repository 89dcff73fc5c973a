//! A job's description, and the checks that open it.

use std::path::PathBuf;

use blindseis_io::{ByteOrder, Format, HeaderKey, ReadOptions, read_wavelet_at};
use blindseis_signal::Observer;

use super::input::Input;
use super::model::read_model;
use super::outputs::{Destination, require_separate};
use super::stream::Part;
use super::{OpenJob, Summary};
use crate::validate::ESTIMATING;
use crate::{Error, Settings};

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
    /// What the user knows better than the input's headers.
    pub read: ReadOptions,
    /// The byte order of the sections that are written. Default: that of SEG-Y or SU input.
    pub output_byte_order: Option<ByteOrder>,
    /// How long after its first sample the known wavelet has its time zero. Default: as its file says.
    pub wavelet_zero_ms: Option<f64>,
    /// For a pipe: how many leading traces to estimate from. Default: two million samples' worth.
    pub lead_traces: Option<usize>,
    /// One wavelet for each run of traces with the same value in this header field.
    pub gather_key: Option<HeaderKey>,
    /// The header field with a cube's inline numbers. Default: the standard's, at byte 189.
    pub inline_key: Option<HeaderKey>,
    /// The same for its crossline numbers. Default: byte 193.
    pub crossline_key: Option<HeaderKey>,
    /// Where a report goes. The caller makes it from the summary, and hands it to
    /// [`Finished::write_report`](super::Finished::write_report).
    pub report: Option<PathBuf>,
    /// A known wavelet, in place of [`Settings::wavelet`].
    pub wavelet: Option<PathBuf>,
    /// A stored model to apply, in place of estimating one.
    pub model: Option<PathBuf>,
    /// Where the reflectivity goes. Without it the job only estimates.
    pub output: Option<PathBuf>,
    /// Where the wavelet goes: as one trace if the name ends as a seismic file's does, or else as CSV.
    pub wavelet_out: Option<PathBuf>,
    /// Where the model goes, as JSON.
    pub model_out: Option<PathBuf>,
    /// Where the probability of a strong reflector goes. It sets [`Settings::uncertainty`].
    pub probability_out: Option<PathBuf>,
    /// Where the posterior standard deviation goes. It sets [`Settings::uncertainty`].
    pub std_out: Option<PathBuf>,
    /// Where the input less its [prediction](crate::Model::predict) goes.
    pub residual_out: Option<PathBuf>,
    /// Where to write the relative log impedance.
    pub impedance_out: Option<PathBuf>,
    /// The methods and their parameters.
    pub settings: Settings,
}

impl Job {
    /// A job with default settings and no outputs yet.
    pub fn new(input: impl Into<PathBuf>) -> Self {
        Self {
            input: input.into(),
            dt_ms: None,
            read: ReadOptions::default(),
            output_byte_order: None,
            wavelet_zero_ms: None,
            lead_traces: None,
            gather_key: None,
            inline_key: None,
            crossline_key: None,
            report: None,
            wavelet: None,
            output: None,
            wavelet_out: None,
            model: None,
            model_out: None,
            probability_out: None,
            std_out: None,
            residual_out: None,
            impedance_out: None,
            settings: Settings::default(),
        }
    }

    /// Does the job. All its outputs appear, or none.
    ///
    /// # Errors
    /// As for [`open`](Self::open), [`OpenJob::run`] and [`Finished::commit`](super::Finished::commit).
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
        let modelled = "to solvers that use a wavelet";
        Error::unless_used(
            "residual_out",
            self.residual_out.is_some(),
            settings.needs_model(),
            modelled,
        )?;
        let absorbing = settings.q.is_some() && self.output.is_some();
        Error::unless_used("q", absorbing, settings.needs_model(), modelled)?;
        let wanted =
            settings.needs_model() || self.wavelet_out.is_some() || self.model_out.is_some();
        Error::unless_used("model", self.model.is_some(), wanted, modelled)?;
        let estimating = wanted && self.model.is_none();
        settings.check_use(estimating)?;
        Error::unless_used("wavelet", self.wavelet.is_some(), estimating, ESTIMATING)?;
        Error::unless_used(
            "wavelet_zero_ms",
            self.wavelet_zero_ms.is_some(),
            self.wavelet.is_some(),
            "to a wavelet that is given as a file",
        )?;
        let outputs = [
            &self.output,
            &self.probability_out,
            &self.std_out,
            &self.residual_out,
            &self.impedance_out,
            &self.wavelet_out,
            &self.model_out,
            &self.report,
        ];
        require_separate(
            &[Some(&self.input), self.wavelet.as_ref(), self.model.as_ref()],
            &outputs.map(Option::as_ref),
        )?;
        for (name, path, kind) in [
            ("model_out", &self.model_out, "JSON; end its name in .json"),
            ("report", &self.report, "HTML; end its name in .html"),
        ] {
            let format = path.as_ref().and_then(|path| Format::from_extension(path).ok());
            if let (Some(path), Some(Format::Segy | Format::Su | Format::Npy | Format::Rsf)) =
                (path, format)
            {
                return Err(Error::setting(
                    name,
                    format!("names {}, but is written as {kind}", path.display()),
                ));
            }
        }
        let mut input = Input::open(&self.input, self.dt_ms, &self.read)?;
        input.most_sampled = self.lead_traces;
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
                read_wavelet_at(path, dt_ms, self.wavelet_zero_ms).map_err(|cause| {
                    match path.extension() {
                        Some(end) if end == "json" && read_model(path).is_ok() => Error::setting(
                            "wavelet",
                            "names a saved model; give it as the model instead",
                        ),
                        _ => Error::from(cause).in_file(path),
                    }
                })?;
            (settings.wavelet, warnings) = (Some(wavelet), notes);
            settings.validate()?;
        }
        let model = self.model.as_deref().map(read_model).transpose()?;
        model.as_ref().map(|model| model.wavelet().require_interval(dt_ms)).transpose()?;
        model
            .as_ref()
            .zip(input.layout.traces())
            .map(|(model, traces)| model.require_line(traces))
            .transpose()?;
        if self.gather_key.is_some() {
            if !input.layout.has_trace_headers() {
                return Err(Error::setting(
                    "gather_key",
                    "needs trace headers, so SEG-Y or SU; give the number of traces in a gather instead",
                ));
            }
            let sized = Settings { gather_traces: Some(1), ..settings.clone() };
            let alone = settings.gather_traces.is_none();
            Error::unless_used(
                "gather_key",
                true,
                alone,
                "without a number of traces in a gather",
            )?;
            sized.check_use(estimating).map_err(|error| match error {
                Error::Setting { name: "gather_traces", problem } => {
                    Error::setting("gather_key", problem)
                }
                other => other,
            })?;
        }

        let (mut sinks, mut temporary) = (Vec::new(), Vec::new());
        let parts = [
            Part::Reflectivity,
            Part::Probability,
            Part::Deviation,
            Part::Residual,
            Part::Impedance,
        ];
        for (part, path) in parts.into_iter().zip(outputs) {
            if let Some(path) = path {
                sinks.push((
                    part,
                    Destination::for_traces(
                        path,
                        &input.layout,
                        self.output_byte_order,
                        &mut temporary,
                    )?,
                ));
            }
        }
        let mut create = |path: &Option<PathBuf>| {
            path.as_ref().map(|path| Destination::create(path, &mut temporary)).transpose()
        };
        let (wavelet_out, model_out, report) =
            (create(&self.wavelet_out)?, create(&self.model_out)?, create(&self.report)?);
        Ok(OpenJob {
            input,
            settings,
            estimating,
            gather_key: self.gather_key,
            cube_keys: [self.inline_key, self.crossline_key],
            report,
            lead_traces,
            sinks,
            wavelet_format: self
                .wavelet_out
                .as_ref()
                .and_then(|path| Format::from_extension(path).ok())
                .unwrap_or(Format::Text),
            wavelet_out,
            model,
            model_out,
            temporary,
            warnings,
        })
    }
}
