//! Fitting the filter: the `a` that leaves the primaries `p = y / (1 - a y)` the least energy, by Gauss-Newton.
//!
//! `(H + R) step = -(g + R a)`
//!
//! `g` is the correlation of the weighted primaries with their sensitivity `p p`, and `H` is the autocorrelation of that.
//! The weights are one over the primaries' local power. `R` holds one over each tap's prior variance.

use blindseis_signal::merit::median;
use blindseis_signal::{fft, spectrum};
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use crate::adapt::align;
use crate::power::{self, difference, independence, product};
use crate::predictor::{Levelled, Predictor, Spreading};
use crate::taps::{Taps, at_lag};

/// Half-length of the filter in periods, which takes in two pulses of a bubble, and its cap in samples.
const HALF_LENGTH_PERIODS: f64 = 12.0;
const MAX_HALF_LENGTH: f64 = 160.0;
/// Cap on the number of independent traces in a line, since neighbours see much the same earth.
const INDEPENDENT_TRACES: f64 = 5.0;
/// The damping of every tap, as a fraction of the diagonal of `H`. It keeps the filter out of the noise beyond the
/// band.
const DAMPING: f64 = 3e-3;
/// Distance from the delay, in periods, at which the first step's damping doubles. That step has no filter to learn the
/// prior from.
const FIRST_DAMPING_PERIODS: f64 = 5.0;

/// A filter, and the traces that it is fitted to.
pub(crate) struct Fit {
    pub(crate) predictor: Predictor,
    pub(crate) traces: Vec<Levelled>,
    /// By how many samples each trace's multiples are later than the filter says.
    pub(crate) shifts: Vec<f64>,
    pub(crate) filter: Taps,
}

/// What some traces say of the filter: `g` at each tap, and `H` at each lag.
struct Sums {
    gradient: Vec<f64>,
    autocorrelation: Vec<f64>,
}

impl Fit {
    /// The start of a fit, with a filter of zeros. Each `whitened` trace comes with the sample of its water bottom.
    pub(crate) fn new(whitened: &[(Vec<f64>, usize)], period: f64, spreading: Spreading) -> Self {
        let predictor = Predictor::new(whitened[0].0.len(), period, spreading);
        let traces = whitened
            .par_iter()
            .map(|(trace, water_bottom)| predictor.level(trace, *water_bottom))
            .collect();

        // A tap that led by the whole time in the water would predict the primaries themselves.
        let after = (HALF_LENGTH_PERIODS * period).min(MAX_HALF_LENGTH);
        let before = after.min(spreading.water / 2.0) as usize;
        let filter = Taps {
            first: spreading.delay - before as isize,
            values: vec![0.0; before + 1 + after as usize],
        };
        Self { predictor, traces, shifts: vec![0.0; whitened.len()], filter }
    }

    /// Starts from the `clearest` trace alone, since heave may have put the others out of step with it.
    pub(crate) fn with_shifts_found(mut self, clearest: usize) -> Self {
        self.step(clearest..clearest + 1);
        self.align();
        self.filter.values.fill(0.0);
        self.iterate(2);
        self.align();
        self.iterate(2);
        self
    }

    /// Fits for `shifts` that are known.
    pub(crate) fn with_shifts(mut self, shifts: &[f64]) -> Self {
        self.shifts = shifts.to_vec();
        self.iterate(4);
        self
    }

    /// The filter at the line's usual shift.
    pub(crate) fn centred_filter(&self) -> Taps {
        self.filter.delayed(median(self.shifts.iter().copied()), 1.0)
    }

    /// The primaries of each trace, whitened and without the gain.
    pub(crate) fn primaries(&self) -> Vec<Vec<f64>> {
        let of_trace = |index: usize| self.predictor.ungained(&self.primaries_of(index));
        (0..self.traces.len()).into_par_iter().map(of_trace).collect()
    }

    /// The primaries of one trace at its own shift, with no other adaptation.
    fn primaries_of(&self, index: usize) -> Vec<f64> {
        let (trace, shift) = (&self.traces[index], self.shifts[index]);
        difference(&trace.samples, &self.predictor.multiples(trace, &self.filter, shift, 1.0))
    }

    fn align(&mut self) {
        self.shifts = self
            .traces
            .par_iter()
            .map(|trace| align(&self.predictor, trace, &self.filter).shift)
            .collect();
    }

    fn iterate(&mut self, steps: usize) {
        for _ in 0..steps {
            self.step(0..self.traces.len());
        }
    }

    /// One step on some `traces`. Equations that cannot be solved leave the filter as it is.
    fn step(&mut self, traces: std::ops::Range<usize>) {
        let count = traces.len() as f64;
        let weight = independence(self.predictor.period) * INDEPENDENT_TRACES.min(count) / count;
        let each: Vec<Sums> = traces.into_par_iter().map(|index| self.sums(index)).collect();
        let taps = self.filter.values.len();
        let (mut gradient, mut autocorrelation) = (DVector::zeros(taps), DVector::zeros(taps));
        for sums in each {
            gradient += weight * DVector::from_vec(sums.gradient);
            autocorrelation += weight * DVector::from_vec(sums.autocorrelation);
        }

        let damping = DVector::from_vec(self.damping(autocorrelation[0]));
        let hessian =
            DMatrix::from_fn(taps, taps, |row, column| autocorrelation[row.abs_diff(column)]);
        let filter = DVector::from_column_slice(&self.filter.values);
        let Some(factor) = (hessian + DMatrix::from_diagonal(&damping)).cholesky() else { return };
        let next = &filter - factor.solve(&(gradient + damping.component_mul(&filter)));
        if next.iter().all(|tap| tap.is_finite()) {
            self.filter.values = next.as_slice().to_vec();
        }
    }

    fn sums(&self, index: usize) -> Sums {
        let (predictor, trace, shift) = (&self.predictor, &self.traces[index], self.shifts[index]);
        let primaries = self.primaries_of(index);
        let sensitivity = predictor.sensitivity(trace, &self.filter, shift);
        let mut weights = power::weights(&primaries, predictor.period);
        weights[..predictor.first_multiple(trace.water_bottom, shift)].fill(0.0);

        // The weights change little over the length of the filter, so `H` is taken as Toeplitz.
        let transform = |signal: &[f64]| fft::forward(signal, predictor.size);
        let roots: Vec<f64> = weights.iter().map(|weight| weight.sqrt()).collect();
        let power = transform(&product(&sensitivity, &roots)).into_iter().map(|bin| bin.norm_sqr());
        let autocorrelation = fft::inverse(power, predictor.size);
        let cross =
            transform(&product(&primaries, &weights)).into_iter().zip(transform(&sensitivity));
        let correlation = fft::inverse(cross.map(|(p, q)| p * q.conj()), predictor.size);

        let lags = || self.filter.iter().map(|(lag, _)| lag);
        Sums {
            gradient: lags()
                .map(|lag| at_lag(&correlation, lag - predictor.spreading.delay))
                .collect(),
            autocorrelation: lags()
                .map(|lag| at_lag(&autocorrelation, lag - self.filter.first))
                .collect(),
        }
    }

    /// The diagonal of `R`. The inverse of a wavelet is a few pulses, so each tap's prior variance is the power that the
    /// filter already has within a period of it. Taps that only fit the geology then fade away.
    fn damping(&self, diagonal: f64) -> Vec<f64> {
        let Predictor { period, spreading, .. } = self.predictor;
        let squares: Vec<f64> = self.filter.values.iter().map(|tap| tap * tap).collect();
        let variances = spectrum::smooth(&squares, period as usize);
        let largest = variances.iter().copied().fold(0.0, f64::max);
        if largest > 0.0 {
            return variances
                .iter()
                .map(|variance| DAMPING * diagonal + 1.0 / (variance + 1e-6 * largest))
                .collect();
        }
        let distance =
            |lag: isize| (lag - spreading.delay) as f64 / (FIRST_DAMPING_PERIODS * period);
        self.filter
            .iter()
            .map(|(lag, _)| DAMPING * diagonal * (1.0 + distance(lag).powi(2)))
            .collect()
    }
}
