//! Each estimator behind one call.

#[cfg(feature = "sem")]
mod bernoulli;

use blindseis_decon::quick_statistics;
use blindseis_signal::{Observer, Section, TraceModel, Wavelet};

use crate::{Diagnostics, Error, Settings};

/// What an estimator found: one model, or one for each trace.
pub(crate) type Found = (Vec<TraceModel>, Diagnostics);

pub(crate) fn run(
    sample: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Found, Error> {
    if let Some(wavelet) = &settings.wavelet {
        return Ok(named(
            complete(sample, &wavelet.resampled(sample.dt_ms())?, settings, observer)?,
            "given",
        ));
    }
    #[cfg(feature = "sem")]
    return bernoulli::run(sample, settings, observer);
    #[cfg(not(feature = "sem"))]
    Err(Error::Feature("sem"))
}

fn named(model: TraceModel, choice: impl Into<String>) -> Found {
    (vec![model], Diagnostics { choice: choice.into(), ..Diagnostics::default() })
}

/// Adds statistics to a wavelet, as good as the solver needs.
fn complete(
    sample: &Section,
    wavelet: &Wavelet,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<TraceModel, Error> {
    observer.check()?;
    #[cfg(feature = "sem")]
    if settings.solver.unwrap_or_default().samples() {
        return Ok(blindseis_sem::fit_statistics(sample, wavelet, settings.seed, observer)?);
    }
    Ok(quick_statistics(sample, wavelet)?)
}
