//! The normal equations of the terms, solved by conjugate gradients.
//!
//! Each lag has equations of its own, `(AᵀA + damping) terms = sums`, where a row of `A` has a one for each of a trace's four
//! unknowns. The time goes in walking the traces, so several lags share a walk. A library's solver, which takes one
//! right-hand side and one matrix, cannot do that.

use nalgebra::SVector;

/// The lags that are solved together: one line of the cache.
pub(crate) const LANES: usize = 8;
/// One number for each of those lags.
pub(crate) type Lanes = SVector<f64, LANES>;

/// Relative residual at which the steps end. It is far under the noise of any term.
const TOLERANCE: f64 = 1e-4;
/// This bounds the time. What converges last is what the traces say least about, and the next round goes on with it.
const MAX_STEPS: usize = 200;

/// Which unknowns each trace has.
pub(crate) struct Equations {
    /// In rising order.
    pub(crate) traces: Vec<[u32; 4]>,
    /// For each unknown, the number of its traces.
    pub(crate) folds: Vec<f64>,
}

impl Equations {
    pub(crate) fn new(mut traces: Vec<[u32; 4]>, unknowns: usize) -> Self {
        traces.sort_unstable();
        let mut folds = vec![0.0; unknowns];
        for &unknown in traces.as_flattened() {
            folds[unknown as usize] += 1.0;
        }
        Self { traces, folds }
    }

    /// Improves `terms` until they solve the equations. The diagonal is the preconditioner.
    pub(crate) fn solve(&self, damping: &[Lanes], sums: &[Lanes], terms: &mut [Lanes]) {
        let diagonal: Vec<Lanes> = damping
            .iter()
            .zip(&self.folds)
            .map(|(damping, &fold)| damping.add_scalar(fold))
            .collect();
        let over_diagonal = |values: &[Lanes]| -> Vec<Lanes> {
            values
                .iter()
                .zip(&diagonal)
                .map(|(value, diagonal)| value.component_div(diagonal))
                .collect()
        };
        let good_enough = TOLERANCE.powi(2) * dot(sums, &over_diagonal(sums));

        let explained = self.times(damping, terms);
        let mut residual: Vec<Lanes> =
            sums.iter().zip(explained).map(|(sum, explained)| sum - explained).collect();
        let mut direction = over_diagonal(&residual);
        let mut error = dot(&residual, &direction);
        for _ in 0..MAX_STEPS {
            if error <= good_enough {
                break;
            }
            let change = self.times(damping, &direction);
            let step = ratio(error, dot(&direction, &change));
            for unknown in 0..terms.len() {
                terms[unknown] += step.component_mul(&direction[unknown]);
                residual[unknown] -= step.component_mul(&change[unknown]);
            }

            let downhill = over_diagonal(&residual);
            let new_error = dot(&residual, &downhill);
            let kept = ratio(new_error, error);
            for (direction, downhill) in direction.iter_mut().zip(downhill) {
                *direction = downhill + kept.component_mul(direction);
            }
            error = new_error;
        }
    }

    /// `(AᵀA + damping) terms`
    fn times(&self, damping: &[Lanes], terms: &[Lanes]) -> Vec<Lanes> {
        let mut product: Vec<Lanes> =
            damping.iter().zip(terms).map(|(damping, term)| damping.component_mul(term)).collect();
        for trace in &self.traces {
            let [source, receiver, offset, midpoint] = trace.map(|unknown| unknown as usize);
            let modelled = terms[source] + terms[receiver] + terms[offset] + terms[midpoint];
            for unknown in [source, receiver, offset, midpoint] {
                product[unknown] += modelled;
            }
        }
        product
    }
}

pub(crate) fn dot(a: &[Lanes], b: &[Lanes]) -> Lanes {
    a.iter().zip(b).map(|(a, b)| a.component_mul(b)).sum()
}

/// Zero for a lag that is solved already.
fn ratio(above: Lanes, below: Lanes) -> Lanes {
    above.zip_map(&below, |above, below| if below > 0.0 { above / below } else { 0.0 })
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::{DMatrix, DVector};
    use rand::RngExt;

    #[test]
    fn the_steps_reach_what_a_dense_solve_gives() {
        let mut random = blindseis_signal::stream(1, &[]);
        let of_trace = |at: u32| [at / 10, 12 + at / 10 + at % 10, 33 + at % 10 / 3, 37 + at / 30];
        let (traces, unknowns): (Vec<_>, _) = ((0..120).map(of_trace).collect(), 41);
        let design = DMatrix::from_fn(120, unknowns, |at, unknown| {
            f64::from(traces[at].contains(&(unknown as u32)))
        });
        let mut draw = |low, high| -> Vec<Lanes> {
            (0..unknowns).map(|_| Lanes::from_fn(|_, _| random.random_range(low..high))).collect()
        };
        let (damping, sums, mut terms) = (draw(0.1, 3.0), draw(-1.0, 1.0), draw(-1.0, 1.0));
        Equations::new(traces, unknowns).solve(&damping, &sums, &mut terms);

        for lane in 0..LANES {
            let column = |values: &[Lanes]| DVector::from_fn(unknowns, |at, _| values[at][lane]);
            let matrix = design.transpose() * &design + DMatrix::from_diagonal(&column(&damping));
            let exact = matrix.cholesky().unwrap().solve(&column(&sums));
            assert!((column(&terms) - &exact).norm() < 1e-3 * exact.norm());
        }
    }
}
