//! Whitening by a prediction-error filter. It has minimum phase, so it can be undone exactly.

use blindseis_signal::{PredictionFilter, fft};

use crate::power::balanced;

/// Prewhitening, as a fraction of the power. It keeps the filter from raising the noise outside the band.
const PREWHITENING: f64 = 0.03;

/// The filter of `lags` lags that whitens the `traces`, with all their times counting alike.
pub(crate) fn design(traces: &[Vec<f64>], lags: usize, period: f64) -> Vec<f64> {
    let size = fft::fast_size(traces[0].len() + lags);
    let mut power = vec![0.0; size / 2 + 1];
    for trace in traces {
        for (sum, bin) in power.iter_mut().zip(fft::forward(&balanced(trace, period), size)) {
            *sum += bin.norm_sqr();
        }
    }
    let mut autocovariance = fft::inverse(power, size);
    autocovariance.truncate(lags + 1);
    autocovariance[0] *= 1.0 + PREWHITENING;
    PredictionFilter::new(&autocovariance).taps().to_vec()
}

/// The `trace` through the `filter`. Mutes stay zero.
pub(crate) fn apply(filter: &[f64], trace: &[f64]) -> Vec<f64> {
    let mut whitened = vec![0.0; trace.len()];
    for (lag, tap) in filter.iter().enumerate().take(trace.len()) {
        for (sum, x) in whitened[lag..].iter_mut().zip(trace) {
            *sum += tap * x;
        }
    }
    keep_mutes(trace, &mut whitened);
    whitened
}

/// Undoes the `filter`, whose first tap is one: `x(t) = whitened(t) - Σ filter(k) x(t - k)`.
pub(crate) fn undo(filter: &[f64], mut trace: Vec<f64>) -> Vec<f64> {
    for t in 0..trace.len() {
        // Each sample takes its part out of those that follow, which vectorises where a sum would not.
        let x = trace[t];
        for (later, tap) in trace[t + 1..].iter_mut().zip(&filter[1..]) {
            *later -= tap * x;
        }
    }
    trace
}

/// Sets `output` to zero wherever `input` is.
pub(crate) fn keep_mutes(input: &[f64], output: &mut [f64]) {
    for (output, &input) in output.iter_mut().zip(input) {
        *output = if input == 0.0 { 0.0 } else { *output };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn undoing_gives_the_trace_back() {
        let trace: Vec<f64> =
            (1..300).map(|t| (0.7 * f64::from(t)).sin() + f64::from(t * t % 7) / 9.0).collect();
        let filter = design(std::slice::from_ref(&trace), 24, 8.0);
        let back = undo(&filter, apply(&filter, &trace));
        assert!(filter[1].abs() > 0.1);
        assert!(back.iter().zip(&trace).all(|(a, b)| (a - b).abs() < 1e-9));
    }
}
