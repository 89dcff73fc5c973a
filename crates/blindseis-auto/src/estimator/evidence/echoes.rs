//! The fine structure of the spectrum: bubbles, ghosts and reverberations, as far as they stand
//! above what the geology gives by chance.

use std::f64::consts::PI;

use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::periodogram::Periodogram;
use blindseis_signal::spectrum;
use rayon::prelude::*;

/// Threshold on an echo's power, as a multiple of the power that chance gives. Only the excess is kept. Chance passes
/// it at one lag in twenty (`exp(-3)`).
const CHANCE: f64 = 3.0;

/// A trace after whitening, with its amplitude evened out.
pub(super) struct Whitened {
    pub(super) trace: Vec<f32>,
    /// The sample at which its travel time starts.
    pub(super) origin: usize,
}

/// The effective number of whitened `traces` that have independent reflectivity.
///
/// Products of samples a few periods apart are summed over a segment of time. If `n` traces repeat each other, the
/// square of the sum over them is `n` times the sum of their squares.
pub(super) fn independent_traces(traces: &[Whitened], period: f64) -> f64 {
    let (block, samples) = ((8.0 * period) as usize, traces[0].trace.len());
    let at_lag = |lag: usize, from_origin: bool| {
        let product = |Whitened { trace, origin }: &Whitened| -> Vec<f64> {
            let trace = &trace[if from_origin { *origin } else { 0 }..];
            let later = trace.get(lag..).unwrap_or_default();
            let sum =
                |(a, b): (&[f32], &[f32])| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>().into();
            trace.chunks(block).zip(later.chunks(block)).map(sum).collect()
        };
        let products: Vec<Vec<f64>> = traces.iter().map(product).collect();
        let live = || products.iter().flatten().filter(|&&x| x != 0.0);
        let mean = live().sum::<f64>() / live().count().max(1) as f64;
        let (mut apart, mut together) = (0.0, f64::MIN_POSITIVE);
        for at in 0..samples.div_ceil(block) {
            let column = products
                .iter()
                .filter_map(|row| row.get(at))
                .filter(|&&x| x != 0.0)
                .map(|x| x - mean);
            apart += column.clone().count() as f64 * column.clone().map(|x| x * x).sum::<f64>();
            together += column.sum::<f64>().powi(2);
        }
        (apart / together).clamp(1.0, traces.len() as f64)
    };
    // A stack repeats itself at one time, and a shot nearly so at one time after the first break.
    let count = |from_origin: bool| {
        [1.5, 2.7, 4.2, 6.0]
            .iter()
            .map(|lag| at_lag((lag * period) as usize, from_origin))
            .sum::<f64>()
            / 4.0
    };
    let (flat, hung) = rayon::join(|| count(false), || count(true));
    flat.min(hung)
}

/// The cepstrum, at `lags` lags from zero, of the power of whitened `traces` over the `band` that
/// they should have. An echo of strength `a` gives `a` at its lag. `weights` go by travel time.
pub(super) fn cepstrum(
    traces: &[Whitened],
    weights: &[f64],
    band: &[f64],
    lags: usize,
    period: f64,
    independent_traces: f64,
) -> Vec<f64> {
    let size = 2 * (band.len() - 1);
    let (power, samples) = weighted_power(traces, weights, size, independent_traces);

    // Both spectra are blurred alike, so that only lags up to three times the longest echo are left in them.
    let blur = |power: &[f64]| {
        spectrum::from_autocovariance(&fft::inverse(power.iter().copied(), size)[..3 * lags], size)
    };
    let (power, expected) = (blur(&power), blur(band));
    let scale = spectrum::mean(&expected) / spectrum::mean(&power).max(f64::MIN_POSITIVE);

    // The ripple is `ln((power + damping) / (expected + damping))`. Outside the band there is only noise, so
    // the damping grows there and draws the ripple to zero.
    let damping = |k: usize| 0.15 * (1.0 - expected[k]).max(0.0) + 1e-3;
    let ripple: Vec<f64> = (0..band.len())
        .map(|k| ((scale * power[k] + damping(k)) / (expected[k] + damping(k))).ln())
        .collect();

    // By chance, the cepstrum of `n` independent samples has a variance of `1 / n` at each lag, and its envelope
    // twice that. The damping passes only part of each frequency's scatter.
    let passed: Vec<f64> =
        (0..band.len()).map(|k| (expected[k] / (expected[k] + damping(k))).powi(2)).collect();
    let chance = 2.0 * spectrum::mean(&passed) / samples.max(1.0);
    significant_echoes(&ripple, chance, lags, period)
}

/// The cepstrum of the `ripple`, with each lag shrunk by the fraction of its power that `chance` explains.
fn significant_echoes(ripple: &[f64], chance: f64, lags: usize, period: f64) -> Vec<f64> {
    let size = 2 * (ripple.len() - 1);
    let mut cepstrum = fft::inverse(ripple.iter().copied(), size);
    cepstrum[0] = 0.0;
    // A band-limited echo oscillates, so its power is that of its envelope, over about a period.
    let quadrature = fft::inverse(ripple.iter().map(|&log| -Complex64::I * log), size);
    let power: Vec<f64> =
        (0..2 * lags).map(|lag| cepstrum[lag].powi(2) + quadrature[lag].powi(2)).collect();
    let power = spectrum::smooth(&power, ((0.6 * period) as usize).max(3));

    let shrunk = |lag: usize| {
        // The blur has multiplied each lag by Bohman's window, which is undone.
        let x = lag as f64 / (3 * lags) as f64;
        let window = (1.0 - x) * (PI * x).cos() + (PI * x).sin() / PI;
        let kept = (1.0 - CHANCE * chance * window * window / power[lag]).max(0.0);
        // The last fifth of the lags fades out, since a sudden end would ring.
        let fade = (5.0 * (lags - lag) as f64 / lags as f64).min(1.0);
        cepstrum[lag] / window * kept * fade
    };
    (0..lags).map(shrunk).collect()
}

/// The sum of the periodograms of the `traces` under these `weights`, and how many independent samples
/// stand behind it. Under weights `w`, one trace has `(Σ w)² / Σ w²`.
fn weighted_power(
    traces: &[Whitened],
    weights: &[f64],
    size: usize,
    independent_traces: f64,
) -> (Vec<f64>, f64) {
    let roots: Vec<f64> = weights.iter().map(|weight| weight.sqrt()).collect();
    let of_trace = |Whitened { trace, origin }: &Whitened| {
        let root = |t: usize| f64::from(trace[t] != 0.0) * roots[t.saturating_sub(*origin)];
        let window: Vec<f64> = (0..trace.len()).map(root).collect();
        let (mut sum, mut squares) = (0.0, 1e-9);
        for weight in window.iter().map(|root| root.powi(2)) {
            sum += weight;
            squares += weight * weight;
        }
        (Periodogram::new(window, size).of(trace), sum * sum / squares)
    };
    let (mut power, mut samples) = (vec![0.0; size / 2 + 1], 0.0);
    for group in traces.chunks(64) {
        for (own_power, own_samples) in group.par_iter().map(of_trace).collect::<Vec<_>>() {
            power.iter_mut().zip(own_power).for_each(|(sum, own)| *sum += own);
            samples += own_samples * independent_traces / traces.len() as f64;
        }
    }
    (power, samples)
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::RngExt;

    /// 60 traces of `earths` different white ones, each with an echo of 0.4 after 30 samples.
    fn echoing(earths: u64) -> Vec<Whitened> {
        let trace = |index: u64| {
            let mut rng = blindseis_signal::stream(0, &[index % earths]);
            let white: Vec<f32> = (0..1030).map(|_| rng.random_range(-1.7..1.7)).collect();
            Whitened {
                trace: (0..1000).map(|t| white[t + 30] + 0.4 * white[t]).collect(),
                origin: 0,
            }
        };
        (0..60).map(trace).collect()
    }

    #[test]
    fn equal_traces_count_as_one() {
        assert!(independent_traces(&echoing(1), 8.0) < 1.01);
        assert!((4.0..9.0).contains(&independent_traces(&echoing(6), 8.0)));
        assert!(independent_traces(&echoing(60), 8.0) > 40.0);
    }

    #[test]
    fn an_echo_is_kept_and_repeated_geology_is_not() {
        let found = |independent: f64| {
            cepstrum(&echoing(1), &[1.0; 1000], &[1.0; 1025], 100, 4.0, independent)
        };
        let stray =
            |found: &[f64]| found[..25].iter().chain(&found[70..]).map(|c| c * c).sum::<f64>();
        let (honest, credulous) = (found(1.0), found(60.0));
        assert!((honest[30] - 0.4).abs() < 0.1, "{}", honest[30]);
        assert!(stray(&honest) < 0.1 * stray(&credulous));
    }
}
