//! The posterior of a constant rotation of the wavelet. Polarity is unknown, so angles wrap at 180°.

use blindseis_signal::fft::Complex64;

/// Real logs have a phase of their own, of up to 16°. This is its deviation.
const EARTHS_OWN: f64 = 7.0;
/// The weight of the evidence for each independent trace. With it, 95% intervals held the truth on
/// 46 of 48 stacks built on real logs.
const TEMPERING: f64 = 0.35;

/// What is expected before the evidence: a rotation near zero, or else any at all.
#[derive(Debug, Clone, Copy)]
pub(super) struct Prior {
    near_zero: f64,
    deviation: f64,
    /// The odds that thin beds rule the evidence, so that it points 90° from the truth.
    thin_beds: f64,
}

/// In degrees.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Rotation {
    /// The posterior mean.
    pub(super) mean: f64,
    /// The shortest 95% interval, less the mean. It is widened if need be to hold zero.
    pub(super) interval: [f64; 2],
}

impl Prior {
    /// Processing aims at zero phase, and often misses it altogether.
    pub(super) const PROCESSED: Self = Self { near_zero: 0.6, deviation: 15.0, thin_beds: 0.0 };
    /// For a phase that was derived or fitted.
    pub(super) const FITTED: Self = Self { deviation: 20.0, ..Self::PROCESSED };
    /// For one window, about the phase of its line.
    pub(super) const WINDOW: Self = Self { near_zero: 0.95, ..Self::PROCESSED };
    /// About the rotation that an air gun's bubble suggests: the scatter of modelled guns. On 21 such
    /// lines built from real logs, the evidence pointed 60° or more from the truth on three.
    pub(super) const AIR_GUN: Self = Self { near_zero: 1.0, deviation: 15.0, thin_beds: 0.15 };

    /// For each degree.
    fn density(self, angle: f64) -> f64 {
        let near = bell(angle, self.deviation) / (self.deviation * std::f64::consts::TAU.sqrt());
        self.near_zero * near + (1.0 - self.near_zero) / 180.0
    }
}

/// `harmonics` holds, for each stretch of time, `v` such that a rotation by `θ` gains
/// `Re(v exp(-2iθ))` nats on one trace.
pub(super) fn posterior(
    harmonics: &[Complex64],
    independent_traces: f64,
    prior: Prior,
) -> Rotation {
    let live: Vec<Complex64> =
        harmonics.iter().copied().filter(|&v| v != Complex64::ZERO).collect();
    let sum: Complex64 = live.iter().sum();
    let scatter =
        (live.iter().map(|v| (v - sum / live.len() as f64).norm_sqr()).sum::<f64>() / 2.0).sqrt();
    // The evidence counts by the independent traces, but real records break the model in ways that
    // all their traces share, so by five at most. A sum of under 1.5 nats is what real stacks give,
    // whose blind phase has shown no skill, and counts for less.
    let agreement = sum.norm() / scatter;
    let by_traces = TEMPERING * independent_traces.min(5.0) * (sum.norm() / 1.5).min(1.0);
    // Where the stretches agree by two standard errors or more, that is evidence enough.
    let by_stretches = 0.75 * agreement / scatter * (agreement / 2.0).powi(2).min(1.0);
    let weight =
        by_traces.min(agreement.max(1.5) / scatter).max(by_stretches.min(independent_traces));
    let angles: Vec<f64> = (-90..90).map(f64::from).collect();
    let twice = |degrees: f64| Complex64::cis(2.0 * degrees.to_radians());
    let likelihood: Vec<f64> = angles
        .iter()
        .map(|&a| (weight * ((sum * twice(-a)).re - sum.norm())).max(-700.0).exp())
        .collect();
    let blurred = |angle: f64| {
        angles.iter().zip(&likelihood).map(|(a, l)| l * bell(angle - a, EARTHS_OWN)).sum::<f64>()
    };
    let blurred: Vec<f64> = angles.iter().copied().map(blurred).collect();
    let density = |at: usize| {
        (blurred[at] + prior.thin_beds * blurred[(at + 90) % 180]) * prior.density(angles[at])
    };
    let densities: Vec<f64> = (0..180).map(density).collect();
    let mean = angles
        .iter()
        .zip(&densities)
        .map(|(&a, p)| twice(a) * p)
        .sum::<Complex64>()
        .arg()
        .to_degrees()
        / 2.0;

    let needed = 0.95 * densities.iter().sum::<f64>();
    let arc = |start: usize| {
        let mut held = 0.0;
        let short = densities
            .iter()
            .cycle()
            .skip(start)
            .take(179)
            .take_while(|&p| (held += p, held < needed).1);
        (short.count() + 1, -held, start)
    };
    let (width, _, start) = (0..180)
        .map(arc)
        .min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))
        .unwrap_or((180, 0.0, 0));
    let half = width as f64 / 2.0;
    let middle = wrapped(angles[start] - 0.5 + half - mean);
    Rotation { mean, interval: [(middle - half).min(0.0), (middle + half).max(0.0)] }
}

fn bell(degrees: f64, deviation: f64) -> f64 {
    (-0.5 * (wrapped(degrees) / deviation).powi(2)).exp()
}

fn wrapped(degrees: f64) -> f64 {
    (degrees + 90.0).rem_euclid(180.0) - 90.0
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(strength: f64, degrees: f64) -> Rotation {
        let v = |k: i32| {
            Complex64::from_polar(strength, 2.0 * degrees.to_radians())
                + 0.3 * Complex64::cis(f64::from(k) * std::f64::consts::PI / 5.0)
        };
        posterior(&(0..10).map(v).collect::<Vec<_>>(), 6.0, Prior::PROCESSED)
    }

    #[test]
    fn without_evidence_the_phase_stays_at_its_prior_and_the_interval_is_wide() {
        let found = after(0.005, 60.0);
        assert!(
            found.mean.abs() < 3.0 && found.interval[1] - found.interval[0] > 140.0,
            "{found:?}"
        );
        assert!(posterior(&[], 1.0, Prior::PROCESSED).mean.abs() < 1.0);
    }

    #[test]
    fn an_air_gun_follows_the_evidence_but_not_to_the_phase_of_a_thin_bed() {
        let turned = |degrees: f64| {
            let harmonics = [Complex64::from_polar(0.5, 2.0 * degrees.to_radians()); 10];
            posterior(&harmonics, 6.0, Prior::AIR_GUN).mean
        };
        assert!(
            turned(-30.0) < -20.0 && turned(85.0).abs() < 10.0,
            "{} {}",
            turned(-30.0),
            turned(85.0)
        );
    }

    #[test]
    fn strong_evidence_wraps_at_ninety_degrees_and_is_no_surer_than_the_earth_allows() {
        let found = after(5.0, 88.0);
        assert!(wrapped(found.mean - 88.0).abs() < 1.0, "{found:?}");
        assert!(found.interval.iter().all(|end| (13.0..17.0).contains(&end.abs())), "{found:?}");
    }
}
