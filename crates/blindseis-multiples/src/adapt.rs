//! Adaptive subtraction: matching the predicted multiples to one trace.
//!
//! Heave, a slope or an offset move a multiple from where the formula puts it, and a rough sea or a gain change its
//! size. So each trace gets a shift and a scale, and each window of it a correction of both. That is two
//! numbers for twenty or more independent samples, too few to fit the primaries. Each correction is weighted by the
//! probability that the multiples are there at all.

use std::f64::consts::TAU;

use blindseis_signal::fft;
use blindseis_signal::numeric::{dot, probability, vertex};

use crate::power::{self, independence, product};
use crate::predictor::{Levelled, Predictor};
use crate::taps::{Taps, at_lag, greatest};

/// A trace's maximum shift is the sum of these: one in periods, and one as a fraction of the time in the water. A water
/// bottom that dips by `θ` makes its multiple early by `θ²` of that time, so the fraction allows for 8°.
const MAX_SHIFT_PERIODS: f64 = 3.0;
const MAX_SHIFT_OF_WATER: f64 = 0.02;
/// A trace's scale lies within this factor of the line's, either way.
const MAX_SCALE: f64 = 2.0;
/// The log odds that a trace or a window has the line's multiples, before it is looked at: 20 to 1.
const PRIOR_LOG_ODDS: f64 = 3.0;

/// How closely the prediction is fitted to a trace.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Windows {
    /// The half-width of each, in periods. They overlap by half.
    periods: f64,
    /// The prior deviation of each one's correction, as a fraction of the multiples' size or in radians of their phase.
    correction: f64,
}

impl Windows {
    /// For judging whether a trace has the multiples, and for subtracting those of a flat earth.
    pub(crate) const LONG: Self = Self { periods: 16.0, correction: 0.25 };
    /// For subtracting where an offset or a dip moves each order of multiple, and each peg-leg, by a different time.
    /// They take a little more of the primaries.
    pub(crate) const SHORT: Self = Self { periods: 5.0, correction: 0.55 };
}

/// Where, and how strongly, one trace has the line's multiples.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Alignment {
    /// In samples.
    pub(crate) shift: f64,
    pub(crate) scale: f64,
}

/// The multiples that are taken from one trace.
#[derive(Debug, Clone)]
pub(crate) struct Matched {
    pub(crate) multiples: Vec<f64>,
    pub(crate) shift: f64,
    /// The log likelihood that the trace gains by losing them.
    pub(crate) nats: f64,
}

/// The most probable shift of the line's multiples on one `trace`, and their least-squares scale there.
pub(crate) fn align(predictor: &Predictor, trace: &Levelled, filter: &Taps) -> Alignment {
    // A shift moves each order further than the last, so the first try matches only the first order. That makes the
    // scale too small once the second is half a radian out of step.
    let first = align_from(0.0, predictor, trace, filter);
    if TAU * first.shift.abs() < 0.5 * predictor.period {
        return first;
    }
    align_from(first.shift, predictor, trace, filter)
}

/// The same, by correlating the trace with the multiples that are predicted at a shift of `start`.
fn align_from(start: f64, predictor: &Predictor, trace: &Levelled, filter: &Taps) -> Alignment {
    let Predictor { period, size, spreading, .. } = *predictor;
    let multiples = predictor.multiples(trace, filter, start, 1.0);
    let weights = power::weights(&trace.samples, period);
    let energy = dot(&product(&multiples, &weights), &multiples);
    if !energy.is_normal() {
        return Alignment { shift: start, scale: 1.0 };
    }
    let weighted = fft::forward(&product(&trace.samples, &weights), size);
    let cross = weighted.iter().zip(fft::forward(&multiples, size)).map(|(y, m)| y * m.conj());
    let correlation = fft::inverse(cross, size);

    // A correlation `c` gains `c² / 2 energy` nats. The prior of the shift is Student's, a quarter of a period wide,
    // so that skipping a cycle costs 4 nats and a clear match can still lie anywhere.
    let log_posterior = |lag: isize| {
        let gain =
            independence(period) * at_lag(&correlation, lag).max(0.0).powi(2) / (2.0 * energy);
        gain - 1.5 * (4.0 * (start + lag as f64) / period).powi(2).ln_1p()
    };
    let max_shift = (MAX_SHIFT_PERIODS * period + MAX_SHIFT_OF_WATER * spreading.water)
        .min(0.4 * spreading.water) as isize;
    let best = greatest(-max_shift - start as isize..=max_shift - start as isize, log_posterior)
        .unwrap_or(0);
    let (offset, peak) = vertex([best - 1, best, best + 1].map(|lag| at_lag(&correlation, lag)));
    Alignment {
        shift: start + best as f64 + offset,
        scale: (peak / energy).clamp(1.0 / MAX_SCALE, MAX_SCALE),
    }
}

/// The multiples of one `trace`, as far as they match it.
pub(crate) fn matched(
    predictor: &Predictor,
    trace: &Levelled,
    filter: &Taps,
    windows: Windows,
) -> Matched {
    let Alignment { shift, scale } = align(predictor, trace, filter);
    let predicted = predictor.multiples(trace, filter, shift, scale);
    let samples = trace.samples.len();
    if !dot(&predicted, &predicted).is_normal() {
        return Matched { multiples: vec![0.0; samples], shift, nats: 0.0 };
    }

    // A small delay subtracts the slope. The central difference is scaled to one radian at the dominant frequency.
    let period = predictor.period;
    let first = predictor.first_multiple(trace.water_bottom, shift);
    let mut slope = vec![0.0; samples];
    for t in first.max(1)..samples - 1 {
        slope[t] = (predicted[t + 1] - predicted[t - 1]) / (2.0 * (TAU / period.max(4.0)).sin());
    }
    let mut weights = power::weights(&trace.samples, period);
    weights[..first].fill(0.0);
    let comparison = Comparison {
        recorded: &trace.samples,
        predicted: &predicted,
        slope: &slope,
        weights: &weights,
    };

    let (mut multiples, nats) = comparison.corrected(first, period, Windows::LONG);
    if windows != Windows::LONG {
        (multiples, _) = comparison.corrected(first, period, windows);
    }
    let present = probability(PRIOR_LOG_ODDS + nats);
    multiples.iter_mut().for_each(|multiple| *multiple *= present);
    Matched { multiples, shift, nats }
}

/// A trace, beside its predicted multiples.
struct Comparison<'a> {
    recorded: &'a [f64],
    predicted: &'a [f64],
    slope: &'a [f64],
    weights: &'a [f64],
}

/// In one window, `multiples = size × predicted + turn × slope`.
struct Correction {
    size: f64,
    turn: f64,
    /// The log likelihood of that, over that of no multiples.
    nats: f64,
}

impl Comparison<'_> {
    /// The prediction from sample `first` on, corrected in each of the `windows`, and the nats that the trace gains by it.
    fn corrected(&self, first: usize, period: f64, windows: Windows) -> (Vec<f64>, f64) {
        let (samples, half_width) = (self.recorded.len(), (windows.periods * period) as usize);
        let (mut multiples, mut nats) = (vec![0.0; samples], 0.0);
        for centre in (first..samples + half_width).step_by(half_width) {
            let window =
                centre.saturating_sub(half_width).max(first)..(centre + half_width).min(samples);
            let tapers =
                || window.clone().map(|t| (t, 1.0 - t.abs_diff(centre) as f64 / half_width as f64));
            let correction = self.correct(tapers(), period, windows.correction);
            let present = probability(PRIOR_LOG_ODDS + correction.nats);
            for (t, taper) in tapers() {
                let corrected =
                    correction.size * self.predicted[t] + correction.turn * self.slope[t];
                multiples[t] += taper * present * corrected;
            }
            nats += correction.nats;
        }
        (multiples, nats)
    }

    /// Damped least squares over some samples, each with its taper. A signal and its slope are orthogonal, so the two
    /// numbers are fitted apart.
    fn correct(
        &self,
        window: impl Iterator<Item = (usize, f64)>,
        period: f64,
        deviation: f64,
    ) -> Correction {
        let (mut count, mut before, mut residual) = (0.0, 0.0, 0.0);
        let (mut cross, mut energy) = ([0.0; 2], [0.0; 2]);
        for (t, taper) in window.filter(|&(t, _)| self.weights[t] > 0.0) {
            let (weight, primary) = (taper * self.weights[t], self.recorded[t] - self.predicted[t]);
            count += taper * independence(period);
            before += weight * self.recorded[t].powi(2);
            residual += weight * primary.powi(2);
            for (at, term) in [self.predicted[t], self.slope[t]].into_iter().enumerate() {
                cross[at] += weight * primary * term;
                energy[at] += weight * term * term;
            }
        }
        if !residual.is_normal() {
            return Correction { size: 1.0, turn: 0.0, nats: 0.0 };
        }

        // The damping is the variance of the primaries over that of the prior. Each number that is fitted costs
        // `ln(1 + energy / damping) / 2` nats, so that chance alone gains nothing.
        let damping = residual / count / deviation.powi(2);
        let [more, turn] = [0, 1].map(|at| cross[at] / (energy[at] + damping));
        let after = (residual - more * cross[0] - turn * cross[1]).max(1e-3 * residual);
        let cost: f64 = energy.iter().map(|energy| 0.5 * (energy / damping).ln_1p()).sum();
        Correction {
            size: (1.0 + more).clamp(0.0, MAX_SCALE),
            turn: turn.clamp(-1.0, 1.0),
            nats: 0.5 * count * (before / after).ln() - cost,
        }
    }
}
