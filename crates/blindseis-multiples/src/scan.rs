//! The search for the delay: the lag at which the traces are most like their convolutions with themselves.
//!
//! A trace that starts at the shot has its multiples at the sums of its primaries' times. One that starts later has
//! them later by its recording delay, and an offset makes them earlier. The phase is not known yet, so envelopes are compared.

use std::ops::RangeInclusive;

use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::merit::median;
use rayon::prelude::*;

use crate::power::balanced;
use crate::predictor::Levelled;
use crate::taps::{at_lag, greatest};

/// Minimum time from the start of a multiple to the end of the trace, in periods. Less is too little to correlate.
const MIN_MULTIPLE: f64 = 4.0;

/// How like their predictions some traces are, at each lag.
pub(crate) struct Scan {
    each: Vec<Vec<f64>>,
    /// The usual sample of the water bottom.
    water_bottom: isize,
    /// The lag that puts the first multiple at the end of the trace.
    last: isize,
    /// The lags that a trace may have if it starts at its shot. An offset of the water's depth makes the multiple early by a
    /// sixth of the water bottom's time, and a quarter is allowed. The wavelet's onset can make it up to a period late.
    expected: RangeInclusive<isize>,
    /// The median likeness of a trace over all lags.
    by_chance: f64,
}

/// The greatest likeness.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Peak {
    /// Its lag, in samples.
    pub(crate) delay: isize,
    /// Its size, over what chance gives.
    pub(crate) prominence: f64,
    /// The trace that shows it best.
    pub(crate) clearest: usize,
    /// Whether a trace that starts at its shot can have its multiples at this lag.
    pub(crate) is_expected: bool,
}

impl Scan {
    pub(crate) fn of(traces: &[Levelled], water_bottom: usize, period: f64) -> Self {
        let (samples, water_bottom) = (traces[0].samples.len() as isize, water_bottom as isize);
        let last = samples - 2 * water_bottom - (MIN_MULTIPLE * period) as isize;
        let each = traces.par_iter().map(|trace| likeness(trace, period)).collect();
        let mut scan = Self {
            each,
            water_bottom,
            last,
            expected: -water_bottom / 4..=period as isize,
            by_chance: 1.0,
        };
        scan.by_chance = median((1 - water_bottom..last).map(|lag| scan.mean_at(lag))).max(1e-9);
        scan
    }

    /// The peak of the whole line, at any delay that leaves half of the water bottom's time in the water.
    pub(crate) fn of_line(&self) -> Option<Peak> {
        let delay = greatest(-self.water_bottom / 2..self.last, |lag| self.mean_at(lag))?;
        let clearest = greatest(0..self.each.len(), |trace| at_lag(&self.each[trace], delay))?;
        Some(Peak {
            delay,
            prominence: self.mean_at(delay) / self.by_chance,
            clearest,
            is_expected: self.expected.contains(&delay),
        })
    }

    /// The peak of any one trace that starts at its shot.
    pub(crate) fn of_one_trace(&self) -> Option<Peak> {
        let lags = *self.expected.start()..self.last.min(1);
        let pairs =
            (0..self.each.len()).flat_map(|trace| lags.clone().map(move |lag| (trace, lag)));
        let (clearest, delay) = greatest(pairs, |(trace, lag)| at_lag(&self.each[trace], lag))?;
        Some(Peak {
            delay,
            prominence: at_lag(&self.each[clearest], delay) / self.by_chance,
            clearest,
            is_expected: true,
        })
    }

    /// Whether only a recording that starts before its shot could have this `peak`.
    pub(crate) fn is_early(&self, peak: Peak) -> bool {
        peak.delay < *self.expected.start()
    }

    fn mean_at(&self, lag: isize) -> f64 {
        self.each.iter().map(|likeness| at_lag(likeness, lag)).sum::<f64>() / self.each.len() as f64
    }
}

/// At each lag, the squared envelope of the correlation of `y` with `y * y`, over the number of samples that overlap.
fn likeness(trace: &Levelled, period: f64) -> Vec<f64> {
    let (samples, water_bottom) = (trace.samples.len(), trace.water_bottom);
    let size = fft::fast_size(2 * samples + water_bottom);
    let squared = fft::forward(&trace.samples, size).into_iter().map(|y| y * y);
    let mut with_itself = fft::inverse(squared, size);
    with_itself.truncate(samples + water_bottom);
    with_itself[..(2 * water_bottom).saturating_sub(period as usize)].fill(0.0);

    let [recorded, predicted] =
        [&trace.samples, &with_itself].map(|signal| fft::forward(&balanced(signal, period), size));
    let cross = || recorded.iter().zip(&predicted).map(|(y, m)| y * m.conj());
    let in_phase = fft::inverse(cross(), size);
    let in_quadrature = fft::inverse(cross().map(|bin| bin * Complex64::I), size);

    let at = |index: usize| {
        let lag = if index < samples { index as f64 } else { index as f64 - size as f64 };
        let overlap =
            (samples as f64 - 2.0 * water_bottom as f64 - lag).max(0.0) + MIN_MULTIPLE * period;
        (in_phase[index].powi(2) + in_quadrature[index].powi(2)) / overlap
    };
    (0..size).map(at).collect()
}
