//! Opening a job: every check that is quick, so that a mistake shows before the long work.

use std::path::{Path, PathBuf};

use blindseis_io::{Format, read_wavelet_at};
use blindseis_signal::{Observer, Wavelet};

use super::document::Document;
use super::estimating::ESTIMATE_FIRST;
use super::input::Input;
use super::job::Job;
use super::model::read_model;
use super::outputs::{Destination, Outputs, Product, require_separate};
use super::prestack::Known;
use super::run::{OpenJob, Summary};
use crate::settings::WHEN_ESTIMATING;
use crate::{Error, Model, Multiples, Settings};

/// Samples held from the start of a pipe to estimate from: by default, and at most.
const LEAD_SAMPLES: usize = 2_000_000;
const MOST_LEAD_SAMPLES: usize = 1 << 30;

impl Job {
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
        let mut settings = self.checked_settings()?;
        self.check_paths()?;

        let mut input = Input::of_job(self)?;
        input.most_sampled = self.lead_traces;
        let dt_ms = input.layout.require_dt_ms()?;
        let lead_traces = self.lead_traces_of(&input)?;

        let mut warnings = Vec::new();
        if let Some(path) = &self.wavelet {
            let (wavelet, notes) = self.read_wavelet(path, dt_ms)?;
            settings.wavelet = Some(wavelet);
            settings.validate()?;
            warnings = notes;
        }
        let model = self.given_model(&input)?;
        warnings.extend(
            model
                .as_ref()
                .and_then(|model| model.warning_of_multiples(&settings))
                .filter(|_| self.output.is_some()),
        );
        if self.gather_key.is_some() {
            self.check_gather_key(&input, &settings)?;
        }

        if self.estimates() && settings.insists_on_stations() && !input.is_seekable() {
            return Err(Error::setting("stations", format!("needs a file: {ESTIMATE_FIRST}")));
        }

        Ok(OpenJob {
            outputs: self.start_outputs(&input)?,
            input,
            settings,
            estimating: self.estimates(),
            gather_key: self.gather_key,
            cube_keys: self.cube_keys(),
            known: Known::of(self, model.as_ref())?,
            pass: None,
            lead_traces,
            model,
            warnings,
        })
    }

    /// Whether the solver or an output needs a model.
    fn wants_model(&self) -> bool {
        self.settings.needs_model() || self.wavelet_out.is_some() || self.model_out.is_some()
    }

    fn estimates(&self) -> bool {
        self.wants_model() && !self.has_model()
    }

    /// Refuses whatever would be ignored. An output of uncertainty turns that setting on.
    fn checked_settings(&self) -> Result<Settings, Error> {
        let mut settings = self.settings.clone();
        for (name, path) in [("probability_out", &self.probability_out), ("std_out", &self.std_out)]
        {
            if path.is_some() && !settings.chosen_solver().samples() {
                return Err(Error::ignored(name, "to the posterior-mean and mpm solvers"));
            }
            settings.uncertainty |= path.is_some();
        }
        settings.validate()?;

        let with_a_wavelet = "to solvers that use a wavelet";
        if settings.as_line && self.inline_key.or(self.crossline_key).is_some() {
            return Err(Error::ignored("as_line", "without the keys of a cube"));
        }
        if !settings.is_explained_by_model() && self.residual_out.is_some() {
            return Err(Error::ignored(
                "residual_out",
                "to solvers that use a wavelet and give a reflectivity",
            ));
        }
        let usual = if self.estimates() { settings.chosen_multiples() } else { Multiples::Keep };
        let may_remove = settings.is_explained_by_model()
            && settings.multiples.unwrap_or(usual) != Multiples::Keep;
        if self.multiples_out.is_some() && !may_remove {
            return Err(Error::ignored(
                "multiples_out",
                "where multiples may be removed, so with multiples set to auto or remove",
            ));
        }
        if !settings.needs_model() && self.stations_out.is_some() {
            return Err(Error::ignored("stations_out", with_a_wavelet));
        }
        if !settings.needs_model() && settings.q.is_some() && self.output.is_some() {
            return Err(Error::ignored("q", with_a_wavelet));
        }
        if self.has_model() && !self.wants_model() {
            return Err(Error::ignored("model", with_a_wavelet));
        }
        settings.check_use(self.estimates())?;
        if self.wavelet.is_some() && !self.estimates() {
            return Err(Error::ignored("wavelet", WHEN_ESTIMATING));
        }
        if self.wavelet_zero_ms.is_some() && self.wavelet.is_none() {
            return Err(Error::ignored("wavelet_zero_ms", "to a wavelet that is given as a file"));
        }
        Ok(settings)
    }

    /// The sections that are asked for, and where each goes.
    fn sections(&self) -> impl Iterator<Item = (Product, &PathBuf)> {
        let all = [
            (Product::Reflectivity, &self.output),
            (Product::Probability, &self.probability_out),
            (Product::Deviation, &self.std_out),
            (Product::Residual, &self.residual_out),
            (Product::Multiples, &self.multiples_out),
            (Product::Impedance, &self.impedance_out),
        ];
        all.into_iter().filter_map(|(product, path)| Some((product, path.as_ref()?)))
    }

    /// No output may replace an input or another output, or be named as traces when it holds none.
    fn check_paths(&self) -> Result<(), Error> {
        let inputs = self.inputs().chain(&self.wavelet).chain(&self.model);
        let others = [&self.wavelet_out, &self.model_out, &self.stations_out, &self.report]
            .into_iter()
            .flatten();
        let outputs = self.sections().map(|(_, path)| path).chain(others);
        require_separate(inputs.map(PathBuf::as_path), outputs.map(PathBuf::as_path))?;

        let documents = [
            (Document::Model, &self.model_out),
            (Document::Stations, &self.stations_out),
            (Document::Report, &self.report),
            (Document::Wavelet, &self.wavelet_out),
        ];
        documents.into_iter().try_for_each(|(document, path)| {
            path.as_deref().map_or(Ok(()), |path| document.check(path))
        })
    }

    /// Any model that is to be applied, if it suits the `input`.
    fn given_model(&self, input: &Input) -> Result<Option<Model>, Error> {
        let model = match (&self.held_model, &self.model) {
            (Some(held), _) => held.clone(),
            (None, Some(path)) => read_model(path)?,
            (None, None) => return Ok(None),
        };
        model.wavelet().require_interval(input.layout.require_dt_ms()?)?;
        if let Some(traces) = input.layout.traces() {
            model.require_line(traces)?;
        }
        Ok(Some(model))
    }

    /// How many traces of a pipe are held to estimate from.
    fn lead_traces_of(&self, input: &Input) -> Result<usize, Error> {
        let estimates_from_pipe = self.estimates() && !input.is_seekable();
        if self.lead_traces.is_some() && !estimates_from_pipe {
            return Err(Error::ignored("lead_traces", "when estimating from a pipe"));
        }
        let samples = input.layout.samples();
        let traces = self.lead_traces.unwrap_or(LEAD_SAMPLES.div_ceil(samples));
        let most = MOST_LEAD_SAMPLES / samples;
        if !(1..=most).contains(&traces) {
            return Err(Error::setting(
                "lead_traces",
                format!("is {traces}, but must be from 1 to {most}"),
            ));
        }
        Ok(traces)
    }

    /// The given wavelet, and any warnings about its file.
    fn read_wavelet(&self, path: &Path, dt_ms: f64) -> Result<(Wavelet, Vec<String>), Error> {
        read_wavelet_at(path, dt_ms, self.wavelet_zero_ms).map_err(|cause| {
            if path.extension().is_some_and(|end| end == "json") && read_model(path).is_ok() {
                return Error::setting(
                    "wavelet",
                    "names a saved model; give it as the model instead",
                );
            }
            Error::from(cause).in_file(path)
        })
    }

    /// A key applies wherever a number of traces in a gather would.
    fn check_gather_key(&self, input: &Input, settings: &Settings) -> Result<(), Error> {
        if !input.layout.has_trace_headers() {
            let problem = "needs trace headers, so SEG-Y, SU or SEG-2; give the number of traces in a gather instead";
            return Err(Error::setting("gather_key", problem));
        }
        if settings.gather_traces.is_some() {
            return Err(Error::ignored("gather_key", "without a number of traces in a gather"));
        }
        match settings.clone().with_gather_traces(1).check_use(self.estimates()) {
            Err(Error::Setting { name: "gather_traces", problem }) => {
                Err(Error::setting("gather_key", problem))
            }
            outcome => outcome,
        }
    }

    /// Makes the hidden file of each output.
    fn start_outputs(&self, input: &Input) -> Result<Outputs, Error> {
        let (mut sections, mut temporary) = (Vec::new(), Vec::new());
        for (product, path) in self.sections() {
            let writer = Destination::for_traces(
                path,
                &input.layout,
                self.output_byte_order,
                &mut temporary,
            )?;
            sections.push((product, writer));
        }
        let mut create = |path: &Option<PathBuf>| {
            path.as_ref().map(|path| Destination::create(path, &mut temporary)).transpose()
        };
        let wavelet_format =
            self.wavelet_out.as_ref().and_then(|path| Format::from_extension(path).ok());
        Ok(Outputs {
            sections,
            wavelet: create(&self.wavelet_out)?,
            wavelet_format: wavelet_format.unwrap_or(Format::Text),
            model: create(&self.model_out)?,
            stations: create(&self.stations_out)?,
            report: create(&self.report)?,
            temporary,
        })
    }
}
