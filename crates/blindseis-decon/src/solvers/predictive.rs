//! Wiener-Levinson prediction-error filtering.

use blindseis_signal::samples::{peak, restore_mutes};
use blindseis_signal::{Error, correlate, require};

/// Predictive deconvolution, as Seismic Unix's `supef` does it: each trace is filtered by its own
/// prediction-error filter. It assumes a minimum-phase wavelet, and needs no model.
#[derive(Debug, Clone, PartialEq)]
pub struct Predictive {
    gap: usize,
    last_lag: usize,
    prewhitening: f64,
}

impl Predictive {
    /// The most samples that the last lag may be.
    pub const MAX_LAG: usize = 8192;

    /// Predicts each sample from those `gap` to `last_lag` samples before it (`minlag` and `maxlag`). A gap of one is
    /// spiking deconvolution. `prewhitening` (`pnoise`) is added to the autocorrelation's peak, as a fraction of it.
    ///
    /// # Errors
    /// Unless `1 <= gap <= last_lag <= MAX_LAG` and the prewhitening is from 0 to 1.
    pub fn new(gap: usize, last_lag: usize, prewhitening: f64) -> Result<Self, Error> {
        require("the gap in samples", gap as f64, gap >= 1, "1 or more")?;
        let fits = (gap..=Self::MAX_LAG).contains(&last_lag);
        require("the operator length in samples", last_lag as f64, fits, "from the gap to 8192")?;
        require(
            "the prewhitening",
            prewhitening,
            (0.0..=1.0).contains(&prewhitening),
            "from 0 to 1",
        )?;
        Ok(Self { gap, last_lag, prewhitening })
    }

    /// Deconvolves one trace. Unlike in `supef`, mutes stay zero.
    pub fn apply(&self, trace: &[f32]) -> Vec<f32> {
        let autocorrelation = self.autocorrelation(trace);
        let weights = solve_toeplitz(&autocorrelation, &autocorrelation[self.gap..]);

        // The filter is one, the gap's zeros, and the negated weights. It is held backwards, to be correlated.
        let mut taps: Vec<f32> = weights.iter().rev().map(|&weight| -weight as f32).collect();
        taps.resize(self.last_lag, 0.0);
        taps.push(1.0);

        let mut output = vec![0.0; trace.len()];
        correlate(trace, self.last_lag, &taps, &mut output);
        restore_mutes(trace, &mut output);
        output
    }

    /// Up to the last lag, with the prewhitening, at any scale.
    fn autocorrelation(&self, trace: &[f32]) -> Vec<f64> {
        // Squares of the samples must fit in `f32`.
        let unit = 1.0 / peak(trace).max(f32::MIN_POSITIVE);
        let scaled: Vec<f32> = trace.iter().map(|y| y * unit).collect();
        let mut lags = vec![0.0; self.last_lag + 1];
        correlate(&scaled, 0, &scaled, &mut lags);
        let mut lags: Vec<f64> = lags.into_iter().map(f64::from).collect();
        lags[0] *= 1.0 + self.prewhitening;
        lags
    }
}

/// Levinson's recursion for a symmetric Toeplitz system. If it turns singular, the remaining
/// unknowns are zero.
fn solve_toeplitz(row: &[f64], right: &[f64]) -> Vec<f64> {
    let n = right.len();
    // The backward prediction-error filter grows from the end of its buffer, and the forward one
    // from the start, so that every loop runs forwards.
    let (mut solution, mut forward, mut backward) = (vec![0.0; n], vec![0.0; n], vec![0.0; n]);
    (forward[0], backward[n - 1]) = (1.0, 1.0);
    let lags: Vec<f64> = row[..n].iter().rev().copied().collect();
    let mut variance = row[0];
    for (order, wanted) in right.iter().enumerate() {
        // These are what the filter and the solution so far give in the next row.
        let (mut of_filter, mut of_solution) = (0.0, 0.0);
        let start = n - 1 - order;
        for ((lag, f), x) in lags[start..].iter().zip(&forward).zip(&solution) {
            of_filter += lag * f;
            of_solution += lag * x;
        }
        if order > 0 {
            let reflection = -of_filter / variance;
            variance *= 1.0 - reflection * reflection;
            for (f, b) in forward.iter_mut().zip(&mut backward[start..]) {
                (*f, *b) = (*f + reflection * *b, *b + reflection * *f);
            }
        }
        if variance.is_nan() || variance <= 1e-7 * row[0] {
            break;
        }
        let step = (wanted - of_solution) / variance;
        solution.iter_mut().zip(&backward[start..]).for_each(|(x, b)| *x += step * b);
    }
    solution
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::synth::Scenario;
    use nalgebra::{DMatrix, DVector};

    #[test]
    fn it_matches_the_normal_equations_solved_densely() {
        let traces = Scenario::Marine.draw_with((1, 300), 20.0, 0).unwrap().traces;
        let y = |t: usize| traces.data().get(t).map_or(0.0, |&y| f64::from(y));
        let lag = |lag: usize| {
            (0..300).map(|t| y(t) * y(t + lag)).sum::<f64>() * if lag == 0 { 1.01 } else { 1.0 }
        };
        for (gap, last) in [(1, 1), (1, 30), (6, 40)] {
            let normal =
                DMatrix::from_fn(last - gap + 1, last - gap + 1, |i, j| lag(i.abs_diff(j)));
            let weights = normal
                .cholesky()
                .unwrap()
                .solve(&DVector::from_fn(last - gap + 1, |i, _| lag(gap + i)));
            for (t, found) in Predictive::new(gap, last, 0.01)
                .unwrap()
                .apply(traces.data())
                .into_iter()
                .enumerate()
            {
                let predicted: f64 =
                    weights.iter().enumerate().map(|(i, w)| w * y(t.wrapping_sub(gap + i))).sum();
                assert!((f64::from(found) - (y(t) - predicted)).abs() < 1e-3);
            }
        }
        assert_eq!(Predictive::new(1, 5, 0.0).unwrap().apply(&[0.0; 9]), [0.0; 9]);
    }
}
