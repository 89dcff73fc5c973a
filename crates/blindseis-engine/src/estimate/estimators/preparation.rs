//! The AGC and the attenuation for a named estimator or a given wavelet.

use blindseis_field::{Absorption, Balance, Conditions, Measured, Prepared, Q};
use blindseis_signal::{Section, merit};

use super::found::Fitting;
use crate::{Error, Estimator, Shared, Switch};

pub(super) fn choose(
    sample: &Section,
    fitting: &Fitting<'_>,
) -> Result<(Option<Balance>, Option<Conditions>), Error> {
    let settings = fitting.settings;
    let (gain, switch) = (Balance::for_sample(sample)?, fitting.gain);
    let mut conditions = None;
    if fitting.q != Q::Off {
        let gain = (switch != Switch::Off).then_some(gain);
        let prepared = Prepared::of_record(sample, gain, fitting.design.clone(), fitting.record)?;
        conditions = attenuation(&prepared, fitting)?;
    }

    // Channels would each need the same gain, and Euclid needs exact convolutions.
    let gain_harms = settings.shared == Some(Shared::Reflectivity)
        || settings.estimator == Some(Estimator::Euclid);
    let uses_gain = match switch {
        Switch::Auto => conditions.is_some() || !gain_harms && gain.is_needed(sample),
        Switch::On => true,
        Switch::Off => false,
    };
    Ok((uses_gain.then_some(gain), conditions))
}

/// Attenuation disperses, unless the wavelet has the constant phase of processed data.
fn attenuation(prepared: &Prepared, fitting: &Fitting<'_>) -> Result<Option<Conditions>, Error> {
    let (settings, measured) = (fitting.settings, Measured::of(prepared, fitting.q)?.conditions);
    let Some(absorption) = measured.absorption else { return Ok(None) };
    let constant = match &settings.wavelet {
        Some(wavelet) => merit::has_constant_phase(wavelet)?,
        None => settings.chosen_estimator().has_constant_phase(),
    };
    let dominant_hz = 1000.0 / (measured.period * prepared.traces.dt_ms());
    let steady_hz = (!constant).then_some(settings.q_reference_hz.unwrap_or(dominant_hz));
    let mut conditions = measured.without_levels();
    conditions.absorption = Some(Absorption::new(absorption.q(), steady_hz)?);
    if settings.wavelet.is_some() {
        conditions.wavelet_ms = 0.0;
    }
    Ok(Some(conditions))
}
