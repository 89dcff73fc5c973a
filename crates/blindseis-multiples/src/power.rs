//! The local power of a trace, by which every fit and every test is weighted.

use blindseis_signal::numeric::dot;
use blindseis_signal::spectrum;

/// Half-width of the power's average, in periods. That is about a hundred independent samples, so the power is known to
/// 15%.
const PERIODS: usize = 12;

/// The mean square of the live samples around each one. It is zero only if the trace is.
pub(crate) fn local_power(trace: &[f64], period: f64) -> Vec<f64> {
    let block = period.round() as usize;
    let (mut energies, mut counts) = (Vec::new(), Vec::new());
    for samples in trace.chunks(block) {
        energies.push(dot(samples, samples));
        counts.push(samples.iter().filter(|&&x| x != 0.0).count() as f64);
    }
    // The floor, 120 dB down, keeps the silence of a noise-free synthetic from having all the weight.
    let floor = 1e-12 * energies.iter().sum::<f64>() / trace.len() as f64;
    let [energies, counts] = [energies, counts].map(|sums| spectrum::smooth(&sums, PERIODS));

    let mut power = Vec::with_capacity(trace.len() + block);
    for (energy, count) in energies.iter().zip(counts) {
        power.extend(std::iter::repeat_n(energy / count.max(1e-9) + floor, block));
    }
    power.truncate(trace.len());
    power
}

/// One over the local power, and zero where the trace is muted.
pub(crate) fn weights(trace: &[f64], period: f64) -> Vec<f64> {
    let weight =
        |(&x, power): (&f64, f64)| if x != 0.0 && power > 0.0 { power.recip() } else { 0.0 };
    trace.iter().zip(local_power(trace, period)).map(weight).collect()
}

/// The trace with a local power of one.
pub(crate) fn balanced(trace: &[f64], period: f64) -> Vec<f64> {
    trace.iter().zip(weights(trace, period)).map(|(x, weight)| x * weight.sqrt()).collect()
}

/// What one sample of a whitened trace counts for, among independent ones. Its band reaches about twice the dominant
/// frequency, which takes four samples a period.
pub(crate) fn independence(period: f64) -> f64 {
    (4.0 / period).min(1.0)
}

pub(crate) fn product(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a * b).collect()
}

pub(crate) fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}
