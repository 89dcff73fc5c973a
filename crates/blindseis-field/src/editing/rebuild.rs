//! Filling in samples with their most likely values, given the rest of the trace.
//!
//! With `a` the prediction-error filter of the traces and `e = a * y`, the missing samples minimise
//!
//! `Σ e(t)² / variance(t)`
//!
//! One variance for all times would shrink a lone strong event, such as a water bottom, whose prediction error is one large
//! value. So the variance follows `e²`, by iteratively reweighted least squares.

use std::ops::Range;

use blindseis_signal::{PredictionFilter, Section, spectrum};
use nalgebra::{DMatrix, DVector};

/// The order of the filter. It spans the main pulse of a wavelet and its ghosts.
const ORDER: usize = 64;

/// Prewhitening, 50 dB down. More would hide the empty part of the spectrum, which is what pins the missing samples.
const PREWHITENING: f64 = 1e-5;

/// The rounds of reweighting, and the least variance as a fraction of the greatest.
const ROUNDS: usize = 4;
const MIN_VARIANCE: f64 = 1e-3;

/// The most samples that are solved for together. The cost grows as the cube of their number.
const MAX_UNKNOWNS: usize = 48;

/// A sample that must be filled in, by its index.
#[derive(Debug, Clone, Copy)]
pub(super) enum Gap {
    /// Its true size is at least the recorded one.
    Clipped(usize),
    /// Nothing is known of it.
    Spike(usize),
}

impl Gap {
    fn at(self) -> usize {
        let (Self::Clipped(at) | Self::Spike(at)) = self;
        at
    }
}

/// The prediction-error filter of a `sample`.
pub(super) fn filter_of(sample: &Section) -> Vec<f64> {
    let mut lags = spectrum::autocovariance(sample, ORDER.min(sample.samples() / 4) + 1);
    lags[0] *= 1.0 + PREWHITENING;
    PredictionFilter::new(&lags).taps().to_vec()
}

/// Fills in the `gaps` of a `trace`. Those within a `filter`'s length of each other are solved for together.
pub(super) fn fill(trace: &mut [f32], mut gaps: Vec<Gap>, filter: &[f64]) {
    gaps.sort_by_key(|gap| gap.at());
    for gap in &gaps {
        if let &Gap::Spike(at) = gap {
            trace[at] = 0.0;
        }
    }
    let clusters = gaps.chunk_by(|a, b| b.at() - a.at() < filter.len());
    for gaps in clusters.flat_map(|cluster| cluster.chunks(MAX_UNKNOWNS)) {
        let times = gaps[0].at()..trace.len().min(gaps[gaps.len() - 1].at() + filter.len());
        for (gap, change) in gaps.iter().zip(&changes(trace, gaps, filter, times)) {
            let value = (f64::from(trace[gap.at()]) + change) as f32;
            trace[gap.at()] = if value.is_finite() { value } else { trace[gap.at()] };
        }
    }
}

/// What to add to the samples at the `gaps`, which affect the prediction error at these `times`.
fn changes(trace: &[f32], gaps: &[Gap], filter: &[f64], times: Range<usize>) -> DVector<f64> {
    let error_at = |t: usize| {
        filter.iter().zip(trace[..=t].iter().rev()).map(|(a, &y)| a * f64::from(y)).sum()
    };
    let recorded = DVector::from_iterator(times.len(), times.clone().map(error_at));
    let effects = DMatrix::from_fn(times.len(), gaps.len(), |row, column| {
        let lag = (times.start + row).checked_sub(gaps[column].at());
        lag.and_then(|lag| filter.get(lag)).copied().unwrap_or(0.0)
    });
    let shrinks = |column: usize, change: f64| matches!(gaps[column], Gap::Clipped(at) if change * f64::from(trace[at]) < 0.0);

    let (mut changes, mut weights) = (DVector::zeros(gaps.len()), vec![1.0; times.len()]);
    for _ in 0..ROUNDS {
        let weighted = DMatrix::from_fn(times.len(), gaps.len(), |row, column| {
            weights[row] * effects[(row, column)]
        });
        changes =
            bounded_solution(weighted.tr_mul(&effects), -weighted.tr_mul(&recorded), &shrinks);
        let errors = &recorded + &effects * &changes;
        let largest = errors.amax().max(f64::MIN_POSITIVE);
        weights = errors.iter().map(|e| ((e / largest).powi(2) + MIN_VARIANCE).recip()).collect();
    }
    changes
}

/// Solves the normal equations. Each change that `shrinks` a clipped sample is held at zero, and the rest are solved for again.
fn bounded_solution(
    mut matrix: DMatrix<f64>,
    mut right: DVector<f64>,
    shrinks: &dyn Fn(usize, f64) -> bool,
) -> DVector<f64> {
    loop {
        let Some(factor) = matrix.clone().cholesky() else { return DVector::zeros(right.len()) };
        let changes = factor.solve(&right);
        let held: Vec<usize> = (0..changes.len()).filter(|&at| shrinks(at, changes[at])).collect();
        if held.is_empty() {
            return changes;
        }
        for at in held {
            matrix.row_mut(at).fill(0.0);
            matrix.column_mut(at).fill(0.0);
            (matrix[(at, at)], right[at]) = (1.0, 0.0);
        }
    }
}
