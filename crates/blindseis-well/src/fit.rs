//! Bayesian least squares for a wavelet: `y = R S u + n`, with `u ~ N(0, ratio σ² I)`.
//!
//! `R` convolves with the log, and `S Sᵀ` is the wavelet's prior covariance. The noise is as
//! band-limited as the signal, so each sample counts by the `bandwidth`.

use blindseis_signal::{Error, spectrum};
use nalgebra::{Cholesky, DMatrix, DVector, Dyn};

/// Stretches of time that are left out in turn.
const FOLDS: usize = 5;

pub(crate) struct Fit {
    /// `S`, scaled to the prior deviations.
    root: DMatrix<f64>,
    /// `R S`, with the same scale.
    design: DMatrix<f64>,
    bandwidth: f64,
    /// Of `I + bandwidth (R S)ᵀ R S`.
    factor: Cholesky<f64, Dyn>,
}

const SINGULAR: Error = Error::Degenerate {
    cause: "the log has no reflections in the window",
    cure: "check the curves, or choose other times",
};

/// `S`, for a wavelet of `2 half + 1` samples with this autocorrelation that fades towards its ends.
pub(crate) fn prior_root(autocorrelation: &[f64], half: usize) -> Result<DMatrix<f64>, Error> {
    let length = 2 * half + 1;
    // The white part, 40 dB down, lets the wavelet have what the blind spectrum lacks.
    let covariance = |i: usize, j: usize| {
        autocorrelation.get(i.abs_diff(j)).unwrap_or(&0.0) / autocorrelation[0]
            + 1e-4 * f64::from(i == j)
    };
    let root = DMatrix::from_fn(length, length, covariance).cholesky().ok_or(SINGULAR)?.unpack();
    Ok(DMatrix::from_fn(length, length, |i, j| root[(i, j)] * spectrum::taper(i, length, half)))
}

impl Fit {
    /// `reflectivity` reaches half a wavelet beyond each end of the trace. `snr` is the ratio of
    /// signal to noise that the prior expects.
    pub(crate) fn new(
        reflectivity: &[f64],
        root: &DMatrix<f64>,
        bandwidth: f64,
        snr: f64,
    ) -> Result<Self, Error> {
        let (length, rows) = (root.nrows(), reflectivity.len() + 1 - root.nrows());
        let design =
            DMatrix::from_fn(rows, length, |t, lag| reflectivity[t + length - 1 - lag]) * root;
        let scale = (snr * rows as f64 / design.norm_squared()).sqrt();
        if !scale.is_finite() {
            return Err(SINGULAR);
        }
        let design = design * scale;
        Ok(Self { root: root * scale, factor: factor(&design, bandwidth)?, design, bandwidth })
    }

    /// The posterior mean of `u`, and the noise variance `σ²`.
    fn solve(&self, trace: &DVector<f64>) -> (DVector<f64>, f64) {
        let projected = self.design.tr_mul(trace);
        let mean = self.factor.solve(&projected) * self.bandwidth;
        let left = trace.norm_squared() - projected.dot(&mean);
        (mean, left.max(1e-12 * trace.norm_squared()) / trace.len() as f64)
    }

    /// The log of the evidence, but for a constant, at the best noise variance.
    pub(crate) fn evidence(&self, trace: &DVector<f64>) -> f64 {
        let draws = self.bandwidth * trace.len() as f64;
        let (_, noise_variance) = self.solve(trace);
        -0.5 * (self.factor.ln_determinant() + draws * noise_variance.ln())
    }

    /// The wavelet's posterior mean and covariance.
    pub(crate) fn wavelet(&self, trace: &DVector<f64>) -> (DVector<f64>, DMatrix<f64>) {
        let (mean, noise) = self.solve(trace);
        (&self.root * mean, &self.root * self.factor.solve(&self.root.transpose()) * noise)
    }

    /// The correlation of the trace with a synthetic, each part of which comes from a fit to the rest.
    pub(crate) fn cross_validated(&self, trace: &DVector<f64>) -> Result<f64, Error> {
        let mut synthetic = DVector::zeros(trace.len());
        for fold in 0..FOLDS {
            let start = fold * trace.len() / FOLDS;
            let count = (fold + 1) * trace.len() / FOLDS - start;
            let mut seen = self.design.clone();
            seen.rows_mut(start, count).fill(0.0);
            let mean = factor(&seen, self.bandwidth)?.solve(&seen.tr_mul(trace)) * self.bandwidth;
            synthetic.rows_mut(start, count).copy_from(&(self.design.rows(start, count) * mean));
        }
        Ok(synthetic.dot(trace) / (synthetic.norm() * trace.norm()).max(f64::MIN_POSITIVE))
    }
}

/// The Cholesky factor of `I + bandwidth Dᵀ D`, where `D` is the `design`.
fn factor(design: &DMatrix<f64>, bandwidth: f64) -> Result<Cholesky<f64, Dyn>, Error> {
    let unknowns = design.ncols();
    (design.transpose() * design * bandwidth + DMatrix::identity(unknowns, unknowns))
        .cholesky()
        .ok_or(SINGULAR)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_mean_and_the_evidence_match_a_dense_solve_over_the_samples() {
        let wavy = |t: usize| ((t * t) as f64 * 0.37).sin();
        let root = prior_root(&[1.0, 0.4], 3).unwrap();
        let fit = Fit::new(&(0..36).map(wavy).collect::<Vec<_>>(), &root, 1.0, 2.0).unwrap();
        let trace = DVector::from_fn(30, |t, _| wavy(t + 50));
        let covariance = &fit.design * fit.design.transpose() + DMatrix::identity(30, 30);
        let weights = covariance.clone().try_inverse().unwrap() * &trace;
        let evidence =
            -0.5 * (covariance.determinant().ln() + 30.0 * (weights.dot(&trace) / 30.0).ln());
        assert!((fit.evidence(&trace) - evidence).abs() < 1e-9);
        assert!((fit.wavelet(&trace).0 - &fit.root * fit.design.tr_mul(&weights)).norm() < 1e-9);
    }
}
