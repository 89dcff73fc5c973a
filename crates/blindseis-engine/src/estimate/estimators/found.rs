//! What an estimator is given, and what it finds.

use std::ops::Range;

use blindseis_decon::quick_statistics;
use blindseis_field::{Balance, Conditions, Q, Recognised, stationary};
use blindseis_signal::{Noise, Observer, Section, TraceModel, Wavelet};

use crate::{Diagnostics, Error, Settings, Solver, Switch};

/// All that an estimator is given besides the traces. A field here goes before the setting of its name, since it may
/// hold what the traces have shown.
pub(crate) struct Fitting<'a> {
    /// The samples of each trace to estimate from.
    pub(crate) design: Range<usize>,
    /// The kind of record, if it is known.
    pub(crate) record: Option<Recognised>,
    /// The inverse of the wavelet, if multiples have shown it.
    #[cfg_attr(not(feature = "auto"), expect(dead_code))]
    pub(crate) inverse_wavelet: Option<&'a Wavelet>,
    /// The solver that the statistics must suit.
    pub(crate) solver: Solver,
    pub(crate) q: Q,
    pub(crate) gain: Switch,
    pub(crate) wavelet_length_ms: Option<f64>,
    pub(crate) settings: &'a Settings,
    pub(crate) observer: &'a dyn Observer,
}

#[derive(Debug, Clone)]
pub(crate) struct Found {
    /// One model, or one for each trace.
    pub(crate) models: Vec<TraceModel>,
    pub(crate) diagnostics: Diagnostics,
    pub(crate) gain: Option<Balance>,
    pub(crate) conditions: Option<Conditions>,
    /// Whether the noise is what neighbouring traces do not share.
    pub(crate) lateral_noise: bool,
    /// The default's own result, which windows follow.
    #[cfg(feature = "auto")]
    pub(super) auto: Option<blindseis_auto::Estimate>,
}

impl Found {
    pub(super) fn new(models: Vec<TraceModel>, diagnostics: Diagnostics) -> Self {
        Self {
            models,
            diagnostics,
            gain: None,
            conditions: None,
            lateral_noise: false,
            #[cfg(feature = "auto")]
            auto: None,
        }
    }

    pub(crate) fn is_dense(&self) -> bool {
        self.conditions.as_ref().is_some_and(Conditions::is_dense)
    }

    /// The design samples after AGC, and under a sparse earth with attenuation undone.
    pub(crate) fn stationary_traces(
        &self,
        sample: &Section,
        fitting: &Fitting<'_>,
    ) -> Result<Section, Error> {
        let conditions = self.conditions.as_ref().filter(|_| !self.is_dense());
        Ok(stationary(sample, self.gain, conditions, fitting.design.clone())?)
    }
}

impl Fitting<'_> {
    /// Adds statistics to a wavelet, as good as the solver needs. The `noise` is kept if it is known.
    pub(super) fn statistics(
        &self,
        traces: &Section,
        wavelet: &Wavelet,
        noise: Option<&Noise>,
    ) -> Result<TraceModel, Error> {
        self.observer.check()?;
        #[cfg(feature = "sem")]
        if self.solver.samples() {
            return Ok(blindseis_sem::fit_statistics(
                traces,
                wavelet,
                noise,
                self.settings.seed,
                self.observer,
            )?);
        }
        let mut model = quick_statistics(traces, wavelet)?;
        model.noise = noise.cloned().unwrap_or(model.noise);
        Ok(model)
    }
}
