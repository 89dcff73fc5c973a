//! The posterior of a constant rotation of the wavelet. Polarity is unknown, so angles wrap at 180°.

use blindseis_signal::fft::Complex64;

use crate::estimator::priors::{PRIORS, RotationPrior};

/// The probability of each whole degree, from 0 to 179.
#[derive(Debug, Clone)]
pub(in crate::estimator) struct Rotation([f64; 180]);

impl Rotation {
    /// `harmonics` holds, for each stretch of time, `v` such that a rotation by `θ` gains `Re(v exp(-2iθ))` nats
    /// on one trace. They count as so many `traces`.
    pub(super) fn posterior(harmonics: &[Complex64], traces: f64, prior: RotationPrior) -> Self {
        let best = harmonics.iter().sum::<Complex64>().arg();
        let sharpness = sharpness(harmonics, traces);
        let likelihood: [f64; 180] = std::array::from_fn(|degrees| {
            (sharpness * ((best - 2.0 * (degrees as f64).to_radians()).cos() - 1.0))
                .max(-700.0)
                .exp()
        });
        let blur: [f64; 180] = std::array::from_fn(|degrees| bell(degrees as f64, prior.blur));
        let blurred: [f64; 180] = std::array::from_fn(|degrees| {
            (0..180).map(|step| blur[step] * likelihood[(degrees + step) % 180]).sum()
        });
        Self::normalised(std::array::from_fn(|degrees| {
            let near = bell(degrees as f64, prior.deviation)
                / (prior.deviation * std::f64::consts::TAU.sqrt());
            let density = prior.near_zero * near + (1.0 - prior.near_zero) / 180.0;
            density * (blurred[degrees] + prior.thin_beds * blurred[(degrees + 90) % 180])
        }))
    }

    /// The mixture of several posteriors, each with its probability.
    pub(in crate::estimator) fn mixture(parts: &[(Self, f64)]) -> Self {
        Self::normalised(std::array::from_fn(|degrees| {
            parts.iter().map(|(part, probability)| probability * part.0[degrees]).sum()
        }))
    }

    /// The posterior of the rotation plus so many `degrees`.
    pub(in crate::estimator) fn shifted(&self, degrees: f64) -> Self {
        let mut shifted = self.0;
        shifted.rotate_right(degrees.round().rem_euclid(180.0) as usize);
        Self(shifted)
    }

    /// The circular mean, from -90° to 90°.
    pub(super) fn mean(&self) -> f64 {
        let doubled =
            |(degrees, p): (usize, &f64)| Complex64::cis(2.0 * (degrees as f64).to_radians()) * p;
        self.0.iter().enumerate().map(doubled).sum::<Complex64>().arg().to_degrees() / 2.0
    }

    /// The shortest arc that holds zero and 95% of the probability, in degrees.
    pub(in crate::estimator) fn interval(&self) -> [f64; 2] {
        let (mut shortest, mut most_held) = ([-90.0, 90.0], 0.0);
        for below in 0..180 {
            let (mut held, mut width) = (0.0, 0);
            while width < 180 && (held < 0.95 || width <= below) {
                held += self.0[(180 + width - below) % 180];
                width += 1;
            }
            let least = shortest[1] - shortest[0];
            if (width as f64) < least || (width as f64 == least && held > most_held) {
                let low = -(below as f64) - 0.5;
                (shortest, most_held) = ([low, low + width as f64], held);
            }
        }
        shortest
    }

    fn normalised(densities: [f64; 180]) -> Self {
        let total: f64 = densities.iter().sum();
        Self(densities.map(|density| density / total))
    }
}

/// The `κ` of the likelihood `exp(κ cos 2(θ - best))`.
///
/// The score gives `κ = |Σ v|` for each trace. But if the stretches scatter by `s`, they allow only a `κ` in
/// proportion to their agreement, `(|Σ v| / s)²`. The lesser of the two holds.
fn sharpness(harmonics: &[Complex64], traces: f64) -> f64 {
    let live: Vec<Complex64> =
        harmonics.iter().copied().filter(|&v| v != Complex64::ZERO).collect();
    if live.is_empty() {
        return 0.0;
    }
    let sum: Complex64 = live.iter().sum();
    let mean = sum / live.len() as f64;
    let variance = live.iter().map(|v| (v - mean).norm_sqr()).sum::<f64>() / 2.0;
    let skill = (sum.norm() / PRIORS.rotation_skill).min(1.0).powi(2);
    let by_score = PRIORS.rotation_tempering * traces * skill * sum.norm();
    let agreement = sum.norm_sqr() / variance.max(1e-12);
    let by_agreement =
        PRIORS.agreement_weight * agreement * agreement / (agreement + PRIORS.chance_agreement);
    by_score.min(by_agreement)
}

fn bell(degrees: f64, deviation: f64) -> f64 {
    let wrapped = (degrees + 90.0).rem_euclid(180.0) - 90.0;
    (-0.5 * (wrapped / deviation).powi(2)).exp()
}
