//! A job from its opening to its outputs.

use std::path::PathBuf;

use blindseis_engine::{Mixing, Outcome, Plan, Preview, StationPass};
use blindseis_geometry::Stated;
use blindseis_io::Layout;
use blindseis_signal::Observer;

use crate::compat::{Acquisition, Geometry};
use crate::estimating::Estimating;
use crate::input::Input;
use crate::outputs::{Destination, Outputs};
use crate::split::{Group, Split, each_model};
use crate::{Error, Model, Settings, Survey, Warning, WarningCode, Warnings, memory};

/// A job whose input has been opened and whose outputs have been started.
#[derive(Debug)]
pub struct OpenJob {
    pub(crate) input: Input,
    pub(crate) stated: Stated,
    /// The input's groups, if it has any, and what is stated of each.
    pub(crate) split: Option<(Split, Vec<Stated>)>,
    pub(crate) settings: Settings,
    /// `None` if a model was given, or none is needed.
    pub(crate) estimating: Option<Estimating>,
    /// The one that was given, and later the one that was estimated.
    pub(crate) model: Option<Model>,
    pub(crate) outputs: Outputs,
    pub(crate) warnings: Warnings,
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
    /// The groups, if the traces were split. The model holds them all; the preview, the geometry and the mixing are the first one's.
    pub groups: Vec<Group>,
    /// For a pipe, the number of leading traces that the model comes from.
    pub lead_traces: Option<usize>,
    /// Some traces before and after, if any were deconvolved.
    pub preview: Option<Preview>,
    /// What the input's headers say.
    pub layout: Layout,
    /// A line, a cube or gathers.
    pub survey: Survey,
    /// The cube, or `None` if the traces were taken as a line.
    pub geometry: Option<Geometry>,
    /// The gathers and stations, if the traces are prestack.
    pub acquisition: Option<Acquisition>,
    /// The settings of the run, with any that a saved model brought.
    pub settings: Settings,
    /// How the solver's chains mixed, if it has any.
    pub mixing: Mixing,
    /// What the user should know about the files and the result.
    pub warnings: Vec<String>,
    /// The same, each with its code.
    pub coded_warnings: Warnings,
}

impl OpenJob {
    /// The hidden files that are being written, for a signal handler to remove. Outputs that can be
    /// [unnamed](blindseis_io::AtomicFile::unnamed) have none.
    pub fn temporary_paths(&self) -> &[PathBuf] {
        &self.outputs.temporary
    }

    /// The pass over all traces that the surface-consistent terms need, before it has any. Other processes can each
    /// [add some](crate::PartWriter::add_to_pass), and the job then [takes](Self::take_pass) the merged result.
    /// `None` if it needs no pass, or is split, when it makes each group's own.
    ///
    /// # Errors
    /// If reading fails.
    pub fn empty_pass(&mut self) -> Result<Option<StationPass>, Error> {
        let (Some(estimating), None) = (&self.estimating, &self.split) else { return Ok(None) };
        self.input.probe(&self.stated)?;
        estimating.empty_pass(&mut self.input, &self.settings)
    }

    /// Spares the job its own pass.
    pub fn take_pass(&mut self, pass: StationPass) {
        if let Some(estimating) = &mut self.estimating {
            estimating.pass = Some(pass);
        }
    }

    /// Estimates, deconvolves and writes.
    ///
    /// # Errors
    /// If the traces are bad, reading or writing fails, or the observer cancels.
    pub fn run(mut self, observer: &dyn Observer) -> Result<Finished, Error> {
        let ((outcome, lead_traces), groups) = match self.split.take() {
            Some((split, stated)) => {
                let (outcome, groups) = self.run_groups(&split, stated, observer)?;
                ((outcome, None), groups)
            }
            None => (self.run_traces(observer)?, Vec::new()),
        };

        self.input.stamps.require_unchanged()?;
        let warnings = self.all_warnings(&outcome);
        let report = self.outputs.report.take();
        let outputs = self.outputs.finish(self.model.as_ref(), &outcome)?;
        observer.check()?;
        let summary = Summary {
            model: self.model,
            traces: outcome.traces,
            groups,
            lead_traces,
            preview: outcome.preview,
            layout: self.input.layout,
            geometry: Geometry::in_survey(&self.input.survey),
            acquisition: Acquisition::in_survey(&self.input.survey),
            survey: self.input.survey,
            settings: self.settings,
            mixing: outcome.mixing,
            warnings: warnings.messages().to_vec(),
            coded_warnings: warnings,
        };
        Ok(Finished { summary, outputs, report })
    }

    /// Estimates from the traces that the input presents, and deconvolves them. Also returns how many of a pipe's were held.
    pub(crate) fn run_traces(
        &mut self,
        observer: &dyn Observer,
    ) -> Result<(Outcome, Option<usize>), Error> {
        self.input.probe(&self.stated)?;
        let (is_given, mut lead_traces) = (self.model.is_some(), None);
        if let Some(estimating) = self.estimating.take() {
            let model;
            (model, lead_traces) =
                estimating.run(&mut self.input, &self.settings, &mut self.warnings, observer)?;
            self.model = Some(model);
        }
        let mut outcome = Outcome::default();
        if !self.outputs.sections.is_empty() {
            outcome = self.deconvolve(observer)?;
            // A model that is saved again repeats this run, and not the one that made it.
            if is_given && self.outputs.model.is_some() {
                self.model =
                    self.model.take().map(|model| model.for_run(&self.settings)).transpose()?;
            }
        }
        Ok((outcome, lead_traces))
    }

    fn deconvolve(&mut self, observer: &dyn Observer) -> Result<Outcome, Error> {
        let Self { input, outputs, .. } = self;
        let (samples, dt_ms) =
            (input.align_with(self.model.as_ref()), input.layout.require_dt_ms()?);
        let plan = Plan::new(self.model.as_ref(), &self.settings, &input.survey, samples, dt_ms)?
            .with_extras(&outputs.extras());
        memory::require_room(input, &plan)?;

        let write = |block: &_, solved| outputs.write(block, solved);
        let outcome = blindseis_engine::run(&plan, input, 0..u64::MAX, write, observer)?;
        outcome.require_signal().map_err(|error| input.explain(error, false))?;
        Ok(outcome)
    }

    /// In the order of the work: reading, estimating, solving and writing.
    fn all_warnings(&self, outcome: &Outcome) -> Warnings {
        let mut warnings = self.input.warnings();
        warnings.extend(self.warnings.to_vec());
        // Those of a group's model are among the job's own, with the group's name.
        if let Some(whole) = self.model.as_ref().filter(|model| model.split_by().is_none()) {
            warnings.extend(whole.diagnostics().coded_warnings());
            warnings.extend(self.input.delay_warning(Some(whole)));
        }
        warnings.extend(outcome.warnings.to_vec());
        if self.outputs.stations.is_some()
            && self.model.iter().flat_map(each_model).all(|model| model.stations().is_none())
        {
            let cause = "the model has no station terms, so their table is empty";
            warnings.push(Warning::new(WarningCode::EmptyStationTable, cause));
        }
        for (_, writer) in &self.outputs.sections {
            warnings.extend(writer.coded_warnings().to_vec());
        }
        warnings
    }
}

impl Finished {
    /// What the job did.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// Fills the job's [`report`](crate::Job::report), so that it appears with the other outputs.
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
