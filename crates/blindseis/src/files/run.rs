//! A job from its opening to its outputs.

use std::path::PathBuf;

use blindseis_io::{HeaderKey, Layout, write_wavelet_as};
use blindseis_signal::Observer;
use blindseis_stations::Terms;

use super::acquisition::Acquisition;
use super::geometry::Geometry;
use super::input::Input;
use super::outputs::{Destination, Outputs};
use super::prestack::Known;
use super::stream::{self, Streamed};
use crate::preview::{Collector, Extent, Runs, Slicer};
use crate::{Applier, Error, Mixing, Model, Preview, Settings, StationPass};

/// A job whose input has been opened and whose outputs have been started.
#[derive(Debug)]
pub struct OpenJob {
    pub(super) input: Input,
    pub(super) settings: Settings,
    pub(super) estimating: bool,
    pub(super) gather_key: Option<HeaderKey>,
    pub(super) cube_keys: Option<[Option<HeaderKey>; 2]>,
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

    fn deconvolve(&mut self, observer: &dyn Observer) -> Result<Deconvolved, Error> {
        let (samples, dt_ms) = (self.input.layout.samples(), self.input.layout.require_dt_ms()?);
        let model = self.model.as_ref();
        let applier = Applier::new(model, &self.settings, samples, dt_ms)?;

        let has_report = self.outputs.report.is_some();
        let mut collector = Collector::new(samples, has_report);
        if let Some(cube) = self.input.geometry.as_ref().filter(|_| has_report) {
            collector.slicer = Some(Slicer::new(cube.middle, cube.by_crossline, samples));
        }
        let extent =
            Extent::of_runs(self.input.acquisition.is_some(), self.input.geometry.is_some());
        collector.runs = has_report.then(|| Runs::new(extent, self.input.layout.traces(), samples));
        let sections = &mut self.outputs.sections;
        let fields = stream::shown_fields(self.cube_keys.unwrap_or_default())?;
        let streamed = stream::run(
            &mut self.input,
            &applier,
            model,
            sections,
            &mut collector,
            &fields,
            observer,
        );
        Ok(Deconvolved {
            streamed: streamed.map_err(|error| self.input.explain(error))?,
            traces: collector.seen,
            preview: Some(
                collector.finish(dt_ms, model.filter(|_| self.settings.is_explained_by_model()))?,
            ),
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
        if deconvolved.traces == 0 || !self.settings.is_explained_by_model() {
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
