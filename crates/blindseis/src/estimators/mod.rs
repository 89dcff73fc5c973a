//! Each estimator behind one call.

#[cfg(feature = "sem")]
mod auto;
#[cfg(feature = "sem")]
mod bernoulli;
#[cfg(feature = "smbd")]
mod multichannel;
#[cfg(feature = "mi")]
mod phase;

use blindseis_decon::quick_statistics;
use blindseis_signal::{Observer, Outline, Section, TraceModel, Wavelet};

use crate::{Diagnostics, Error, Estimator, Settings};
#[cfg(feature = "smbd")]
pub(crate) use multichannel::smbd_options;

/// What an estimator found: one model, or one for each trace.
pub(crate) type Found = (Vec<TraceModel>, Diagnostics);

pub(crate) fn run(
    sample: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Found, Error> {
    let (wavelet, diagnostics) = match (&settings.wavelet, settings.chosen_estimator()) {
        (Some(wavelet), _) => (wavelet.resampled(sample.dt_ms())?, Diagnostics::of("given")),
        #[cfg(feature = "sem")]
        (_, Estimator::Auto) => return auto::run(sample, settings, observer),
        #[cfg(feature = "sem")]
        (_, Estimator::Sem | Estimator::Bayes | Estimator::SemProny) => {
            return bernoulli::run(sample, settings, observer);
        }
        (_, estimator) => wavelet_only(estimator, sample, settings, observer)?,
    };
    Ok((vec![complete(sample, &wavelet, settings, observer)?], diagnostics))
}

/// Runs an estimator that gives no Bernoulli-Gaussian statistics.
fn wavelet_only(
    estimator: Estimator,
    sample: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<(Wavelet, Diagnostics), Error> {
    observer.check()?;
    let from_spectrum = |phase: fn(&Outline) -> Result<Wavelet, blindseis_signal::Error>,
                         name: &str| {
        let outline = Outline::of(sample, settings.wavelet_length_ms)?;
        Ok((
            phase(&outline)?.shortened(outline.likely_length()).normalised(),
            Diagnostics::of(name),
        ))
    };
    match estimator {
        Estimator::ZeroPhase => from_spectrum(Outline::zero_phase, "zero-phase"),
        Estimator::MinimumPhase => from_spectrum(Outline::minimum_phase, "minimum-phase"),
        #[cfg(feature = "mi")]
        Estimator::Kurtosis => phase::kurtosis(sample, settings),
        #[cfg(feature = "mi")]
        Estimator::Mi => phase::mutual_information(sample, settings, observer),
        #[cfg(feature = "smbd")]
        Estimator::Smbd => multichannel::smbd(sample, settings, observer),
        #[cfg(feature = "smbd")]
        Estimator::Euclid => multichannel::euclid(sample, settings, observer),
        #[cfg(feature = "smbd")]
        Estimator::FirstBreak => Ok((
            blindseis_smbd::first_break(sample, settings.wavelet_length_ms)?,
            Diagnostics::of("first-break"),
        )),
        other => Err(Error::Feature(other.feature())),
    }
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
