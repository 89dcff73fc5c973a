//! Maximum posterior mode: decide which samples are reflectors, then find their amplitudes.

use blindseis_mcmc::Posterior;
use blindseis_signal::{TraceModel, fft};

use crate::{Amplitudes, Settings};

pub(crate) fn decide(
    run: &[f32],
    posterior: &Posterior,
    model: &TraceModel,
    settings: &Settings,
) -> Vec<f32> {
    let detected: Vec<bool> =
        posterior.probability.iter().map(|&p| f64::from(p) > settings.threshold).collect();
    let mut reflectivity = match settings.amplitudes {
        Amplitudes::Average => average(posterior, &detected),
        Amplitudes::Refit => refit(run, &detected, model),
    };
    if settings.fuse {
        fuse(&mut reflectivity, &detected);
    }
    reflectivity
}

/// The mean over the draws that agree with the decision: `E[q r] / E[q]` at a detection, and
/// `E[(1 - q) r] / E[1 - q]` elsewhere (Nsiri 2007, eq. 11).
fn average(posterior: &Posterior, detected: &[bool]) -> Vec<f32> {
    let at = |(t, &detected): (usize, &bool)| {
        let (probability, strong) = (posterior.probability[t], posterior.strong_mean[t]);
        if detected {
            strong / probability
        } else {
            (posterior.mean[t] - strong) / (1.0 - probability).max(1e-3)
        }
    };
    detected.iter().enumerate().map(at).collect()
}

/// The posterior mean given the decisions, `(WᵀW + σ² V⁻¹)⁻¹ Wᵀy`, where the diagonal `V` holds `σ₁²` at
/// detections and `σ₀²` elsewhere (Nsiri 2007, eq. 9). It is solved by conjugate gradients. Sites past
/// the ends of the run have the prior's mean variance.
fn refit(run: &[f32], detected: &[bool], model: &TraceModel) -> Vec<f32> {
    let (wavelet, prior, noise) = (&model.wavelet, model.prior, model.noise.variance());
    let extra_sites = wavelet.samples().len() - 1;
    let lead = extra_sites - wavelet.zero();
    let variance = |site: usize| match detected.get(site.wrapping_sub(lead)) {
        Some(true) => prior.strong_variance(),
        Some(false) => prior.weak_variance(),
        None => prior.variance(),
    };
    // With r = scale · x the system has a unit diagonal, and holds even where a variance is zero.
    let ridges: Vec<f64> = (0..run.len() + extra_sites)
        .map(|site| noise / (variance(site) * wavelet.energy() + noise))
        .collect();
    let scales: Vec<f64> =
        ridges.iter().map(|ridge| ((1.0 - ridge) / wavelet.energy()).sqrt()).collect();
    let reversed: Vec<f64> = wavelet.samples().iter().rev().copied().collect();
    let scaled =
        |x: &[f64]| -> Vec<f64> { x.iter().zip(&scales).map(|(x, scale)| x * scale).collect() };
    let adjoint = |trace: &[f64]| scaled(&fft::convolve(trace, &reversed));
    let normal_matrix = |x: &[f64]| {
        let trace = fft::convolve(&scaled(x), wavelet.samples());
        let mut image = adjoint(&trace[extra_sites..][..run.len()]);
        for site in 0..image.len() {
            image[site] += ridges[site] * x[site];
        }
        image
    };

    let run: Vec<f64> = run.iter().map(|&y| y.into()).collect();
    let solution = conjugate_gradients(normal_matrix, adjoint(&run));
    scaled(&solution)[lead..][..run.len()].iter().map(|&r| r as f32).collect()
}

/// Solves `A x = b` to seven digits, where `multiply` gives the product with the positive definite `A`.
fn conjugate_gradients(multiply: impl Fn(&[f64]) -> Vec<f64>, b: Vec<f64>) -> Vec<f64> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let mut x = vec![0.0; b.len()];
    let mut direction = b.clone();
    let mut residual = b;
    let mut energy = dot(&residual, &residual);
    let enough = 1e-14 * energy;
    for _ in 0..2000 {
        if energy <= enough {
            break;
        }
        let image = multiply(&direction);
        let step = energy / dot(&direction, &image);
        for at in 0..x.len() {
            x[at] += step * direction[at];
            residual[at] -= step * image[at];
        }
        let energy_before = std::mem::replace(&mut energy, dot(&residual, &residual));
        for at in 0..x.len() {
            direction[at] = residual[at] + energy / energy_before * direction[at];
        }
    }
    x
}

/// Replaces detections that touch, or have one sample between them, by their sum at their centre
/// of gravity (Rosec 2003, section V-A).
fn fuse(reflectivity: &mut [f32], detected: &[bool]) {
    let picks: Vec<usize> = (0..detected.len()).filter(|&t| detected[t]).collect();
    for cluster in picks.chunk_by(|a, b| b - a <= 2) {
        let (mut sum, mut mass, mut moment) = (0.0, 0.0, 0.0);
        for &t in cluster {
            let amplitude = f64::from(std::mem::take(&mut reflectivity[t]));
            sum += amplitude;
            mass += amplitude.abs();
            moment += amplitude.abs() * (t - cluster[0]) as f64;
        }
        reflectivity[cluster[0] + (moment / mass).round() as usize] += sum as f32;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::{BernoulliGaussian, Noise, Wavelet};
    use nalgebra::{DMatrix, DVector};

    #[test]
    fn refitted_amplitudes_match_a_dense_solve() {
        let taps = [-0.8, 2.0, 0.9, -0.6];
        let prior = BernoulliGaussian::new(0.1, 1.0, 0.01).unwrap();
        let model = TraceModel::new(
            Wavelet::new(taps.to_vec(), 1, 4.0).unwrap(),
            prior,
            Noise::white(0.04).unwrap(),
        );
        let run: Vec<f32> = (0..40).map(|t| ((t * t) as f32).sin()).collect();
        let detected: Vec<bool> = (0..40).map(|t| t % 7 < 2).collect();
        let w = DMatrix::from_fn(40, 43, |t, k| *taps.get((t + 3).wrapping_sub(k)).unwrap_or(&0.0));
        let variance = |k: usize| {
            detected
                .get(k.wrapping_sub(2))
                .map_or(prior.variance(), |&q| if q { 1.0 } else { 0.01 })
        };
        let normal = w.transpose() * &w
            + DMatrix::from_diagonal(&DVector::from_fn(43, |k, _| 0.04 / variance(k)));
        let dense = normal
            .cholesky()
            .unwrap()
            .solve(&(w.transpose() * DVector::from_row_slice(&run).cast()));
        assert!(
            refit(&run, &detected, &model)
                .iter()
                .zip(&dense.as_slice()[2..])
                .all(|(&a, b)| (f64::from(a) - b).abs() < 1e-5)
        );
    }

    #[test]
    fn near_detections_are_fused_and_far_ones_are_not() {
        let mut reflectivity = [1.0, 0.0, 1.0, 0.0, 0.0, -1.0, -3.0, 0.1, 0.0, 5.0];
        let detected = reflectivity.map(|r: f32| r.abs() > 0.5);
        fuse(&mut reflectivity, &detected);
        assert_eq!(reflectivity, [0.0, 2.0, 0.0, 0.0, 0.0, 0.0, -4.0, 0.1, 0.0, 5.0]);
    }
}
