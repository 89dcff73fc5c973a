//! The filter for a trace that has no neighbours, in a line whose other traces are averaged.

use blindseis_field::{Conditions, VaryingFilter};
use blindseis_signal::{Wavelet, fft};

/// A trace counts as averaged if less than this share of its noise is left. One neighbour leaves half.
const AVERAGED: f64 = 0.7;

/// The dense solver reaches as far into the noise as averaging allows, which is too far for a trace that is
/// not averaged. This filter makes up the difference: `(signal + noise left) / (signal + all the noise)`.
#[derive(Debug, Clone)]
pub struct LoneFilter(VaryingFilter);

impl LoneFilter {
    /// For traces of `samples` samples. `damping` is a factor on the noise's amplitude.
    pub fn new(wavelet: &Wavelet, conditions: &Conditions, samples: usize, damping: f64) -> Self {
        let reach = (wavelet.samples().len() + (4.0 * conditions.period) as usize).min(4096);
        let (knots, dt_ms) = (conditions.knots(samples), wavelet.dt_ms());
        let bins = wavelet.spectrum(fft::fast_size(3 * reach));
        let response = |travel_ms: f64| {
            let [averaged, alone] =
                [true, false].map(|mixed| conditions.at(&bins, dt_ms, travel_ms, mixed));
            let power = |noise: &[f64], k: usize| alone.signal(k) + damping * damping * noise[k];
            (0..bins.len())
                .map(|k| (power(&averaged.noise, k) / power(&alone.noise, k)).into())
                .collect()
        };
        Self(VaryingFilter::new(knots, knots.times_ms(dt_ms).map(response), reach))
    }

    /// Corrects the `mean` of a trace whose travel time starts at sample `origin`, as far as averaging has `left`
    /// it its noise.
    pub fn apply(&self, mean: &mut [f32], origin: isize, left: f64) {
        let share = ((left - AVERAGED) / (1.0 - AVERAGED)).min(1.0) as f32;
        if share > 0.0 {
            let alone = self.0.apply_live(mean, origin);
            mean.iter_mut().zip(alone).for_each(|(x, alone)| *x += share * (alone - *x));
        }
    }
}
