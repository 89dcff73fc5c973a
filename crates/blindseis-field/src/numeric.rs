//! Small formulas that several steps use.

use std::ops::RangeInclusive;

use blindseis_signal::{Error, require, samples};

/// A dot product that is summed in `f32`, in eight lanes, so that it vectorises.
pub(crate) fn dot(a: &[f32], b: &[f32]) -> f32 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut lanes = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        lanes = std::array::from_fn(|lane| lanes[lane] + a[lane] * b[lane]);
    }
    lanes.iter().sum::<f32>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f32>()
}

/// The normalised correlation at zero lag. `None` if either trace is dead.
pub(crate) fn correlation(a: &[f32], b: &[f32]) -> Option<f64> {
    let correlation = samples::dot(a, b) / samples::dot(a, a).sqrt() / samples::dot(b, b).sqrt();
    correlation.is_finite().then_some(correlation)
}

/// The power in the signal's band: the mean of a spectrum, weighted by itself.
pub(crate) fn band_level(power: &[f64]) -> f64 {
    let total = power.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    power.iter().map(|power| power * (power / total)).sum()
}

/// The value under which `percent` of the `values` lie. There must be at least one.
pub(crate) fn percentile(values: &[f64], percent: usize) -> f64 {
    *values.to_vec().select_nth_unstable_by(values.len() * percent / 100, f64::total_cmp).1
}

/// Requires that a `value` lies in a `range`, which `expected` puts in words.
pub(crate) fn within(
    name: &'static str,
    value: f64,
    range: RangeInclusive<f64>,
    expected: &'static str,
) -> Result<(), Error> {
    require(name, value, range.contains(&value), expected)
}

/// A soft threshold: zero up to `none`, one from `full`, and linear between them.
pub(crate) fn ramp(value: f64, [none, full]: [f64; 2]) -> f64 {
    ((value - none) / (full - none)).clamp(0.0, 1.0)
}
