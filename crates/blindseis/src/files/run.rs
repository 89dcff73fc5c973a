//! A job from its opening to its outputs.

use std::io::Write;
use std::path::PathBuf;

use blindseis_io::{Format, HeaderKey, Layout, write_wavelet_as};
use blindseis_signal::Observer;

use super::Geometry;
use super::input::Input;
use super::outputs::Destination;
use super::stream::{self, Sink};
use crate::estimate::{Request, estimate_for};
use crate::preview::Collector;
use crate::slices::Slicer;
use crate::{Applier, Error, Mixing, Model, Preview, Settings, Shared, Solver};

/// A job whose input has been opened and whose outputs have been started.
#[derive(Debug)]
pub struct OpenJob {
    pub(super) input: Input,
    pub(super) settings: Settings,
    pub(super) estimating: bool,
    pub(super) gather_key: Option<HeaderKey>,
    pub(super) cube_keys: [Option<HeaderKey>; 2],
    pub(super) report: Option<Destination>,
    pub(super) lead_traces: usize,
    pub(super) sinks: Vec<Sink>,
    pub(super) wavelet_out: Option<Destination>,
    pub(super) wavelet_format: Format,
    pub(super) model: Option<Model>,
    pub(super) model_out: Option<Destination>,
    pub(super) temporary: Vec<PathBuf>,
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
    /// How the solver's chains mixed, if it has any.
    pub mixing: Mixing,
    /// What the user should know about the files and the result.
    pub warnings: Vec<String>,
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
        if self.settings.line_traces.is_none() {
            self.input.find_geometry(self.cube_keys)?;
            self.settings.line_traces = self.input.geometry.as_ref().map(|cube| cube.line_traces);
        }
        if self.estimating {
            if !self.input.is_seekable() {
                let held = self.input.hold(self.lead_traces)?;
                lead_traces = Some(held.min(self.input.most_sampled.unwrap_or(held)));
                let along = self.gather_key.is_some()
                    || self.settings.gather_traces.is_some()
                    || self.settings.window_traces.is_some()
                        && self.settings.solver != Some(Solver::Smbd)
                    || self.settings.shared.unwrap_or_default() != Shared::Wavelet;
                if along && self.input.hold(self.lead_traces + 1)? > self.lead_traces {
                    return Err(Error::setting(
                        "lead_traces",
                        "must cover the whole pipe when wavelets vary along the line; raise it, or use a file",
                    ));
                }
            }
            let gathers =
                self.gather_key.map(|key| self.input.gathers(key, observer)).transpose()?;
            if gathers.as_ref().is_some_and(|gathers| gathers.len() == 1) {
                self.warnings.push("the gather key has one value throughout, so there is one wavelet; check the key".into());
            }
            // A saved model may later meet any solver, so it gets the full statistics.
            let request = Request {
                thorough: self.model_out.is_some(),
                gathers,
                may_transpose: matches!(self.input.layout.format(), Format::Npy | Format::Text),
                start_ms: self.input.layout.start_ms(),
                record: self.input.record()?,
            };
            let mut settings = self.settings.clone();
            if settings.design_time_ms.is_some() && self.input.has_varying_delays()? {
                self.input.design_ms = settings.design_time_ms.take();
            }
            let found = estimate_for(&mut self.input, &settings, request, observer);
            model = Some(found.map_err(|error| self.input.explain(error))?);
        }
        let (mut traces, mut mixing, mut preview) = (0, Mixing::default(), None);
        if !self.sinks.is_empty() {
            let applier = Applier::new(model.as_ref(), &self.settings, samples, dt_ms)?;
            let mut collector = Collector::new(samples, self.report.is_some());
            let cube = self.input.geometry.as_ref().filter(|_| self.report.is_some());
            collector.slicer =
                cube.map(|cube| Slicer::new(cube.middle, cube.by_crossline, samples));
            mixing = stream::run(
                &mut self.input,
                &applier,
                model.as_ref(),
                &mut self.sinks,
                &mut collector,
                observer,
            )
            .map_err(|error| self.input.explain(error))?;
            traces = collector.seen;
            preview = Some(
                collector.finish(dt_ms, model.as_ref().filter(|_| self.settings.needs_model()))?,
            );
        }

        let (mut warnings, mut outputs) =
            ([self.input.warnings(), self.warnings].concat(), Vec::new());
        warnings.extend(model.iter().flat_map(|model| model.diagnostics().warnings.clone()));
        warnings.extend(preview.iter().flat_map(|preview| preview.warnings.clone()));
        warnings.extend(if self.settings.uncertainty {
            mixing.warning()
        } else {
            mixing.warning_for_mean()
        });
        for (_, writer) in self.sinks {
            warnings.extend_from_slice(writer.warnings());
            outputs.push(writer.finish()?);
        }
        if let Some((mut out, model)) = self.wavelet_out.zip(model.as_ref()) {
            let intervals = &model.diagnostics().wavelet_intervals;
            write_wavelet_as(&mut out, model.wavelet(), intervals, self.wavelet_format)?;
            outputs.push(out);
        }
        if let Some((mut out, model)) = self.model_out.zip(model.as_ref()) {
            out.write_all(model.to_json().as_bytes()).map_err(blindseis_io::Error::Write)?;
            outputs.push(out);
        }
        outputs.iter_mut().try_for_each(Destination::sync)?;
        observer.check()?;
        let summary = Summary {
            model,
            traces,
            lead_traces,
            preview,
            layout: self.input.layout,
            geometry: self.input.geometry,
            mixing,
            warnings,
        };
        Ok(Finished { summary, outputs, report: self.report })
    }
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
        out.write_all(text.as_bytes()).map_err(blindseis_io::Error::Write)?;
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
