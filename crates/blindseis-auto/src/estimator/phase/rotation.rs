//! The posterior of a constant rotation of the wavelet. Polarity is unknown, so angles wrap at 180°.

use blindseis_signal::fft::Complex64;

use crate::estimator::priors::{PRIORS, RotationPrior};

/// The probability of each whole degree, from 0 to 179.
#[derive(Debug, Clone)]
pub(in crate::estimator) struct Rotation([f64; 180]);

impl Rotation {
    /// `harmonics` holds, for each segment of time, `v` such that a rotation by `θ` gains `Re(v exp(-2iθ))` nats on one
    /// trace. `traces` is the number of independent traces behind them.
    pub(in crate::estimator) fn posterior(
        harmonics: &[Complex64],
        traces: f64,
        prior: RotationPrior,
    ) -> Self {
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

    /// The posterior of the rotation plus `degrees`.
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
        let (mut shortest, mut max_held) = ([-90.0, 90.0], 0.0);
        for below in 0..180 {
            let (mut held, mut width) = (0.0, 0);
            while width < 180 && (held < 0.95 || width <= below) {
                held += self.0[(180 + width - below) % 180];
                width += 1;
            }
            let min_width = shortest[1] - shortest[0];
            if (width as f64) < min_width || (width as f64 == min_width && held > max_held) {
                let low = -(below as f64) - 0.5;
                (shortest, max_held) = ([low, low + width as f64], held);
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
/// It is the lesser of two bounds.
///
/// - By the score, each trace gives `|Σ v|`. Weak evidence is often wrong on real records, so under the
///   prior's `rotation_skill` it is multiplied by the square of its ratio to that.
/// - By the segments' agreement `a = (|Σ v| / s)²`, where `s` is their scatter, it is in proportion to
///   `a² / (a + chance)`. That is about `a` once it is well above chance.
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

#[cfg(test)]
mod tests {
    use super::*;

    /// Ten segments that each say the same, but for some scatter.
    fn after(strength: f64, degrees: f64, prior: RotationPrior) -> Rotation {
        let scatter = |k: i32| 0.3 * Complex64::cis(f64::from(k) * std::f64::consts::PI / 5.0);
        let segment =
            |k: i32| Complex64::from_polar(strength, 2.0 * degrees.to_radians()) + scatter(k);
        Rotation::posterior(&(0..10).map(segment).collect::<Vec<_>>(), 5.0, prior)
    }

    #[test]
    fn without_evidence_the_phase_stays_at_its_prior_and_the_interval_is_wide() {
        let found = after(0.005, 60.0, PRIORS.rotation_of_processed);
        let [low, high] = found.interval();
        assert!(found.mean().abs() < 3.0 && high - low > 140.0, "{found:?}");
        assert!(Rotation::posterior(&[], 1.0, PRIORS.rotation_of_processed).mean().abs() < 1.0);
    }

    #[test]
    fn a_causal_phase_follows_the_evidence_but_not_to_the_phase_of_a_thin_bed() {
        let turned = |degrees: f64| after(0.5, degrees, PRIORS.profile.rotation_of_causal).mean();
        assert!(
            turned(-30.0) < -15.0 && turned(85.0).abs() < 10.0,
            "{} {}",
            turned(-30.0),
            turned(85.0)
        );
    }

    #[test]
    fn strong_evidence_wraps_at_ninety_degrees_and_is_no_surer_than_the_earth_allows() {
        let found = after(5.0, 88.0, PRIORS.rotation_of_processed);
        assert!((found.mean() - 88.0).abs() < 1.0, "{found:?}");
        assert!(
            found.shifted(-88.0).interval().iter().all(|end| (13.0..17.0).contains(&end.abs())),
            "{found:?}"
        );
    }

    #[test]
    fn the_interval_of_a_tie_holds_both_sides() {
        let sure = after(5.0, 0.0, PRIORS.rotation_of_processed);
        let [low, high] =
            Rotation::mixture(&[(sure.shifted(-25.0), 0.5), (sure.shifted(25.0), 0.5)]).interval();
        assert!((-40.0..-30.0).contains(&low) && (30.0..40.0).contains(&high), "{low} to {high}");
    }
}
