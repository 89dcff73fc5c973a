use blindseis_signal::{Observer, Section, TraceModel, Wavelet};

use crate::gain::Balance;
use crate::{Applier, Error, Settings, Solution};

/// What estimation found: the wavelet, with the statistics of noise and reflectivity.
#[derive(Debug, Clone, PartialEq)]
pub struct Model {
    pub(crate) trace_model: TraceModel,
    pub(crate) balance: Option<Balance>,
    pub(crate) choice: String,
}

impl Model {
    /// The wavelet.
    pub fn wavelet(&self) -> &Wavelet {
        &self.trace_model.wavelet
    }

    /// The wavelet with its statistics. If the model [uses a gain](Self::uses_gain), they describe
    /// the traces after it.
    pub fn trace_model(&self) -> &TraceModel {
        &self.trace_model
    }

    /// Whether a slow gain is applied before solving and undone after.
    pub fn uses_gain(&self) -> bool {
        self.balance.is_some()
    }

    /// Where the wavelet came from, in a few words.
    pub fn choice(&self) -> &str {
        &self.choice
    }

    /// Deconvolves `section` with the solver that `settings` choose.
    ///
    /// # Errors
    /// As for [`Applier::new`] and [`Applier::apply`].
    pub fn apply(
        &self,
        section: &Section,
        settings: &Settings,
        observer: &dyn Observer,
    ) -> Result<Solution, Error> {
        Applier::new(self, settings)?.apply(section, 0, observer)
    }
}
