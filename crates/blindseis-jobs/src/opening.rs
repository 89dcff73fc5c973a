//! Opening a job: every check that is quick, so that a mistake shows before the long work.

use std::path::{Path, PathBuf};

use blindseis_engine::Multiples;
use blindseis_io::{Format, read_wavelet_with_warnings};
use blindseis_signal::{Observer, Wavelet};

use crate::document::Document;
use crate::estimating::Estimating;
use crate::input::{Input, in_file};
use crate::job::Job;
use crate::model::read_model;
use crate::outputs::{Destination, Outputs, Product};
use crate::overwriting::require_separate;
use crate::run::{OpenJob, Summary};
use crate::split::{Split, each_model};
use crate::{Error, Model, Settings, Warnings, array};

impl Job {
    /// Does the job. All its outputs appear, or none.
    ///
    /// # Errors
    /// As for [`open`](Self::open), [`OpenJob::run`] and [`Finished::commit`](crate::Finished::commit).
    pub fn run(&self, observer: &dyn Observer) -> Result<Summary, Error> {
        self.open()?.run(observer)?.commit()
    }

    /// Does the checks that are quick, so that a mistake shows before the long work.
    ///
    /// # Errors
    /// If the settings do not go together, an input cannot be read, the sample interval is not
    /// known, or an output cannot be made or is also an input.
    pub fn open(&self) -> Result<OpenJob, Error> {
        let model = match (&self.held_model, &self.model) {
            (None, Some(path)) => Some(read_model(path)?),
            (held, _) => held.clone(),
        };
        let mut settings = self.checked_settings(model.as_ref())?;
        self.check_paths()?;

        let is_split = self.split_by.stated_key(model.as_ref())?.is_some();
        let mut input = if is_split { Input::seekable(self) } else { Input::of_job(self) }?;
        self.require_no_lost_input(&input.layout, self.trace_outputs())?;
        let dt_ms = input.layout.require_dt_ms()?;
        if self.lead_traces.is_some() && (!self.estimates() || input.reader.is_seekable()) {
            return Err(Error::ignored("lead_traces", "when estimating from a pipe"));
        }
        let estimating = self.estimates().then(|| Estimating::new(self, &input)).transpose()?;

        let mut warnings = Warnings::default();
        if let Some(path) = &self.wavelet {
            let wavelet;
            (wavelet, warnings) = self.read_wavelet(path, dt_ms)?;
            settings.wavelet = Some(wavelet);
            settings.validate()?;
        }
        if let Some(model) = &model {
            model.wavelet().require_interval(dt_ms)?;
        }
        let split = Split::find(self.split_by, model.as_ref(), &mut input)?;
        let mut stated_of_groups = Vec::new();
        if let Some(split) = &split {
            for own in split.models(model.as_ref())? {
                stated_of_groups.push(self.stated(&settings, own)?);
            }
        } else if let Some((model, traces)) = model.as_ref().zip(input.layout.traces()) {
            model.require_line(traces)?;
        }
        if self.gather_key.is_some() {
            self.check_gather_key(&input, &settings)?;
        }
        let stated = self.stated(&settings, model.as_ref())?;
        array::shape_for(&mut input, &stated, self.sections().map(|(_, path)| path.as_path()))?;
        Ok(OpenJob {
            stated,
            outputs: self.start_outputs(&input)?,
            input,
            split: split.map(|split| (split, stated_of_groups)),
            settings,
            estimating,
            model,
            warnings,
        })
    }

    /// Whether the solver or an output needs a model.
    fn wants_model(&self) -> bool {
        let is_saved = self.wavelet_out.is_some() || self.model_out.is_some();
        is_saved || self.settings.chosen_solver().needs_model()
    }

    fn estimates(&self) -> bool {
        self.wants_model() && !self.has_model()
    }

    /// All that the user said: the job's settings, those that a `model` brings, and the uncertainty that an output implies.
    /// Whatever would be ignored is refused.
    fn checked_settings(&self, model: Option<&Model>) -> Result<Settings, Error> {
        let given = &self.settings;
        let from_file = model.filter(|_| self.held_model.is_none());
        let mut settings =
            from_file.map_or_else(|| given.clone(), |model| model.settings_with(given));
        let solver = settings.chosen_solver();
        for (name, path) in [("probability_out", &self.probability_out), ("std_out", &self.std_out)]
        {
            if path.is_some() && !solver.samples() {
                return Err(Error::ignored(name, "to the posterior-mean and mpm solvers"));
            }
            settings.uncertainty |= path.is_some();
        }
        settings.validate()?;

        if self.inline_key.or(self.crossline_key).is_some() {
            if given.as_line {
                return Err(Error::ignored("as_line", "without the keys of a cube"));
            }
            // The keys overrule a model whose own run took a cube as a line.
            settings.as_line = false;
        }
        if self.residual_out.is_some() && !solver.has_residual() {
            let when = "to solvers that use a wavelet and give a reflectivity";
            return Err(Error::ignored("residual_out", when));
        }
        let may_remove = match model {
            Some(_) if settings.multiples.is_some() => settings.multiples != Some(Multiples::Keep),
            Some(model) => each_model(model).try_fold(false, |any, own| {
                own.removes_multiples(&settings).map(|does| any || does)
            })?,
            None => settings.may_remove_multiples(),
        };
        if self.multiples_out.is_some() && !(may_remove && solver.has_residual()) {
            let when = "where multiples may be removed, so with multiples set to auto or remove";
            return Err(Error::ignored("multiples_out", when));
        }
        if self.edits_out.is_some() && (self.output.is_none() || !solver.has_residual()) {
            let when = "to runs whose solver uses a wavelet and gives a reflectivity";
            return Err(Error::ignored("edits_out", when));
        }
        let with_a_wavelet = "to solvers that use a wavelet";
        if !solver.needs_model() && self.stations_out.is_some() {
            return Err(Error::ignored("stations_out", with_a_wavelet));
        }
        if !solver.needs_model() && settings.q.is_some() && self.output.is_some() {
            return Err(Error::ignored("q", with_a_wavelet));
        }
        if self.has_model() && !self.wants_model() {
            return Err(Error::ignored("model", with_a_wavelet));
        }
        settings.validate_for(self.estimates())?;
        if self.wavelet.is_some() && !self.estimates() {
            let when =
                "when a model is estimated, so not with a saved one or the predictive solver";
            return Err(Error::ignored("wavelet", when));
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

    /// The outputs that may be files of traces, each with the name of its option.
    fn trace_outputs(&self) -> impl Iterator<Item = (&'static str, &Path)> {
        let sections = self.sections().map(|(product, path)| (product.option(), path.as_path()));
        sections.chain(self.wavelet_out.as_deref().map(|path| ("wavelet_out", path)))
    }

    /// No output may replace an input or another output, or be named as traces when it holds none.
    fn check_paths(&self) -> Result<(), Error> {
        let inputs = self.inputs().chain(&self.wavelet).chain(&self.model);
        let others =
            [&self.wavelet_out, &self.model_out, &self.stations_out, &self.edits_out, &self.report]
                .into_iter()
                .flatten();
        let outputs = self.sections().map(|(_, path)| path).chain(others);
        require_separate(inputs.map(PathBuf::as_path), outputs.map(PathBuf::as_path))?;

        let documents = [
            (Document::Model, &self.model_out),
            (Document::Stations, &self.stations_out),
            (Document::Edits, &self.edits_out),
            (Document::Report, &self.report),
            (Document::Wavelet, &self.wavelet_out),
        ];
        documents.into_iter().try_for_each(|(document, path)| {
            path.as_deref().map_or(Ok(()), |path| document.check(path))
        })
    }

    /// The given wavelet, and any warnings about its file.
    fn read_wavelet(&self, path: &Path, dt_ms: f64) -> Result<(Wavelet, Warnings), Error> {
        read_wavelet_with_warnings(path, dt_ms, self.wavelet_zero_ms).map_err(|cause| {
            if path.extension().is_some_and(|end| end == "json") && read_model(path).is_ok() {
                return Error::setting(
                    "wavelet",
                    "names a saved model; give it as the model instead",
                );
            }
            in_file(cause, path)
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
        match settings.clone().with_gather_traces(1).validate_for(self.estimates()) {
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
            edits: create(&self.edits_out)?,
            report: create(&self.report)?,
            temporary,
            spool: None,
        })
    }
}
