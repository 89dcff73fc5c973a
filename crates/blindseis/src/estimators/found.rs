//! What an estimator found, and the statistics that complete a wavelet.

use blindseis_decon::quick_statistics;
use blindseis_field::{Balance, Conditions};
use blindseis_signal::{Noise, Observer, Section, TraceModel, Wavelet};

use crate::{Diagnostics, Error, Settings};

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
}

/// Adds statistics to a wavelet, as good as the solver needs. The `noise` is kept if it is known.
pub(super) fn with_statistics(
    sample: &Section,
    wavelet: &Wavelet,
    noise: Option<&Noise>,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<TraceModel, Error> {
    observer.check()?;
    if settings.solver.unwrap_or_default().samples() {
        #[cfg(feature = "sem")]
        return Ok(blindseis_sem::fit_statistics(sample, wavelet, noise, settings.seed, observer)?);
    }
    let mut model = quick_statistics(sample, wavelet)?;
    model.noise = noise.cloned().unwrap_or(model.noise);
    Ok(model)
}
