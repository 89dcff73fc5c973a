//! Tying a blind model to a well.

use blindseis_signal::{BernoulliGaussian, Observer};
use blindseis_well::{Reflectors, Tie};

use crate::{Diagnostics, Error, Model};

impl Model {
    /// Ties the `trace` at a well, whose first sample is at `start_ms`, to its `reflectors`. The new
    /// model keeps this one's absorption, noise and neighbours, and gives reflection coefficients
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
        if self.wavelets() > 1 {
            return Err(Error::setting("model", "has several wavelets; tie one that has one"));
        }
        let (blind, [top, base]) = (self.wavelet(), reflectors.span_ms());
        let [from, to] = window_ms.unwrap_or(reflectors.best_span_ms());
        let origin_ms = start_ms + self.origin(trace) as f64 * blind.dt_ms();
        let travel_ms = ((top.max(from) + base.min(to)) / 2.0 - origin_ms)
            .clamp(0.0, trace.len() as f64 * blind.dt_ms());
        let absorbing = self.conditions().filter(|conditions| conditions.absorption.is_some());
        let at_well = absorbing
            .map_or(Ok(blind.clone()), |conditions| conditions.absorbed(blind, travel_ms))?;
        let tie = blindseis_well::tie(trace, start_ms, reflectors, window_ms, &at_well, observer)?;

        let mut tied = self.clone();
        let own = &mut tied.0.panels[0].windows[0].model;
        own.wavelet =
            if absorbing.is_some() { tie.carried(&at_well, blind)? } else { tie.wavelet.clone() };
        let (prior, scale) = (own.prior, blind.energy() / own.wavelet.energy());
        own.prior = BernoulliGaussian::new(
            prior.density(),
            scale * prior.strong_variance(),
            scale * prior.weak_variance(),
        )?;
        tied.0.diagnostics = Diagnostics {
            decision: self.diagnostics().decision.clone(),
            q: self.diagnostics().q,
            averaged_away: self.diagnostics().averaged_away,
            tie: Some(tie.verdict),
            wavelet_intervals: if absorbing.is_some() { Vec::new() } else { tie.intervals.clone() },
            phase_interval_degrees: Some(tie.phase_interval_degrees),
            warnings: tie.verdict.warning().into_iter().collect(),
            ..Diagnostics::of("tied to a well")
        };
        Ok((tied, tie))
    }
}
