//! Runs whose result stays in memory.

use std::ops::Range;

use blindseis_signal::{Observer, Section};

use crate::{
    Error, Estimation, Extra, Gathers, InOrder, Model, Outcome, Plan, Settings, Solution, Solved,
    Source, Survey, run, survey_of,
};

/// The result of [`deconvolve`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Deconvolution {
    /// The reflectivity, and its uncertainty if that was asked for.
    pub solution: Solution,
    /// The model, unless the solver needed none.
    pub model: Option<Model>,
    /// How the solving went.
    pub outcome: Outcome,
}

/// Estimates a model if the solver needs one, and deconvolves.
///
/// # Errors
/// As for [`estimate`](crate::estimate) and [`Model::apply`].
pub fn deconvolve(
    mut section: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Deconvolution, Error> {
    let survey = survey_of(&mut section, settings)?;
    deconvolve_source(&mut section, &survey, settings, &[], observer)
}

/// Like [`deconvolve`], for any `source` of a `survey`. With [`Extra::Preview`] or [`Extra::Report`] among the `extras`,
/// the outcome has a preview.
///
/// # Errors
/// As for [`deconvolve`], or if the source fails.
pub fn deconvolve_source(
    source: &mut (dyn Source + Send),
    survey: &Survey,
    settings: &Settings,
    extras: &[Extra],
    observer: &dyn Observer,
) -> Result<Deconvolution, Error> {
    let is_estimating = settings.chosen_solver().needs_model();
    settings.validate_for(is_estimating)?;
    let estimate = || Estimation::new(survey, settings).run(source, observer);
    let model = is_estimating.then(estimate).transpose()?;

    let plan = plan_for(source, survey, model.as_ref(), settings)?.with_extras(extras);
    let (solution, outcome) =
        run_in_memory(&plan, InOrder::new(source, survey), 0..u64::MAX, observer)?;
    outcome.require_signal()?;
    Ok(Deconvolution { solution, model, outcome })
}

/// Does a [`run`] whose sink gathers the solution of the `wanted` traces.
///
/// # Errors
/// As for [`run`], or if no trace is wanted.
pub fn run_in_memory(
    plan: &Plan,
    mut source: InOrder<'_>,
    wanted: Range<u64>,
    observer: &dyn Observer,
) -> Result<(Solution, Outcome), Error> {
    let mut blocks = Vec::new();
    let keep = |_: &_, solved: Solved| {
        blocks.push(solved.solution);
        Ok(())
    };
    let outcome = run(plan, &mut source, wanted, keep, observer)?;
    Ok((Solution::join(blocks)?, outcome))
}

impl Gathers<'_> {
    /// Like [`deconvolve`], with the surface-consistent terms and the edges of the gathers.
    ///
    /// # Errors
    /// As for [`deconvolve`].
    pub fn deconvolve(
        mut self,
        settings: &Settings,
        observer: &dyn Observer,
    ) -> Result<Deconvolution, Error> {
        let survey = survey_of(&mut self, settings)?;
        deconvolve_source(&mut self, &survey, settings, &[], observer)
    }
}

impl Model {
    /// Deconvolves `section` with the solver that `settings` choose. To repeat the run that made the model, give
    /// the settings from [`settings_with`](Self::settings_with).
    ///
    /// # Errors
    /// As for [`Plan::new`] and [`run`].
    pub fn apply(
        &self,
        mut section: &Section,
        settings: &Settings,
        observer: &dyn Observer,
    ) -> Result<Solution, Error> {
        self.apply_to(&mut section, settings, observer)
    }

    /// The same for prestack traces. The surface-consistent terms are taken out first, and nothing is mixed across the
    /// edge of a gather.
    ///
    /// # Errors
    /// As for [`apply`](Self::apply).
    pub fn apply_to_gathers(
        &self,
        gathers: &Gathers<'_>,
        settings: &Settings,
        observer: &dyn Observer,
    ) -> Result<Solution, Error> {
        self.apply_to(&mut gathers.clone(), settings, observer)
    }

    fn apply_to(
        &self,
        source: &mut (dyn Source + Send),
        settings: &Settings,
        observer: &dyn Observer,
    ) -> Result<Solution, Error> {
        let survey = survey_of(source, settings)?;
        let plan = plan_for(source, &survey, Some(self), settings)?;
        Ok(run_in_memory(&plan, InOrder::new(source, &survey), 0..u64::MAX, observer)?.0)
    }
}

/// The plan for the time axis of a `source`.
fn plan_for(
    source: &mut dyn Source,
    survey: &Survey,
    model: Option<&Model>,
    settings: &Settings,
) -> Result<Plan, Error> {
    let first_trace = source.read(0..1)?;
    Plan::new(model, settings, survey, first_trace.samples(), first_trace.dt_ms())
}
