//! The predictive solver's settings, in samples.

use blindseis_decon::Predictive;

use crate::{Error, Settings};

/// As in `supef`.
const USUAL_PREWHITENING: f64 = 0.001;

impl Settings {
    /// The first and last lag that the predictive solver uses on traces of `samples` samples.
    ///
    /// # Errors
    /// If the lags that were given do not suit such traces.
    pub fn predictive_lags_ms(&self, samples: usize, dt_ms: f64) -> Result<[f64; 2], Error> {
        Ok(lags(self, samples, dt_ms)?.map(|lag| lag as f64 * dt_ms))
    }
}

pub(super) fn solver(settings: &Settings, samples: usize, dt_ms: f64) -> Result<Predictive, Error> {
    let [gap, last] = lags(settings, samples, dt_ms)?;
    Ok(Predictive::new(gap, last, settings.prewhitening.unwrap_or(USUAL_PREWHITENING))?)
}

fn lags(settings: &Settings, samples: usize, dt_ms: f64) -> Result<[usize; 2], Error> {
    let in_samples = |ms: f64| (ms / dt_ms).round() as usize;
    let gap = settings.gap_ms.map_or(1, in_samples);
    let last = settings.operator_length_ms.map_or((samples + 10) / 20, in_samples);
    let max_lag = Predictive::MAX_LAG.min(samples.saturating_sub(1));
    let [gap_ms, last_ms, max_ms] = [gap, last, max_lag].map(|lag| lag as f64 * dt_ms);

    if gap == 0 {
        return Err(Error::setting(
            "gap_ms",
            format!("must be at least the sample interval, {dt_ms} ms"),
        ));
    }
    if settings.operator_length_ms.is_none() && settings.gap_ms.is_some() && gap > last {
        let problem = format!(
            "is past the default operator length, {last_ms} ms; give a longer operator too"
        );
        return Err(Error::setting("gap_ms", problem));
    }
    if !(gap..=max_lag).contains(&last) {
        let problem = format!(
            "comes to {last_ms} ms, but must be from the gap, {gap_ms} ms, to {max_ms} ms for traces of {samples} samples"
        );
        return Err(Error::setting("operator_length_ms", problem));
    }
    Ok([gap, last])
}
