//! Fitting `power(f, t) = exp(a(f) + b(t) - 2π f t / Q) + noise(f, t)` by Whittle's likelihood.
//!
//! `a` is the log of the signal's spectrum before attenuation, and `b` the log of its strength at each
//! time. A **cell** is one frequency at one time.

use std::f64::consts::PI;

/// The approximate number of time segments in the jackknife. Each spans several windows, so they are nearly independent.
const SEGMENTS: usize = 10;
/// With fewer rows than this, Q is not estimated.
const MIN_ROWS: usize = 6;

/// The measurements at one travel time.
#[derive(Debug, Clone)]
pub(crate) struct Row {
    /// In samples.
    pub(crate) travel: f64,
    /// The number of periodograms behind it.
    pub(crate) count: f64,
    pub(crate) power: Vec<f64>,
    pub(crate) noise: Vec<f64>,
}

/// The slope of the log-likelihood against one unknown, and its Fisher information. Their ratio is
/// the step of Fisher scoring.
#[derive(Debug, Clone, Copy, Default)]
struct Score {
    gradient: f64,
    information: f64,
}

/// The unknowns, as they are being fitted.
struct Fit<'a> {
    rows: &'a [Row],
    /// `a`, for each bin.
    log_spectrum: Vec<f64>,
    /// `b`, for each row.
    log_strength: Vec<f64>,
    inverse_q: f64,
    ridge: f64,
}

impl Row {
    /// The measured power less the noise, but no less than 1% of it.
    pub(crate) fn signal(&self) -> impl Iterator<Item = f64> + '_ {
        self.power.iter().zip(&self.noise).map(|(power, noise)| (power - noise).max(0.01 * power))
    }

    /// `-2π f t` at bin `k`: the change in the log of the power for each unit of 1/Q.
    fn decay(&self, k: usize) -> f64 {
        -PI * self.travel * k as f64 / (self.power.len() - 1) as f64
    }

    /// `shape` after attenuation, with the total power of this row's signal.
    pub(crate) fn model(&self, shape: &[f64], inverse_q: f64) -> Vec<f64> {
        let absorbed = |k: usize| shape[k] * (inverse_q * self.decay(k)).max(-200.0).exp();
        let power: Vec<f64> = (0..shape.len()).map(absorbed).collect();
        let scale = self.signal().sum::<f64>() / power.iter().sum::<f64>();
        power.iter().map(|power| power * scale).collect()
    }
}

/// `1/Q` by Fisher scoring, and its standard error by a jackknife over segments of time. The error
/// is infinite if there are too few of them.
pub(crate) fn inverse_q(rows: &[Row]) -> (f64, f64) {
    if rows.len() < MIN_ROWS {
        return (0.0, f64::INFINITY);
    }
    let mut fit = Fit {
        rows,
        log_spectrum: mean_signal(rows).iter().map(|power| power.ln()).collect(),
        log_strength: vec![0.0; rows.len()],
        inverse_q: 0.0,
        ridge: ridge(rows),
    };
    let mut segments = Vec::new();
    for _ in 0..30 {
        fit.improve_spectrum();
        fit.improve_strength();
        segments = fit.improve_q();
    }

    // Leaving a segment out would move 1/Q by its gradient over the information of the others.
    let information: f64 = segments.iter().map(|segment| segment.information).sum();
    let shift =
        |segment: &Score| segment.gradient / (information - segment.information + fit.ridge);
    let variance: f64 = segments.iter().map(shift).map(|shift| shift * shift).sum();
    (fit.inverse_q, variance.sqrt())
}

impl Fit<'_> {
    /// The score of the log of the signal's power in each cell, row by row.
    fn cells(&self) -> Vec<Vec<Score>> {
        let cell = |row: &Row, log_strength: f64, k: usize| {
            let log_signal = self.log_spectrum[k] + log_strength + self.inverse_q * row.decay(k);
            let signal = log_signal.clamp(-600.0, 600.0).exp();
            let total = signal + row.noise[k];
            // One strong bed must not dominate the fit, so no cell counts as over five times its model.
            let excess = (row.power[k] / total - 1.0).min(4.0);
            Score {
                gradient: row.count * signal / total * excess,
                information: row.count * (signal / total).powi(2),
            }
        };
        let of_row = |(row, &log_strength): (&Row, &f64)| {
            (0..row.power.len()).map(|k| cell(row, log_strength, k)).collect()
        };
        self.rows.iter().zip(&self.log_strength).map(of_row).collect()
    }

    fn improve_spectrum(&mut self) {
        let cells = self.cells();
        for (k, log) in self.log_spectrum.iter_mut().enumerate() {
            *log += step(cells.iter().map(|row| row[k]), self.ridge).clamp(-1.0, 1.0);
        }
    }

    fn improve_strength(&mut self) {
        let cells = self.cells();
        for (log, row) in self.log_strength.iter_mut().zip(cells) {
            *log += step(row.into_iter(), self.ridge).clamp(-1.0, 1.0);
        }
    }

    /// Only the part of the decay that `a` and `b` cannot mimic says anything about Q. So the step is
    /// taken along that part, and they take up the rest. Returns the score of each segment of time.
    fn improve_q(&mut self) -> Vec<Score> {
        let cells = self.cells();
        let (by_spectrum, by_strength) = self.mimicked_decay(&cells);

        let rows_in_segment = (self.rows.len() / SEGMENTS).max(1);
        let mut segments = vec![Score::default(); self.rows.len().div_ceil(rows_in_segment)];
        for (index, row) in self.rows.iter().enumerate() {
            let segment = &mut segments[index / rows_in_segment];
            for (k, cell) in cells[index].iter().enumerate() {
                let decay = row.decay(k) - by_spectrum[k] - by_strength[index];
                segment.gradient += cell.gradient * decay;
                segment.information += cell.information * decay * decay;
            }
        }

        let change = step(segments.iter().copied(), self.ridge);
        self.inverse_q += change;
        self.log_spectrum.iter_mut().zip(by_spectrum).for_each(|(log, part)| *log -= change * part);
        self.log_strength.iter_mut().zip(by_strength).for_each(|(log, part)| *log -= change * part);
        segments
    }

    /// The best fit of `decay(f, t) ≈ part(f) + part(t)`, weighted by the information of the `cells`.
    /// Each part is in turn made the weighted mean of what the other leaves.
    fn mimicked_decay(&self, cells: &[Vec<Score>]) -> (Vec<f64>, Vec<f64>) {
        let (rows, bins) = (self.rows.len(), self.log_spectrum.len());
        let left_by = |other_part: f64, row: usize, k: usize| {
            let information = cells[row][k].information;
            Score { gradient: information * (self.rows[row].decay(k) - other_part), information }
        };
        let (mut by_bin, mut by_row) = (vec![0.0; bins], vec![0.0; rows]);
        for _ in 0..4 {
            for (row, part) in by_row.iter_mut().enumerate() {
                *part = step((0..bins).map(|k| left_by(by_bin[k], row, k)), self.ridge);
            }
            for (k, part) in by_bin.iter_mut().enumerate() {
                *part = step((0..rows).map(|row| left_by(by_row[row], row, k)), self.ridge);
            }
        }
        (by_bin, by_row)
    }
}

/// `Σ gradient / (Σ information + ridge)`.
fn step(scores: impl Iterator<Item = Score>, ridge: f64) -> f64 {
    let (mut gradient, mut information) = (0.0, ridge);
    for score in scores {
        gradient += score.gradient;
        information += score.information;
    }
    gradient / information
}

/// `exp(a(f))` for a known 1/Q. Each row counts by its total power and by `weight`, so that a
/// segment that lacks some frequencies does not thereby gain the others.
pub(crate) fn shape(rows: &[Row], inverse_q: f64, weight: impl Fn(&Row) -> f64) -> Vec<f64> {
    let mut shape = mean_signal(rows);
    for _ in 0..16 {
        let mut scores = vec![Score { gradient: 0.0, information: ridge(rows) }; shape.len()];
        for row in rows {
            let weight = row.count * weight(row);
            for (k, signal) in row.model(&shape, inverse_q).into_iter().enumerate() {
                let total = signal + row.noise[k];
                scores[k].gradient += weight * signal / total * (row.power[k] / total - 1.0);
                scores[k].information += weight * (signal / total).powi(2);
            }
        }
        for (power, score) in shape.iter_mut().zip(scores) {
            *power *= (1.0 + score.gradient / score.information).clamp(0.3, 3.0);
        }
    }
    shape
}

/// The mean over time of the signal's power, which is where each fit starts.
fn mean_signal(rows: &[Row]) -> Vec<f64> {
    let count: f64 = rows.iter().map(|row| row.count).sum();
    let mut means = vec![0.0; rows[0].power.len()];
    for row in rows {
        for (mean, power) in means.iter_mut().zip(row.signal()) {
            *mean += row.count * power / count;
        }
    }
    means
}

/// Keeps a frequency that holds only noise from taking wild steps.
fn ridge(rows: &[Row]) -> f64 {
    1e-3 * rows.iter().map(|row| row.count).sum::<f64>() / rows.len() as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exact_spectra_give_back_their_q_and_shape() {
        let truth = |k: usize| (-(k as f64 / 8.0 - 1.5).powi(2)).exp();
        let row = |i: usize| {
            let travel = 32.0 * i as f64;
            let signal =
                |k| truth(k) * (1 + i % 3) as f64 * (-PI * travel * k as f64 / 32.0 / 120.0).exp();
            let noise: Vec<f64> = (0..33).map(|k| 1e-3 * (1.0 + f64::from(k % 2))).collect();
            Row {
                travel,
                count: 10.0,
                power: (0..33).map(|k| signal(k) + noise[k]).collect(),
                noise,
            }
        };
        let rows: Vec<Row> = (1..20).map(row).collect();
        let (found, error) = inverse_q(&rows);
        assert!((found * 120.0 - 1.0).abs() < 0.01 && error < 0.01 * found, "{found} ± {error}");
        let shape = shape(&rows, found, |_| 1.0);
        assert!((2..22).all(|k| (shape[k] / shape[12] / truth(k) - 1.0).abs() < 0.05));
    }
}
