//! Traces for an estimator that takes one wavelet to hold at all times, as the papers' do.

use std::ops::Range;

use blindseis_signal::{Error, Noise, Outline, Section};

use crate::{Absorption, Balance, Conditions, VaryingFilter};

/// The damping of the inverse Q filter, as a fraction of the dominant frequency's power. It keeps every other frequency from
/// being raised 14 dB above that one.
const DAMPING: f64 = 0.01;

/// The `design` samples of `sample` as an estimator of one stationary wavelet should see them:
/// after any AGC (`gain`), and with any attenuation of `conditions` undone.
///
/// # Errors
/// If no sample is left.
pub fn stationary(
    sample: &Section,
    gain: Option<Balance>,
    conditions: Option<&Conditions>,
    design: Range<usize>,
) -> Result<Section, Error> {
    let mut traces = gain.map_or_else(|| Ok(sample.clone()), |gain| gain.prepare(sample))?;
    if let Some(conditions) = conditions
        && let Some(absorption) = conditions.absorption
    {
        traces = without_attenuation(&traces, sample, conditions, absorption)?;
    }
    traces.window(0..usize::MAX, design)
}

/// The `balanced` traces after an inverse Q filter. Their travel times start where the `recorded` ones' do.
fn without_attenuation(
    balanced: &Section,
    recorded: &Section,
    conditions: &Conditions,
    absorption: Absorption,
) -> Result<Section, Error> {
    let filter = inverse_q(conditions, absorption, recorded);
    // After Q/2 periods, twice the dominant frequency is beyond the damping, so the rest is muted.
    let useful_periods = (0.5 * absorption.q()).max(40.0);
    let useful_samples =
        (conditions.wavelet_ms / recorded.dt_ms() + useful_periods * conditions.period) as usize;

    let mut data = Vec::with_capacity(recorded.data().len());
    for (recorded, balanced) in recorded.iter().zip(balanced.iter()) {
        let origin = conditions.origin(recorded);
        let mut trace = filter.apply_live(balanced, origin as isize);
        trace[origin.saturating_add(useful_samples).min(recorded.len())..].fill(0.0);
        data.extend(trace);
    }
    recorded.with_data(data)
}

/// `(1 + DAMPING) A* / (|A|² + DAMPING)`, where `A` is the attenuation factor over its size at the dominant frequency. The AGC
/// has evened that frequency out already.
fn inverse_q(conditions: &Conditions, absorption: Absorption, traces: &Section) -> VaryingFilter {
    let dt_ms = traces.dt_ms();
    let bins = 16 * conditions.period as usize + 1;
    let response = |travel_ms: f64| {
        let factor = |cycles: f64| {
            absorption.factor(cycles * 1000.0 / dt_ms, travel_ms - conditions.wavelet_ms)
        };
        let dominant = factor(conditions.period.recip()).norm();
        let inverse = |k: usize| {
            let relative = factor(0.5 * k as f64 / (bins - 1) as f64) / dominant;
            (1.0 + DAMPING) * relative.conj() / (relative.norm_sqr() + DAMPING)
        };
        (0..bins).map(inverse).collect()
    };
    let knots = conditions.knots(traces.samples());
    VaryingFilter::new(knots, knots.times_ms(dt_ms).map(response), bins / 2)
}

/// The white noise of the `design` samples of `sample` after any AGC (`gain`), and no less than -25 dB.
/// Undoing attenuation raises the noise, but a solver meets it as it was recorded.
///
/// # Errors
/// If the samples are all zero or too few.
pub fn recorded_noise(
    sample: &Section,
    gain: Option<Balance>,
    design: Range<usize>,
) -> Result<Noise, Error> {
    let traces = stationary(sample, gain, None, design)?;
    Noise::white(Outline::of(&traces, None)?.noise_variance().max(0.003 * traces.power()))
}
