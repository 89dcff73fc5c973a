//! Fitting `power(f, t) = exp(a(f) + b(t) - 2π f t / Q) + noise(f, t)` by Whittle's likelihood.

use std::f64::consts::PI;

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

/// The jackknife leaves out one of about this many stretches of time. Each then spans several
/// windows, so that they are nearly independent.
const STRETCHES: usize = 10;

impl Row {
    /// The measured power less the noise, but no less than 1% of it.
    pub(crate) fn signal(&self) -> impl Iterator<Item = f64> + '_ {
        self.power.iter().zip(&self.noise).map(|(power, noise)| (power - noise).max(0.01 * power))
    }

    /// The log of the loss of power at bin `k`, for each unit of 1/Q.
    fn slope(&self, k: usize) -> f64 {
        -PI * self.travel * k as f64 / (self.power.len() - 1) as f64
    }

    /// `shape` after absorption, with the total power of this row's signal.
    pub(crate) fn model(&self, shape: &[f64], loss: f64) -> Vec<f64> {
        let absorbed = |(k, a): (usize, &f64)| a * (loss * self.slope(k)).max(-200.0).exp();
        let power: Vec<f64> = shape.iter().enumerate().map(absorbed).collect();
        let scale = self.signal().sum::<f64>() / power.iter().sum::<f64>();
        power.iter().map(|power| power * scale).collect()
    }
}

/// `1/Q` by Fisher scoring, and its standard error by a jackknife over stretches of time. The error
/// is infinite if there are too few of them.
pub(crate) fn loss(rows: &[Row]) -> (f64, f64) {
    if rows.len() < 6 {
        return (0.0, f64::INFINITY);
    }
    let bins = rows[0].power.len();
    let mut a: Vec<f64> = mean_signal(rows).iter().map(|power| power.ln()).collect();
    let (mut b, mut loss, ridge) = (vec![0.0; rows.len()], 0.0, ridge(rows));
    let mut stretches = Vec::new();
    for step in 0..90 {
        // For each cell, the gradient and the information of the log of the signal's power.
        let cell = |(row, b): (&Row, &f64), k: usize| {
            let signal = (a[k] + b + loss * row.slope(k)).clamp(-600.0, 600.0).exp();
            let total = signal + row.noise[k];
            // One strong bed must not rule the fit, so no cell counts as over five times its model.
            let excess = (row.power[k] / total - 1.0).min(4.0);
            (row.count * signal / total * excess, row.count * (signal / total).powi(2))
        };
        let cells: Vec<Vec<(f64, f64)>> =
            rows.iter().zip(&b).map(|row| (0..bins).map(|k| cell(row, k)).collect()).collect();
        // The weighted means of `value(row, bin)` down each column, or along each row.
        let ratio = |terms: &mut dyn Iterator<Item = (f64, f64)>| {
            let (sum, weight) = terms.fold((0.0, ridge), |(s, w), term| (s + term.0, w + term.1));
            sum / weight
        };
        if step % 3 == 0 {
            (0..bins)
                .for_each(|k| a[k] += ratio(&mut cells.iter().map(|row| row[k])).clamp(-1.0, 1.0));
        } else if step % 3 == 1 {
            b.iter_mut()
                .zip(&cells)
                .for_each(|(b, row)| *b += ratio(&mut row.iter().copied()).clamp(-1.0, 1.0));
        } else {
            // Only the part of the slope that `a` and `b` cannot mimic says anything about Q.
            let (mut by_bin, mut by_row) = (vec![0.0; bins], vec![0.0; rows.len()]);
            let term = |i: usize, k: usize, less: f64| {
                (cells[i][k].1 * (rows[i].slope(k) - less), cells[i][k].1)
            };
            for _ in 0..4 {
                by_row = (0..rows.len())
                    .map(|i| ratio(&mut (0..bins).map(|k| term(i, k, by_bin[k]))))
                    .collect();
                by_bin = (0..bins)
                    .map(|k| ratio(&mut (0..rows.len()).map(|i| term(i, k, by_row[i]))))
                    .collect();
            }
            let length = (rows.len() / STRETCHES).max(1);
            stretches = vec![(0.0, 0.0); rows.len().div_ceil(length)];
            for (i, k) in (0..rows.len()).flat_map(|i| (0..bins).map(move |k| (i, k))) {
                let slope = rows[i].slope(k) - by_bin[k] - by_row[i];
                stretches[i / length].0 += cells[i][k].0 * slope;
                stretches[i / length].1 += cells[i][k].1 * slope * slope;
            }
            let change = ratio(&mut stretches.iter().copied());
            loss += change;
            a.iter_mut().zip(by_bin).for_each(|(a, mimic)| *a -= change * mimic);
            b.iter_mut().zip(by_row).for_each(|(b, mimic)| *b -= change * mimic);
        }
    }
    let information: f64 = stretches.iter().map(|stretch| stretch.1).sum();
    let shifts = stretches.iter().map(|(gradient, own)| gradient / (information - own + ridge));
    (loss, shifts.map(|shift| shift * shift).sum::<f64>().sqrt())
}

/// `exp(a(f))` for a known `loss`. Each row counts by its total power and by `weight`, so that a
/// stretch that lacks some frequencies does not thereby gain the others.
pub(crate) fn shape(rows: &[Row], loss: f64, weight: impl Fn(&Row) -> f64) -> Vec<f64> {
    let mut shape = mean_signal(rows);
    for _ in 0..16 {
        let mut sums = vec![(0.0, ridge(rows)); shape.len()];
        for row in rows {
            for (k, signal) in row.model(&shape, loss).into_iter().enumerate() {
                let (total, weight) = (signal + row.noise[k], row.count * weight(row));
                sums[k].0 += weight * signal / total * (row.power[k] / total - 1.0);
                sums[k].1 += weight * (signal / total).powi(2);
            }
        }
        shape.iter_mut().zip(sums).for_each(|(a, sum)| *a *= (1.0 + sum.0 / sum.1).clamp(0.3, 3.0));
    }
    shape
}

fn mean_signal(rows: &[Row]) -> Vec<f64> {
    let (mut sums, count) =
        (vec![0.0; rows[0].power.len()], rows.iter().map(|row| row.count).sum::<f64>());
    for row in rows {
        sums.iter_mut()
            .zip(row.signal())
            .for_each(|(sum, power)| *sum += row.count * power / count);
    }
    sums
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
        let (found, error) = loss(&rows);
        assert!((found * 120.0 - 1.0).abs() < 0.01 && error < 0.01 * found, "{found} ± {error}");
        let shape = shape(&rows, found, |_| 1.0);
        assert!((2..22).all(|k| (shape[k] / shape[12] / truth(k) - 1.0).abs() < 0.05));
    }
}
