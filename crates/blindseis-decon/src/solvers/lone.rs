//! The filter for a trace, or a range of one, that has no neighbours in a line that is mixed.

use blindseis_field::{Conditions, Mixed, VaryingFilter};
use blindseis_signal::{Wavelet, fft, spectrum};

/// Largest noise fraction of a trace that counts as mixed, over the usual fraction. A trace at the end of the line
/// keeps twice the usual one.
const LEEWAY: f64 = 3.0;
/// Noise fraction above which a trace never counts as mixed. One neighbour leaves half.
const MAX_MIXED_FRACTION: f64 = 0.7;
/// Half-width of the smoothing of the noise fraction, in steps of eight samples, so that the filter changes slowly.
const SMOOTHING: usize = 6;

/// The dense solver passes as much noise as trace mixing can remove, which is too much for a trace that is not mixed.
/// This filter makes up the difference: `(signal + noise fraction) / (signal + all the noise)`.
#[derive(Debug, Clone)]
pub(crate) struct LoneFilter {
    filter: VaryingFilter,
    /// The greatest fraction of its noise that a trace keeps and still counts as mixed.
    threshold: f64,
}

impl LoneFilter {
    /// For traces of `samples` samples. `damping` is a factor on the noise's amplitude.
    pub(crate) fn new(
        wavelet: &Wavelet,
        conditions: &Conditions,
        samples: usize,
        damping: f64,
    ) -> Self {
        let half_length = (wavelet.samples().len() + (4.0 * conditions.period) as usize).min(4096);
        let (knots, dt_ms) = (conditions.knots(samples), wavelet.dt_ms());
        let bins = wavelet.spectrum(fft::fast_size(3 * half_length));
        let response = |travel_ms: f64| {
            let [averaged, alone] =
                [true, false].map(|mixed| conditions.at(&bins, dt_ms, travel_ms, mixed));
            let power = |noise: &[f64], k: usize| alone.signal(k) + damping * damping * noise[k];
            (0..bins.len())
                .map(|k| (power(&averaged.noise, k) / power(&alone.noise, k)).into())
                .collect()
        };
        let usual = conditions.levels.iter().map(|level| level.left).fold(0.0, f64::max);
        Self {
            filter: VaryingFilter::new(knots, knots.times_ms(dt_ms).map(response), half_length),
            threshold: (LEEWAY * usual).min(MAX_MIXED_FRACTION),
        }
    }

    /// Corrects a `mixed` trace whose travel time starts at sample `origin`, wherever trace mixing has left it too much
    /// of its noise.
    ///
    /// The output is `trace + weight × (filtered - trace)`. Where noise rules, this filter passes about `threshold`,
    /// and a trace with noise fraction `n` should pass `threshold / n`. So
    /// `weight = (1 - threshold / n) / (1 - threshold)`.
    pub(crate) fn apply(&self, mixed: &mut Mixed, origin: isize) {
        if mixed.left.iter().all(|&fraction| f64::from(fraction) <= self.threshold) {
            return;
        }
        let fractions: Vec<f64> = mixed.left.iter().map(|&fraction| fraction.into()).collect();
        let weight = |fraction: f64| {
            ((1.0 - self.threshold / fraction) / (1.0 - self.threshold)).clamp(0.0, 1.0) as f32
        };
        let weights: Vec<f32> =
            spectrum::smooth(&fractions, SMOOTHING).into_iter().map(weight).collect();
        // Mutes count as not mixed, but need no filter.
        let is_needed = |(&weight, samples): (&f32, &[f32])| weight > 0.0 && samples[0] != 0.0;
        if weights.iter().zip(mixed.trace.chunks(Mixed::STEP)).any(is_needed) {
            let alone = self.filter.apply_live(&mixed.trace, origin);
            for (t, (x, alone)) in mixed.trace.iter_mut().zip(alone).enumerate() {
                *x += weights[t / Mixed::STEP] * (alone - *x);
            }
        }
    }
}
