use serde::{Deserialize, Serialize};

/// Whether chains have mixed.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Convergence {
    /// Split R-hat: the spread of all draws over the spread within half a chain. It tends to 1,
    /// and is capped at 100.
    pub r_hat: f64,
    /// Effective sample size: the equivalent number of independent draws.
    pub effective_draws: f64,
}

impl Convergence {
    const WORST: Self = Self { r_hat: 100.0, effective_draws: 1.0 };

    /// Diagnoses one number recorded at every step of one or more chains, which are cut to the
    /// shortest. Under four draws give the worst values.
    pub fn of(chains: &[Vec<f64>]) -> Self {
        let length = chains.iter().map(Vec::len).min().unwrap_or(0) / 2;
        if length < 2 {
            return Self::WORST;
        }
        let halves: Vec<&[f64]> =
            chains.iter().flat_map(|c| [&c[..length], &c[length..2 * length]]).collect();
        let (n, m) = (length as f64, halves.len() as f64);
        let means: Vec<f64> = halves.iter().map(|half| half.iter().sum::<f64>() / n).collect();
        let covariance = |lag: usize| {
            let products = halves.iter().zip(&means).flat_map(|(half, mean)| {
                half.iter().zip(&half[lag..]).map(move |(a, b)| (a - mean) * (b - mean))
            });
            products.sum::<f64>() / (m * (n - 1.0))
        };
        let grand = means.iter().sum::<f64>() / m;
        let between = means.iter().map(|mean| (mean - grand).powi(2)).sum::<f64>() / (m - 1.0);
        let within = covariance(0);
        let pooled = within * (n - 1.0) / n + between;
        if pooled <= (1e-12 * grand).powi(2) {
            return Self { r_hat: 1.0, effective_draws: n * m };
        }
        if !pooled.is_finite() {
            return Self::WORST;
        }

        // Geyer's rule: add pairs of autocorrelations for as long as they stay positive.
        let correlation = |lag: usize| 1.0 - (within - covariance(lag)) / pooled;
        let pairs = (0..(length / 2).min(500)).map(|k| correlation(2 * k) + correlation(2 * k + 1));
        let time = 2.0 * pairs.take_while(|&pair| pair > 0.0).sum::<f64>() - 1.0;
        Self { r_hat: (pooled / within).sqrt().min(100.0), effective_draws: n * m / time.max(1.0) }
    }

    /// The worse figure of each kind.
    pub fn worst(self, other: Self) -> Self {
        Self {
            r_hat: self.r_hat.max(other.r_hat),
            effective_draws: self.effective_draws.min(other.effective_draws),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::RngExt;

    fn autoregression(chain: u64, memory: f64, offset: f64) -> Vec<f64> {
        let (mut rng, mut x) = (blindseis_signal::stream(3, &[chain]), 0.0);
        let mut step = || {
            x = memory * x + rng.sample::<f64, _>(rand_distr::StandardNormal);
            x + offset
        };
        (0..20_000).map(|_| step()).collect()
    }

    #[test]
    fn effective_size_of_an_autoregression_matches_theory() {
        let found = Convergence::of(&[autoregression(0, 0.8, 0.0), autoregression(1, 0.8, 0.0)]);
        assert!(found.r_hat < 1.01);
        assert!((found.effective_draws / (40_000.0 * 0.2 / 1.8) - 1.0).abs() < 0.15, "{found:?}");
    }

    #[test]
    fn chains_that_disagree_or_drift_are_flagged() {
        let apart = Convergence::of(&[autoregression(0, 0.0, 0.0), autoregression(1, 0.0, 3.0)]);
        assert!((apart.r_hat - 2.0).abs() < 0.05, "{apart:?}");
        assert!(Convergence::of(&[(0..100).map(f64::from).collect()]).r_hat > 2.0);
        assert_eq!(Convergence::of(&[vec![1.0; 8], vec![2.0; 8]]).r_hat, 100.0);
        assert_eq!(Convergence::of(&[vec![1.0; 8]]).r_hat, 1.0);
    }
}
