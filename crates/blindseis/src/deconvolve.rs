//! Estimating and applying in one call.

use blindseis_signal::{Observer, Section};

use crate::{Applier, Error, Gathers, Model, Settings, Solution, estimate, estimate_from};

/// The result of [`deconvolve`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Deconvolution {
    /// The reflectivity, and its uncertainty if that was asked for.
    pub solution: Solution,
    /// The model, unless the solver needed none.
    pub model: Option<Model>,
}

/// Estimates a model if the solver needs one, and deconvolves.
///
/// # Errors
/// As for [`estimate`] and [`Model::apply`].
pub fn deconvolve(
    section: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Deconvolution, Error> {
    settings.check_use(settings.needs_model())?;
    let model = if settings.needs_model() {
        Some(estimate(section, settings, observer)?)
    } else {
        section.require_live(2)?;
        None
    };
    let applier = Applier::new(model.as_ref(), settings, section.samples(), section.dt_ms())?;
    let solution = applier.apply(section, 0, 0..section.traces(), observer)?;
    Ok(Deconvolution { solution, model })
}

impl Gathers<'_> {
    /// Like [`deconvolve`], with the station terms and the edges of the gathers.
    ///
    /// # Errors
    /// As for [`deconvolve`].
    pub fn deconvolve(
        mut self,
        settings: &Settings,
        observer: &dyn Observer,
    ) -> Result<Deconvolution, Error> {
        if !settings.needs_model() {
            return deconvolve(self.traces, settings, observer);
        }
        let model = estimate_from(&mut self, settings, observer)?;
        Ok(Deconvolution {
            solution: model.apply_to_gathers(&self, settings, observer)?,
            model: Some(model),
        })
    }
}
