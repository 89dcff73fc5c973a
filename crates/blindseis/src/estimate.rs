use blindseis_decon::quick_statistics;
use blindseis_signal::{Observer, Outline, Section, TraceModel, Wavelet};

use crate::gain::Balance;
use crate::sample::{self, Source};
use crate::{Error, Gain, Model, Settings, TimeZero};

/// Samples that estimation looks at, to find a wavelet and to complete a given one.
const BLIND_BUDGET: usize = 400_000;
const GIVEN_BUDGET: usize = 100_000;

/// Finds the wavelet and the statistics of `section`, or the statistics alone if the settings give
/// a wavelet.
///
/// # Errors
/// If the settings do not go together, the traces are all zero or too short, or the observer
/// cancels.
pub fn estimate(
    section: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Model, Error> {
    estimate_from(&mut &*section, settings, observer)
}

pub(crate) fn estimate_from(
    source: &mut dyn Source,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Model, Error> {
    settings.validate()?;
    let budget = if settings.wavelet.is_some() { GIVEN_BUDGET } else { BLIND_BUDGET };
    let traces = 0..source.traces();
    let sample = sample::take(source, traces, budget)?;
    let balance = Balance::for_period(Outline::of(&sample, None)?.period());
    let balance = match settings.gain.unwrap_or_default() {
        Gain::Auto => balance.is_needed(&sample).then_some(balance),
        Gain::On => Some(balance),
        Gain::Off => None,
    };
    let sample = match balance {
        Some(balance) => balance.prepare(&sample)?,
        None => sample,
    };

    let (mut trace_model, choice) = match &settings.wavelet {
        Some(wavelet) => (
            complete(&sample, &wavelet.resampled(sample.dt_ms())?, settings, observer)?,
            "given".into(),
        ),
        None => search(&sample, settings, observer)?,
    };
    if settings.time_zero == Some(TimeZero::Onset) {
        trace_model.wavelet = trace_model.wavelet.with_zero(trace_model.wavelet.onset())?;
    }
    Ok(Model { trace_model, balance, choice })
}

#[cfg(feature = "sem")]
fn search(
    sample: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<(TraceModel, String), Error> {
    let mut search = blindseis_sem::SearchSettings::default();
    (search.wavelet_length_ms, search.seed) = (settings.wavelet_length_ms, settings.seed);
    let found = blindseis_sem::search(sample, &search, observer)?;
    Ok((found.model, format!("auto, from {}", found.start)))
}

#[cfg(not(feature = "sem"))]
fn search(_: &Section, _: &Settings, _: &dyn Observer) -> Result<(TraceModel, String), Error> {
    Err(Error::Feature("sem"))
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
