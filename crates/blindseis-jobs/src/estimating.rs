//! The first half of a job: from its input to a model.

use std::ops::Range;

use blindseis_engine::{Estimation, Shared, Solver, StationPass};
use blindseis_signal::Observer;

use crate::input::Input;
use crate::job::Job;
use crate::sampling::Sampled;
use crate::{Error, Model, Settings, Survey, Warning, WarningCode, Warnings};

/// The samples that are held from the start of a pipe to estimate from: by default, and at most.
const LEAD_SAMPLES: usize = 2_000_000;
const MAX_LEAD_SAMPLES: usize = 1 << 30;

/// What a job needs to estimate, besides its input and its settings.
#[derive(Debug, Clone)]
pub(crate) struct Estimating {
    job: Job,
    /// For a pipe: the leading traces that are held.
    lead_traces: Option<usize>,
    /// The pass for the surface-consistent terms, if other processes have made it.
    pub(crate) pass: Option<StationPass>,
}

impl Estimating {
    /// Refuses what the `input` does not allow.
    pub(crate) fn new(job: &Job, input: &Input) -> Result<Self, Error> {
        let (is_pipe, samples) = (!input.reader.is_seekable(), input.layout.samples());
        let lead_traces = job.lead_traces.unwrap_or(LEAD_SAMPLES.div_ceil(samples));
        let max_traces = MAX_LEAD_SAMPLES / samples;
        if !(1..=max_traces).contains(&lead_traces) {
            let problem = format!("is {lead_traces}, but must be from 1 to {max_traces}");
            return Err(Error::setting("lead_traces", problem));
        }
        if is_pipe && job.settings.insists_on_stations() {
            return Err(Error::setting("stations", format!("needs a file: {}", of_a_pipe())));
        }
        Ok(Self { job: job.clone(), lead_traces: is_pipe.then_some(lead_traces), pass: None })
    }

    /// The pass over all traces that the estimate would make, before it has any.
    pub(crate) fn empty_pass(
        &self,
        input: &mut Input,
        settings: &Settings,
    ) -> Result<Option<StationPass>, Error> {
        let (mut source, survey) = self.source(input, settings, &())?;
        // Only this process knows how to mute traces that start too far apart.
        if source.design_ms.is_some() {
            return Ok(None);
        }
        Estimation::new(&survey, settings).station_pass(&mut source)
    }

    /// Returns the model, and for a pipe the number of traces that it comes from.
    pub(crate) fn run(
        mut self,
        input: &mut Input,
        settings: &Settings,
        warnings: &mut Warnings,
        observer: &dyn Observer,
    ) -> Result<(Model, Option<usize>), Error> {
        let (mut source, survey) = self.source(input, settings, observer)?;
        let held = self.lead_traces.map(|_| blindseis_engine::Source::traces(&source));
        // A saved model may later meet any solver.
        let estimation = Estimation::new(&survey, settings)
            .for_every_solver(self.job.model_out.is_some())
            .after_pass(self.pass.take());
        let wants_stations = estimation.wants_station_terms();
        let (model, is_muted) = (estimation.run(&mut source, observer), source.design_ms.is_some());
        let model = model.map_err(|error| input.explain(error, is_muted))?;

        warnings.extend(survey.groups.as_deref().and_then(of_gathers));
        if wants_stations {
            warnings.extend(of_missing_stations(&survey, &model));
        }
        Ok((model, held))
    }

    /// The traces to estimate from, and the survey with all that only an estimate needs to know of it.
    fn source<'a>(
        &self,
        input: &'a mut Input,
        settings: &Settings,
        observer: &dyn Observer,
    ) -> Result<(Sampled<'a>, Survey), Error> {
        let held = self.lead_traces.map(|traces| self.hold(input, traces)).transpose()?;
        if held.is_some() {
            input.survey.start_range_ms = blindseis_geometry::start_range_ms(&mut input.reader)?;
        }
        let start_range_ms = input.survey.start_range_ms;
        let is_aligned = input.align(start_range_ms);
        let mut survey = input.survey.clone();
        let mut source = Sampled::new(input, held);
        survey.groups = self.job.gather_key.map(|key| source.gathers(key, observer)).transpose()?;
        if start_range_ms.is_some() && !is_aligned {
            survey.has_varying_delays = true;
            source.design_ms = settings.design_time_ms;
        }
        Ok((source, survey))
    }

    /// Reads ahead in a pipe, and returns the number of traces that the estimate will come from.
    fn hold(&self, input: &mut Input, lead_traces: usize) -> Result<usize, Error> {
        let (held, settings) = (input.reader.hold(lead_traces)?, &self.job.settings);
        let has_gathers = self.job.gather_key.is_some() || settings.gather_traces.is_some();
        let has_panels =
            settings.window_traces.is_some() && settings.chosen_solver() != Solver::Smbd;
        let has_one_for_each = settings.shared.unwrap_or_default() != Shared::Wavelet;
        let wavelets_vary = has_gathers || has_panels || has_one_for_each;
        if wavelets_vary && input.reader.hold(lead_traces + 1)? > lead_traces {
            let problem = "must cover the whole pipe when wavelets vary along the line; raise it, or use a file";
            return Err(Error::setting("lead_traces", problem));
        }
        // The probe of the headers may have held more than the user asked for.
        Ok(held.min(self.job.lead_traces.unwrap_or(held)))
    }
}

/// Why a `model` has no surface-consistent terms, if the `survey` shows that.
fn of_missing_stations(survey: &Survey, model: &Model) -> Option<Warning> {
    if let Some(prestack) = survey.prestack() {
        return prestack.warning().or(survey.is_pipe.then(of_a_pipe));
    }
    let is_raw = model.diagnostics().decision.as_ref().is_some_and(|decision| decision.raw);
    let cause = "the headers number records and channels, but no moveout shows shots, so no station terms are used";
    let cure = "if these are shots, give {record=shots}";
    (is_raw && survey.is_only_numbered_as_shots)
        .then(|| Warning::new(WarningCode::NoStationTerms, cause).with_cure(cure))
}

fn of_a_pipe() -> Warning {
    let cause = "station terms take a pass over all the traces, which a pipe does not allow";
    Warning::new(WarningCode::NoStationTerms, cause).with_cure(
        "estimate first, from a file and with {model_out}, and give the pipe that {model}",
    )
}

fn of_gathers(gathers: &[Range<usize>]) -> Option<Warning> {
    let lone_traces = gathers.iter().filter(|gather| gather.len() == 1).count();
    let (cause, cure) = if gathers.len() == 1 {
        ("the gather key has one value throughout, so there is one wavelet", "check the key")
    } else if 2 * lone_traces > gathers.len() {
        (
            "the gather key changes at nearly every trace, so each has a wavelet of its own",
            "unless that is meant, name the field that the file is sorted by",
        )
    } else {
        return None;
    };
    Some(Warning::new(WarningCode::BadGatherKey, cause).with_cure(cure))
}
