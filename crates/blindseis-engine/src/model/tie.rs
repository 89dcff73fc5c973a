//! Tying a blind model to a well.

use blindseis_signal::{BernoulliGaussian, Observer, Section, Wavelet};
use blindseis_well::{Reflectors, Tie};

use super::contents::Model;
use super::diagnostics::Diagnostics;
use crate::Error;

impl Model {
    /// Ties the `trace` at a well, whose first sample is at `start_ms`, to its `reflectors`. The new
    /// model keeps this one's attenuation, noise and neighbours, and gives reflection coefficients
    /// with their true sign and size. The [`Tie`] holds the wavelet at the time of the log.
    ///
    /// # Errors
    /// If the model has several wavelets, or as for [`blindseis_well::tie`].
    pub fn tie(
        &self,
        trace: &[f32],
        start_ms: f64,
        reflectors: &Reflectors,
        window_ms: Option<[f64; 2]>,
        observer: &dyn Observer,
    ) -> Result<(Self, Tie), Error> {
        self.require_one_group()?;
        if self.wavelets() > 1 {
            return Err(Error::setting("model", "has several wavelets; tie one that has one"));
        }
        let zeros = self.leading_zeros(start_ms, trace.len());
        let padded = self.as_solved(&[&vec![0.0; zeros], trace].concat())?;
        let trace = &padded[zeros..];
        let (blind, attenuating) = (self.wavelet(), self.line().attenuating());
        let Some(conditions) = attenuating else {
            let tie = blindseis_well::tie(trace, start_ms, reflectors, window_ms, blind, observer)?;
            return Ok((self.tied(tie.wavelet.clone(), tie.intervals.clone(), &tie)?, tie));
        };

        // The tie is made with the wavelet as it is in the middle of the window, and then carried back.
        let [top, base] = reflectors.span_ms();
        let [from, to] = window_ms.unwrap_or(reflectors.best_span_ms());
        let middle_ms = (top.max(from) + base.min(to)) / 2.0;
        let origin_ms =
            start_ms + (conditions.origin(&padded) as f64 - zeros as f64) * blind.dt_ms();
        let travel_ms = (middle_ms - origin_ms).clamp(0.0, padded.len() as f64 * blind.dt_ms());
        let at_well = conditions.absorbed(blind, travel_ms)?;
        let tie = blindseis_well::tie(trace, start_ms, reflectors, window_ms, &at_well, observer)?;
        Ok((self.tied(tie.carried(&at_well, blind)?, Vec::new(), &tie)?, tie))
    }

    /// One `trace` as a solver gets it: edited, cleaned, and without hum or any multiples that this model removes.
    fn as_solved(&self, trace: &[f32]) -> Result<Vec<f32>, Error> {
        let recorded = Section::new(trace.to_vec(), trace.len(), self.wavelet().dt_ms())?;
        let mut cleaned = self.cleaning().apply(&*self.edited(&recorded)?, 0)?.into_owned();
        if let Some(surface) = self.sea_surface().filter(|_| self.contents.removes_multiples) {
            cleaned = surface.remove(&cleaned)?;
        }
        Ok(match self.conditions() {
            Some(conditions) => conditions.without_hum(cleaned.data(), cleaned.dt_ms()),
            None => cleaned.into_data(),
        })
    }

    /// This model with the `wavelet` of a `tie`. The reflectivity's variances change so that the signal's stays.
    fn tied(
        &self,
        wavelet: Wavelet,
        wavelet_intervals: Vec<[f64; 2]>,
        tie: &Tie,
    ) -> Result<Self, Error> {
        let mut contents = (*self.contents).clone();
        let only = &mut contents.panels[0].windows[0].model;
        let scale = only.wavelet.energy() / wavelet.energy();
        only.wavelet = wavelet;
        only.prior = BernoulliGaussian::new(
            only.prior.density(),
            scale * only.prior.strong_variance(),
            scale * only.prior.weak_variance(),
        )?;
        contents.diagnostics = Diagnostics {
            decision: self.diagnostics().decision.clone(),
            edits: self.diagnostics().edits,
            q: self.diagnostics().q,
            averaged_away: self.diagnostics().averaged_away,
            multiples: self.diagnostics().multiples.clone(),
            tie: Some(tie.verdict),
            wavelet_intervals,
            phase_interval_degrees: Some(tie.phase_interval_degrees),
            ..Diagnostics::of("tied to a well")
        };
        contents.diagnostics.warn(tie.verdict.coded_warning());
        Ok(Self::new(contents))
    }
}
