//! The filter for a trace, or a stretch of one, that has no neighbours in a line that is averaged.

use blindseis_field::{Conditions, Mixed, VaryingFilter};
use blindseis_signal::{Wavelet, fft, spectrum};

/// A trace counts as averaged while it keeps no more than this many times the usual share of its noise. One at the end
/// of the line keeps twice that share.
const LEEWAY: f64 = 3.0;
/// A trace that keeps more of its noise than this never counts as averaged. One neighbour leaves half.
const MOST_AVERAGED: f64 = 0.7;
/// The share that is left is smoothed over this many of its steps of eight samples each way, so that the filter changes slowly.
const SMOOTHING: usize = 6;

/// The dense solver reaches as far into the noise as averaging allows, which is too far for a trace that is
/// not averaged. This filter makes up the difference: `(signal + noise left) / (signal + all the noise)`.
#[derive(Debug, Clone)]
pub(crate) struct LoneFilter {
    filter: VaryingFilter,
    /// The greatest share of its noise that a trace keeps and still counts as averaged.
    averaged: f64,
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
            averaged: (LEEWAY * usual).min(MOST_AVERAGED),
        }
    }

    /// Corrects a `mixed` trace whose travel time starts at sample `origin`, wherever averaging has left it too
    /// much of its noise.
    ///
    /// The output is `trace + share × (filtered - trace)`. Where noise rules, this filter passes about
    /// `averaged`, and a trace that has the share `left` of its noise should pass `averaged / left`. So
    /// `share = (1 - averaged / left) / (1 - averaged)`.
    pub(crate) fn apply(&self, mixed: &mut Mixed, origin: isize) {
        if mixed.left.iter().all(|&left| f64::from(left) <= self.averaged) {
            return;
        }
        let left: Vec<f64> = mixed.left.iter().map(|&left| left.into()).collect();
        let share = |left: f64| {
            ((1.0 - self.averaged / left) / (1.0 - self.averaged)).clamp(0.0, 1.0) as f32
        };
        let shares: Vec<f32> = spectrum::smooth(&left, SMOOTHING).into_iter().map(share).collect();
        // Mutes count as not averaged, but need no filter.
        let is_needed = |(&share, samples): (&f32, &[f32])| share > 0.0 && samples[0] != 0.0;
        if shares.iter().zip(mixed.trace.chunks(Mixed::STEP)).any(is_needed) {
            let alone = self.filter.apply_live(&mixed.trace, origin);
            for (t, (x, alone)) in mixed.trace.iter_mut().zip(alone).enumerate() {
                *x += shares[t / Mixed::STEP] * (alone - *x);
            }
        }
    }
}
