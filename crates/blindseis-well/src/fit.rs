//! Bayesian least squares for a wavelet: `y = R S u + n`, with `u ~ N(0, ratio σ² I)`.
//!
//! `R` convolves with the log, and `S Sᵀ` is the wavelet's prior covariance. The noise is as
//! band-limited as the signal, so each sample counts by the `bandwidth`.
//!
//! `R` itself is never formed. So a fit takes time in proportion to the samples, and memory that does not grow with them.

use std::ops::Range;
use std::rc::Rc;

use blindseis_signal::numeric::dot;
use blindseis_signal::{Error, spectrum};
use nalgebra::{Cholesky, DMatrix, DVector, Dyn};

/// Number of cross-validation folds, each a contiguous time window.
const FOLDS: usize = 5;

/// The design matrix `R S` of a log under one prior. Fits at different noise levels share it.
pub(crate) struct Design {
    /// It extends half a wavelet beyond each end of the trace.
    reflectivity: Vec<f64>,
    /// `S`.
    root: Rc<DMatrix<f64>>,
    /// `(R S)ᵀ R S`.
    gram: DMatrix<f64>,
}

pub(crate) struct Fit {
    design: Rc<Design>,
    /// The factor on `S` that gives the prior its standard deviations.
    scale: f64,
    bandwidth: f64,
    /// The Cholesky factor of `I + bandwidth scale² (R S)ᵀ R S`.
    factor: Cholesky<f64, Dyn>,
}

const SINGULAR: Error = Error::Degenerate {
    cause: "the log has no reflections in the window",
    cure: "check the curves, or choose other times",
};

/// `S`, for a wavelet of `2 half + 1` samples with this autocorrelation that fades towards its ends.
pub(crate) fn prior_root(autocorrelation: &[f64], half: usize) -> Result<Rc<DMatrix<f64>>, Error> {
    let length = 2 * half + 1;
    // Prewhitening, 40 dB down, lets the wavelet have what the blind spectrum lacks.
    let covariance = |i: usize, j: usize| {
        autocorrelation.get(i.abs_diff(j)).unwrap_or(&0.0) / autocorrelation[0]
            + 1e-4 * f64::from(i == j)
    };
    let root = DMatrix::from_fn(length, length, covariance).cholesky().ok_or(SINGULAR)?.unpack();
    Ok(Rc::new(DMatrix::from_fn(length, length, |i, j| {
        root[(i, j)] * spectrum::taper(i, length, half)
    })))
}

impl Design {
    pub(crate) fn new(reflectivity: Vec<f64>, root: &Rc<DMatrix<f64>>) -> Rc<Self> {
        let mut design = Self { reflectivity, root: root.clone(), gram: DMatrix::zeros(0, 0) };
        design.gram = design.gram_over(0..design.samples());
        Rc::new(design)
    }

    /// The number of samples in the trace.
    fn samples(&self) -> usize {
        self.reflectivity.len() + 1 - self.root.nrows()
    }

    /// The log at some `times` of the trace, as a wavelet's sample at `lag` meets it: part of a column of `R`.
    fn delayed(&self, lag: usize, times: &Range<usize>) -> &[f64] {
        &self.reflectivity[self.root.nrows() - 1 - lag..][times.clone()]
    }

    /// `(R S)ᵀ R S` over some `times`. Down each diagonal of `Rᵀ R`, the sum gains one product and loses another.
    fn gram_over(&self, times: Range<usize>) -> DMatrix<f64> {
        let length = self.root.nrows();
        let at = |t: usize, lag: usize| self.reflectivity[t + length - 1 - lag];
        let mut sums = DMatrix::zeros(length, length);
        for apart in 0..length {
            let mut sum = dot(self.delayed(0, &times), self.delayed(apart, &times));
            for (row, column) in (0..).zip(apart..length) {
                if row > 0 {
                    sum += at(times.start, row) * at(times.start, column)
                        - at(times.end, row) * at(times.end, column);
                }
                (sums[(row, column)], sums[(column, row)]) = (sum, sum);
            }
        }
        self.root.transpose() * sums * &*self.root
    }

    /// `(R S)ᵀ y` over some `times`.
    fn project(&self, trace: &DVector<f64>, times: Range<usize>) -> DVector<f64> {
        let correlation = DVector::from_fn(self.root.nrows(), |lag, _| {
            dot(self.delayed(lag, &times), &trace.as_slice()[times.clone()])
        });
        self.root.tr_mul(&correlation)
    }
}

impl Fit {
    /// `snr` is the ratio of signal to noise that the prior expects.
    pub(crate) fn new(design: &Rc<Design>, bandwidth: f64, snr: f64) -> Result<Self, Error> {
        let scale = (snr * design.samples() as f64 / design.gram.trace()).sqrt();
        if !scale.is_finite() {
            return Err(SINGULAR);
        }
        Ok(Self {
            factor: factor(&design.gram, bandwidth * scale * scale)?,
            design: design.clone(),
            scale,
            bandwidth,
        })
    }

    /// The posterior mean of `u`, and the noise variance `σ²`.
    fn solve(&self, trace: &DVector<f64>) -> (DVector<f64>, f64) {
        let projected = self.design.project(trace, 0..trace.len()) * self.scale;
        let mean = self.factor.solve(&projected) * self.bandwidth;
        let residual = trace.norm_squared() - projected.dot(&mean);
        (mean, residual.max(1e-12 * trace.norm_squared()) / trace.len() as f64)
    }

    /// The log of the evidence, but for a constant, at the best noise variance.
    pub(crate) fn evidence(&self, trace: &DVector<f64>) -> f64 {
        let draws = self.bandwidth * trace.len() as f64;
        let (_, noise_variance) = self.solve(trace);
        -0.5 * (self.factor.ln_determinant() + draws * noise_variance.ln())
    }

    /// The wavelet's posterior mean.
    pub(crate) fn wavelet(&self, trace: &DVector<f64>) -> DVector<f64> {
        let (mean, _) = self.solve(trace);
        &*self.design.root * mean * self.scale
    }

    /// The wavelet's posterior covariance.
    pub(crate) fn covariance(&self, trace: &DVector<f64>) -> DMatrix<f64> {
        let ((_, noise), root) = (self.solve(trace), &*self.design.root * self.scale);
        &root * self.factor.solve(&root.transpose()) * noise
    }

    /// The correlation of each of some `traces` with a synthetic, each part of which comes from a fit to the rest.
    pub(crate) fn cross_validated(&self, traces: &[&DVector<f64>]) -> Result<Vec<f64>, Error> {
        let (design, samples) = (&self.design, self.design.samples());
        let weight = self.bandwidth * self.scale * self.scale;
        let projections: Vec<DVector<f64>> =
            traces.iter().map(|trace| design.project(trace, 0..samples)).collect();
        let mut synthetics = vec![DVector::zeros(samples); traces.len()];
        for fold in 0..FOLDS {
            let held_out = fold * samples / FOLDS..(fold + 1) * samples / FOLDS;
            let factor = factor(&(&design.gram - design.gram_over(held_out.clone())), weight)?;
            for ((trace, whole), synthetic) in traces.iter().zip(&projections).zip(&mut synthetics)
            {
                let wavelet = &*design.root
                    * factor.solve(&(whole - design.project(trace, held_out.clone())))
                    * weight;
                for (lag, tap) in wavelet.iter().enumerate() {
                    let sums = synthetic.as_mut_slice()[held_out.clone()].iter_mut();
                    sums.zip(design.delayed(lag, &held_out)).for_each(|(sum, r)| *sum += tap * r);
                }
            }
        }
        let correlation = |(synthetic, trace): (&DVector<f64>, &&DVector<f64>)| {
            synthetic.dot(trace) / (synthetic.norm() * trace.norm()).max(f64::MIN_POSITIVE)
        };
        Ok(synthetics.iter().zip(traces).map(correlation).collect())
    }
}

/// The Cholesky factor of `I + weight × gram`.
fn factor(gram: &DMatrix<f64>, weight: f64) -> Result<Cholesky<f64, Dyn>, Error> {
    (gram * weight + DMatrix::identity(gram.nrows(), gram.nrows())).cholesky().ok_or(SINGULAR)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_mean_the_evidence_and_the_cross_validation_match_dense_solves_over_the_samples() {
        let wavy = |t: usize| ((t * t) as f64 * 0.37).sin();
        let root = prior_root(&[1.0, 0.4], 3).unwrap();
        let fit = Fit::new(&Design::new((0..36).map(wavy).collect(), &root), 1.0, 2.0).unwrap();
        let trace = DVector::from_fn(30, |t, _| wavy(t + 50));
        let design = DMatrix::from_fn(30, 7, |t, lag| wavy(t + 6 - lag)) * &*root * fit.scale;
        assert!((design.norm_squared() / 30.0 - 2.0).abs() < 1e-9);

        let covariance =
            |design: &DMatrix<f64>| design * design.transpose() + DMatrix::identity(30, 30);
        let weights = |design: &DMatrix<f64>| covariance(design).try_inverse().unwrap() * &trace;
        let evidence = -0.5
            * (covariance(&design).determinant().ln()
                + 30.0 * (weights(&design).dot(&trace) / 30.0).ln());
        assert!((fit.evidence(&trace) - evidence).abs() < 1e-9);
        assert!(
            (fit.wavelet(&trace) - &*root * fit.scale * design.tr_mul(&weights(&design))).norm()
                < 1e-9
        );

        let held_out = DVector::from_fn(30, |t, _| {
            let mut seen = design.clone();
            seen.rows_mut(t / 6 * 6, 6).fill(0.0);
            design.row(t).transpose().dot(&seen.tr_mul(&weights(&seen)))
        });
        let correlation = held_out.normalize().dot(&trace.normalize());
        assert!((fit.cross_validated(&[&trace]).unwrap()[0] - correlation).abs() < 1e-9);
    }
}
