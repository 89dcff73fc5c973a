//! A job from its opening to its outputs.

use std::ops::Range;
use std::path::PathBuf;

use blindseis_io::{Format, HeaderKey, Layout, write_wavelet_as};
use blindseis_signal::Observer;
use blindseis_stations::Terms;

use super::acquisition::Acquisition;
use super::geometry::Geometry;
use super::input::Input;
use super::outputs::{Destination, Outputs};
use super::prestack::Known;
use super::stream::{self, Streamed};
use crate::estimate::{Request, StationPass, estimate_for, plan_pass};
use crate::preview::{Collector, GatherSlicer, Slicer};
use crate::{Applier, Error, Mixing, Model, Preview, Settings, Shared, Solver};

pub(super) const ESTIMATE_FIRST: &str = "station terms take a pass over all the traces, which a pipe does not allow; estimate \
    first, with `blindseis wavelet shots.sgy -o wavelet.csv --model-out model.json`, and give the pipe --model model.json";

/// A job whose input has been opened and whose outputs have been started.
#[derive(Debug)]
pub struct OpenJob {
    pub(super) input: Input,
    pub(super) settings: Settings,
    pub(super) estimating: bool,
    pub(super) gather_key: Option<HeaderKey>,
    pub(super) cube_keys: [Option<HeaderKey>; 2],
    pub(super) known: Known,
    /// The pass for the station terms, if other processes have made it.
    pub(super) pass: Option<StationPass>,
    pub(super) lead_traces: usize,
    /// The one that was given, and later the one that was estimated.
    pub(super) model: Option<Model>,
    pub(super) outputs: Outputs,
    pub(super) warnings: Vec<String>,
}

/// A job whose outputs are on the disk, but do not have their names yet. Dropping it removes them.
#[derive(Debug)]
pub struct Finished {
    summary: Summary,
    outputs: Vec<Destination>,
    report: Option<Destination>,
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
    /// Some traces before and after, if any were deconvolved.
    pub preview: Option<Preview>,
    /// What the input's headers say.
    pub layout: Layout,
    /// The cube, or `None` if the traces were taken as a line.
    pub geometry: Option<Geometry>,
    /// The gathers and stations, if the traces are prestack.
    pub acquisition: Option<Acquisition>,
    /// How the solver's chains mixed, if it has any.
    pub mixing: Mixing,
    /// What the user should know about the files and the result.
    pub warnings: Vec<String>,
}

/// What deconvolving the traces showed. A job that only estimates has the default.
#[derive(Default)]
struct Deconvolved {
    traces: u64,
    streamed: Streamed,
    preview: Option<Preview>,
}

impl OpenJob {
    /// The hidden files that are being written, for a signal handler to remove.
    pub fn temporary_paths(&self) -> &[PathBuf] {
        &self.outputs.temporary
    }

    /// The pass over all traces that the station terms need, before it has any. Other processes can each
    /// [add some](super::PartWriter::add_to_pass), and the job then [takes](Self::take_pass) the merged result. `None` if it needs no pass.
    ///
    /// # Errors
    /// If reading fails.
    #[doc(hidden)]
    pub fn plan_pass(&mut self) -> Result<Option<StationPass>, Error> {
        if !self.estimating || self.settings.chosen_removal(self.gather_key.is_some()).is_none() {
            return Ok(None);
        }
        self.find_geometry()?;
        let (settings, request) = self.request(None)?;
        // Only this process knows how to mute traces that start at different times.
        if self.input.design_ms.is_some() {
            return Ok(None);
        }
        plan_pass(&mut self.input, &settings, &request)
    }

    /// Spares the job its own pass.
    #[doc(hidden)]
    pub fn take_pass(&mut self, pass: StationPass) {
        self.pass = Some(pass);
    }

    /// Estimates, deconvolves and writes.
    ///
    /// # Errors
    /// If the traces are bad, reading or writing fails, or the observer cancels.
    pub fn run(mut self, observer: &dyn Observer) -> Result<Finished, Error> {
        self.find_geometry()?;
        let mut lead_traces = None;
        if self.estimating {
            if !self.input.is_seekable() {
                lead_traces = Some(self.hold_start_of_pipe()?);
            }
            self.model = Some(self.estimate(observer)?);
        }
        let mut deconvolved = Deconvolved::default();
        if !self.outputs.sections.is_empty() {
            deconvolved = self.deconvolve(observer)?;
        }

        let warnings = self.all_warnings(&deconvolved);
        let report = self.outputs.report.take();
        let outputs = finish(self.outputs, self.model.as_ref())?;
        observer.check()?;
        let summary = Summary {
            model: self.model,
            traces: deconvolved.traces,
            lead_traces,
            preview: deconvolved.preview,
            layout: self.input.layout,
            geometry: self.input.geometry,
            acquisition: self.input.acquisition,
            mixing: deconvolved.streamed.mixing,
            warnings,
        };
        Ok(Finished { summary, outputs, report })
    }

    /// A length of line that the user has given stands in for the headers.
    fn find_geometry(&mut self) -> Result<(), Error> {
        if self.settings.line_traces.is_none() && self.input.acquisition.is_none() {
            self.input.find_geometry(self.cube_keys, &self.known)?;
            self.settings.line_traces = self.input.geometry.as_ref().map(|cube| cube.line_traces);
        }
        Ok(())
    }

    /// Reads ahead, and returns how many traces the estimate will come from.
    fn hold_start_of_pipe(&mut self) -> Result<usize, Error> {
        let held = self.input.hold(self.lead_traces)?;
        let settings = &self.settings;
        let has_gathers = self.gather_key.is_some() || settings.gather_traces.is_some();
        let has_panels =
            settings.window_traces.is_some() && settings.chosen_solver() != Solver::Smbd;
        let has_one_for_each = settings.shared.unwrap_or_default() != Shared::Wavelet;
        let wavelets_vary = has_gathers || has_panels || has_one_for_each;
        if wavelets_vary && self.input.hold(self.lead_traces + 1)? > self.lead_traces {
            let problem = "must cover the whole pipe when wavelets vary along the line; raise it, or use a file";
            return Err(Error::setting("lead_traces", problem));
        }
        Ok(held.min(self.input.most_sampled.unwrap_or(held)))
    }

    fn estimate(&mut self, observer: &dyn Observer) -> Result<Model, Error> {
        let gathers = self.gather_key.map(|key| self.input.gathers(key, observer)).transpose()?;
        self.warnings.extend(gathers.as_deref().and_then(warning_of_gathers).map(String::from));
        let (settings, request) = self.request(gathers)?;

        let wants_stations = settings.chosen_removal(request.gathers.is_some()).is_some();
        if let Some(acquisition) = self.input.acquisition.as_ref().filter(|_| wants_stations) {
            let on_a_pipe = (!self.input.is_seekable()).then(|| ESTIMATE_FIRST.to_owned());
            self.warnings.extend(acquisition.warning().or(on_a_pipe));
        }
        estimate_for(&mut self.input, &settings, request, observer)
            .map_err(|error| self.input.explain(error))
    }

    /// What estimation is handed.
    fn request(
        &mut self,
        gathers: Option<Vec<Range<usize>>>,
    ) -> Result<(Settings, Request), Error> {
        let acquisition = self.input.acquisition.as_ref();
        let request = Request {
            // A saved model may later meet any solver, so it gets the full statistics.
            thorough: self.outputs.model.is_some(),
            gathers,
            may_transpose: matches!(self.input.layout.format(), Format::Npy | Format::Text),
            start_ms: self.input.layout.start_ms(),
            without_stations: !self.input.is_seekable()
                || acquisition.is_some_and(|found| found.warning().is_some()),
            station_keys: acquisition.map(|found| found.keys.clone()).unwrap_or_default(),
            pass: self.pass.take(),
            record: self.input.record()?,
        };
        let mut settings = self.settings.clone();
        // Where traces start at different times, only the input can apply the design time.
        if settings.design_time_ms.is_some() && self.input.has_varying_delays()? {
            self.input.design_ms = settings.design_time_ms.take();
        }
        Ok((settings, request))
    }

    fn deconvolve(&mut self, observer: &dyn Observer) -> Result<Deconvolved, Error> {
        let (samples, dt_ms) = (self.input.layout.samples(), self.input.layout.require_dt_ms()?);
        let model = self.model.as_ref();
        let applier = Applier::new(model, &self.settings, samples, dt_ms)?;

        let has_report = self.outputs.report.is_some();
        let mut collector = Collector::new(samples, has_report);
        if let Some(cube) = self.input.geometry.as_ref().filter(|_| has_report) {
            collector.slicer = Some(Slicer::new(cube.middle, cube.by_crossline, samples));
        }
        if has_report && self.input.acquisition.is_some() {
            collector.gathers =
                Some(GatherSlicer::new(self.input.layout.traces().unwrap_or(0) / 2, samples));
        }
        let sections = &mut self.outputs.sections;
        let streamed =
            stream::run(&mut self.input, &applier, model, sections, &mut collector, observer);
        Ok(Deconvolved {
            streamed: streamed.map_err(|error| self.input.explain(error))?,
            traces: collector.seen,
            preview: Some(collector.finish(dt_ms, model.filter(|_| self.settings.needs_model()))?),
        })
    }

    /// In the order of the work: reading, estimating, solving and writing.
    fn all_warnings(&self, deconvolved: &Deconvolved) -> Vec<String> {
        let mut warnings = self.input.warnings();
        warnings.extend_from_slice(&self.warnings);
        if let Some(model) = &self.model {
            warnings.extend_from_slice(&model.diagnostics().warnings);
        }
        if let Some(preview) = &deconvolved.preview {
            warnings.extend_from_slice(&preview.warnings);
        }
        warnings.extend(self.warnings_of_stations(deconvolved));
        let mixing = &deconvolved.streamed.mixing;
        warnings.extend(if self.settings.uncertainty {
            mixing.warning()
        } else {
            mixing.warning_for_mean()
        });
        for (_, writer) in &self.outputs.sections {
            warnings.extend_from_slice(writer.warnings());
        }
        warnings
    }

    fn warnings_of_stations(&self, deconvolved: &Deconvolved) -> Option<String> {
        if self.model.as_ref().and_then(Model::stations).is_none() {
            let empty = "the model has no station terms, so their table is empty";
            return self.outputs.stations.as_ref().map(|_| empty.into());
        }
        if deconvolved.traces == 0 || !self.settings.needs_model() {
            return None;
        }
        let unseen = deconvolved.streamed.unseen;
        warning_of_unseen(self.input.acquisition.as_ref(), unseen)
    }
}

/// What to say where station terms have met `unseen` live traces that they have none for.
pub(super) fn warning_of_unseen(acquisition: Option<&Acquisition>, unseen: u64) -> Option<String> {
    let Some(acquisition) = acquisition else { return Some(Model::WITHOUT_GEOMETRY.into()) };
    acquisition.warning().or(Model::warning_of_unseen(unseen))
}

fn warning_of_gathers(gathers: &[Range<usize>]) -> Option<&'static str> {
    let lone_traces = gathers.iter().filter(|gather| gather.len() == 1).count();
    if gathers.len() == 1 {
        Some("the gather key has one value throughout, so there is one wavelet; check the key")
    } else if 2 * lone_traces > gathers.len() {
        Some(
            "the gather key changes at nearly every trace, so each has a wavelet of its own; unless that is meant, name the field that the file is sorted by",
        )
    } else {
        None
    }
}

/// Ends the sections, writes the wavelet and the model, and puts them all on the disk.
fn finish(outputs: Outputs, model: Option<&Model>) -> Result<Vec<Destination>, Error> {
    let mut finished = Vec::new();
    for (_, writer) in outputs.sections {
        finished.push(writer.finish()?);
    }
    if let Some((mut file, model)) = outputs.wavelet.zip(model) {
        let intervals = &model.diagnostics().wavelet_intervals;
        write_wavelet_as(&mut file, model.wavelet(), intervals, outputs.wavelet_format)?;
        finished.push(file);
    }
    if let Some((mut file, model)) = outputs.model.zip(model) {
        file.write_text(&model.to_json())?;
        finished.push(file);
    }
    if let Some(mut file) = outputs.stations {
        file.write_text(
            &model.and_then(Model::stations).map_or(format!("{}\n", Terms::COLUMNS), Terms::to_csv),
        )?;
        finished.push(file);
    }
    finished.iter_mut().try_for_each(Destination::sync)?;
    Ok(finished)
}

impl Finished {
    /// What the job did.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// Fills the job's [`report`](super::Job::report), so that it appears with the other outputs.
    ///
    /// # Errors
    /// If writing fails, or the job has no report left to fill.
    pub fn write_report(&mut self, text: &str) -> Result<(), Error> {
        let mut out =
            self.report.take().ok_or_else(|| Error::setting("report", "was not asked for"))?;
        out.write_text(text)?;
        out.sync()?;
        self.outputs.push(out);
        Ok(())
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
