//! The gain and the absorption for a named estimator or a given wavelet.

use std::ops::Range;

use blindseis_field::{Absorption, Balance, Conditions, Measured, Prepared, Q, Recognised};
use blindseis_signal::{Section, merit};

use crate::{Error, Estimator, Settings, Shared, Switch};

pub(super) fn choose(
    sample: &Section,
    design: Range<usize>,
    record: Option<Recognised>,
    settings: &Settings,
) -> Result<(Option<Balance>, Option<Conditions>), Error> {
    let (balance, switch) = (Balance::for_sample(sample)?, settings.gain.unwrap_or_default());
    let conditions = match settings.chosen_q() {
        Q::Off => None,
        q => absorption(
            &Prepared::of_record(
                sample,
                (switch != Switch::Off).then_some(balance),
                design,
                record,
            )?,
            q,
            settings,
        )?,
    };
    // Channels would each need the same gain, and Euclid needs exact convolutions.
    let harmful = settings.shared == Some(Shared::Reflectivity)
        || settings.estimator == Some(Estimator::Euclid);
    let used = match switch {
        Switch::Auto => conditions.is_some() || !harmful && balance.is_needed(sample),
        switch => switch == Switch::On,
    };
    Ok((used.then_some(balance), conditions))
}

/// Absorption disperses, unless the wavelet has the constant phase of processed data.
fn absorption(prepared: &Prepared, q: Q, settings: &Settings) -> Result<Option<Conditions>, Error> {
    let measured = Measured::of(prepared, q)?.conditions;
    let Some(absorption) = measured.absorption else { return Ok(None) };
    let constant = match &settings.wavelet {
        Some(wavelet) => merit::has_constant_phase(wavelet)?,
        None => matches!(settings.estimator, Some(Estimator::ZeroPhase | Estimator::Kurtosis)),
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
