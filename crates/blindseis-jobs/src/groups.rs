//! A job that is split. Each group is run as a file of its own would be, and their outcomes are combined.

use std::collections::BTreeMap;

use blindseis_engine::{Outcome, Preview};
use blindseis_geometry::Stated;
use blindseis_signal::{Observer, Stage};

use crate::outputs::Product;
use crate::run::OpenJob;
use crate::split::{Group, Split};
use crate::spool::Spool;
use crate::{Error, Model, Warnings};

impl OpenJob {
    /// Runs the groups in turn, each with what is `stated` of it. The job is left with the model of them all,
    /// and the survey of the first.
    pub(crate) fn run_groups(
        &mut self,
        split: &Split,
        stated: Vec<Stated>,
        observer: &dyn Observer,
    ) -> Result<(Outcome, Vec<Group>), Error> {
        let (given, estimating) = (self.model.take(), self.estimating.take());
        let (layout, sections) = (self.input.layout.clone(), self.outputs.sections.len());
        let (all, total) = (self.input.reader.subset(), layout.traces());
        self.outputs.spool =
            (sections > 0).then(|| Spool::new(&self.input, 0..u64::MAX, sections)).transpose()?;

        let mut warnings = std::mem::take(&mut self.warnings);
        let (mut combined, mut first_survey) = (Outcome::default(), None);
        let (mut models, mut groups) = (BTreeMap::new(), Vec::new());
        let each = split.groups.iter().zip(split.models(given.as_ref())?).zip(stated);
        for ((&(value, ref traces), model), stated) in each {
            self.input.show(traces)?;
            if let Some(spool) = &mut self.outputs.spool {
                spool.start_group(traces);
            }
            (self.model, self.estimating) = (model.cloned(), estimating.clone());
            self.stated = stated;
            let observer = &OfGroup { observer, before: combined.traces, total };
            let (outcome, _) = self.run_traces(observer).map_err(|e| split.blame(value, e))?;

            let own = self.take_warnings(&outcome).to_vec();
            warnings.extend(own.into_iter().map(|warning| split.label(value, warning)));
            models.extend(self.model.take().map(|model| (value, model)));
            first_survey.get_or_insert_with(|| self.input.survey.clone());
            let explained = outcome.preview.as_ref().and_then(Preview::explained);
            groups.push(Group { key: split.key, value, traces: traces.traces(), explained });
            combine(&mut combined, outcome, |index| all.count_below(traces.number(index)));
        }

        self.input.show(&all)?;
        if self.write_in_order(observer)? {
            combined.traces = all.traces();
        }
        (self.input.layout, self.input.survey) = (layout, first_survey.unwrap_or_default());
        self.warnings = warnings;
        if !models.is_empty() {
            self.model = Some(Model::of_groups(&split.key.to_string(), models)?);
        }
        Ok((combined, groups))
    }

    /// All that was said of the group that has just been run.
    fn take_warnings(&mut self, outcome: &Outcome) -> Warnings {
        let mut warnings = std::mem::take(&mut self.input.survey.warnings);
        warnings.extend(std::mem::take(&mut self.warnings).to_vec());
        warnings.extend(self.model.iter().flat_map(|model| model.diagnostics().coded_warnings()));
        warnings.extend(self.input.delay_warning(self.model.as_ref()));
        warnings.extend(outcome.warnings.to_vec());
        warnings
    }

    /// Moves the results from the spool to the outputs. `false` if the job only estimates.
    fn write_in_order(&mut self, observer: &dyn Observer) -> Result<bool, Error> {
        let Some(spool) = self.outputs.spool.take() else { return Ok(false) };
        let sections = &mut self.outputs.sections;
        let reflectivity = sections.iter().position(|(made, _)| *made == Product::Reflectivity);
        let write = |at: usize, block: &_, data: &_| Ok(sections[at].1.write_block(block, data)?);
        spool.merge(&mut self.input, reflectivity, write, observer).map(|()| true)
    }
}

/// Adds a group's `outcome` to those before it. The preview and the chains' statistics stay those of the first group.
/// `in_job` gives the job's number for a trace of the group.
fn combine(combined: &mut Outcome, outcome: Outcome, in_job: impl Fn(u64) -> u64) {
    if combined.traces == 0 {
        (combined.preview, combined.mixing) = (outcome.preview, outcome.mixing);
    }
    combined.traces += outcome.traces;
    combined.live_traces += outcome.live_traces;
    combined.edited.extend(outcome.edited.into_iter().map(|(index, edit)| (in_job(index), edit)));
    let edits = &mut combined.edits;
    edits.clipped += outcome.edits.clipped;
    edits.spiked += outcome.edits.spiked;
    edits.no_signal += outcome.edits.no_signal;
    edits.reversed += outcome.edits.reversed;
    if let Some(preview) = &mut combined.preview {
        preview.edits = *edits;
    }
}

/// Counts the solved traces of a group on from those `before` it.
struct OfGroup<'a> {
    observer: &'a dyn Observer,
    before: u64,
    total: Option<u64>,
}

impl Observer for OfGroup<'_> {
    fn progress(&self, stage: Stage, done: u64, total: Option<u64>) {
        match stage {
            Stage::Solving => self.observer.progress(stage, self.before + done, self.total),
            _ => self.observer.progress(stage, done, total),
        }
    }

    fn cancelled(&self) -> bool {
        self.observer.cancelled()
    }
}
