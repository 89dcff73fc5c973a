use blindseis_signal::{Error, Observer, require, stream};
use serde::{Deserialize, Serialize};

use crate::state::Sums;
use crate::{Chain, Convergence, Target};

/// How long to sample. Chains are added until the mean is as exact as asked, or there are too many.
///
/// A chain finds its mode within a few sweeps and seldom leaves it, so many short chains do better than a
/// few long ones: on crowded or noisy traces the defaults give the error of chains twice as long, in 0.7 of
/// the time. On clear ones they stop at the `tolerance`, in 0.4 of the time.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Schedule {
    /// Independent chains for each run of samples, at least. Default 1, from 1 to 1,000.
    pub chains: usize,
    /// Chains at most, if that is more. Default 8, up to 1,000.
    pub most_chains: usize,
    /// The effective draws to reach. Monte Carlo noise adds about the reciprocal of this to the
    /// mean's squared error. Default 30.
    pub effective_draws: f64,
    /// Fewer draws will do once that noise is under this share of the mean's energy. Default 0.002.
    pub tolerance: f64,
    /// Sweeps that each chain discards, the first three quarters of them annealed. Default 16.
    pub burn_in: usize,
    /// Sweeps that each chain averages. Default 8, from 4 to 1,000,000.
    pub sweeps: usize,
}

impl Default for Schedule {
    fn default() -> Self {
        Self {
            chains: 1,
            most_chains: 8,
            effective_draws: 30.0,
            tolerance: 0.002,
            burn_in: 16,
            sweeps: 8,
        }
    }
}

impl Schedule {
    /// A schedule long enough for probabilities and deviations: 4 to 16 chains of 48 + 48 sweeps,
    /// for 50 effective draws.
    pub fn for_uncertainty() -> Self {
        Self {
            chains: 4,
            most_chains: 16,
            effective_draws: 50.0,
            tolerance: 0.0,
            burn_in: 48,
            sweeps: 48,
        }
    }

    /// Checks the ranges.
    ///
    /// # Errors
    /// [`Error::OutOfRange`].
    pub fn validate(&self) -> Result<(), Error> {
        let Self { chains, most_chains, effective_draws, tolerance, burn_in, sweeps } = *self;
        require("the tolerance", tolerance, tolerance >= 0.0, "zero or more")?;
        for count in [chains, most_chains] {
            require(
                "the number of chains",
                count as f64,
                (1..=1000).contains(&count),
                "from 1 to 1000",
            )?;
        }
        require(
            "the number of effective draws",
            effective_draws,
            effective_draws >= 0.0,
            "zero or more",
        )?;
        require("the burn-in", burn_in as f64, burn_in <= 1_000_000, "at most 1000000")?;
        let fits = (4..=1_000_000).contains(&sweeps);
        require("the number of sweeps", sweeps as f64, fits, "from 4 to 1000000")
    }
}

/// The posterior of the reflectivity at each sample of a run.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Posterior {
    /// The mean.
    pub mean: Vec<f32>,
    /// The standard deviation.
    pub deviation: Vec<f32>,
    /// The probability of a strong reflector.
    pub probability: Vec<f32>,
    /// The part of the mean that comes from strong reflectors, `E[q r]`.
    pub strong_mean: Vec<f32>,
    /// How well the chains agree on the reflectivity, with variances pooled over the samples.
    pub convergence: Convergence,
}

/// The means of [`Sums`] over the half-chains so far, and how they scatter.
struct Totals {
    /// At each sample, summed over half-chains: the probability, and the weak, strong and square moments.
    columns: [Vec<f64>; 4],
    /// The mean reflectivity of the chain in progress.
    chain_mean: Vec<f64>,
    halves: f64,
    /// The energy of the mean reflectivity, summed over half-chains and over whole chains.
    half_energy: f64,
    chain_energy: f64,
}

impl Totals {
    fn new(samples: usize) -> Self {
        let zeros = || vec![0.0; samples];
        Self {
            columns: [(); 4].map(|()| zeros()),
            chain_mean: zeros(),
            halves: 0.0,
            half_energy: 0.0,
            chain_energy: 0.0,
        }
    }

    /// Runs half a chain.
    fn add_half(
        &mut self,
        chain: &mut Chain,
        sweeps: usize,
        observer: &dyn Observer,
    ) -> Result<(), Error> {
        let (mut mean, share) = (vec![0.0; self.chain_mean.len()], 1.0 / sweeps as f64);
        // Batches are short enough for `f32` sums not to drop small terms.
        for batch in (0..sweeps).step_by(64) {
            let mut sums = Sums::new(mean.len());
            for _ in batch..sweeps.min(batch + 64) {
                observer.check()?;
                chain.sweep();
                chain.accumulate(&mut sums);
            }
            let add = |totals: &mut [f64], part: &[f32]| {
                totals.iter_mut().zip(part).for_each(|(total, &x)| *total += share * f64::from(x))
            };
            let parts = [&sums.probability, &sums.weak, &sums.strong, &sums.square];
            self.columns.iter_mut().zip(parts).for_each(|(column, part)| add(column, part));
            add(&mut mean, &sums.weak);
            add(&mut mean, &sums.strong);
        }
        self.halves += 1.0;
        self.half_energy += energy(mean.iter().copied());
        self.chain_mean.iter_mut().zip(mean).for_each(|(sum, x)| *sum += x / 2.0);
        if self.halves % 2.0 == 0.0 {
            self.chain_energy += energy(self.chain_mean.iter_mut().map(std::mem::take));
        }
        Ok(())
    }

    /// Also returns the Monte Carlo noise of the mean, over its energy.
    fn convergence(&self) -> (Convergence, f64) {
        let [_, weak, strong, square] = &self.columns;
        let grand = energy(weak.iter().zip(strong).map(|(a, b)| (a + b) / self.halves));
        let within = ((square.iter().sum::<f64>() - self.half_energy) / self.halves)
            .max(1e-9 * grand)
            .max(1e-30);
        let between =
            |energy: f64, count: f64| ((energy - count * grand) / (count - 1.0)).max(1e-6 * within);
        let of_halves = between(self.half_energy, self.halves);
        // The two halves of a stuck chain agree, so whole chains measure the error if there are several.
        let chains = self.halves / 2.0;
        let error = if chains > 1.0 {
            between(self.chain_energy, chains) / chains
        } else {
            of_halves / 2.0
        };
        (
            Convergence {
                r_hat: (1.0 + of_halves / within).sqrt().min(100.0),
                effective_draws: (within + of_halves) / error,
            },
            error / grand,
        )
    }
}

fn energy(values: impl Iterator<Item = f64>) -> f64 {
    values.map(|x| x * x).sum()
}

impl Target {
    /// Samples one run and summarises it. `seed` and `key`, which names the run, pick its random
    /// streams.
    ///
    /// The summaries average each site's law given the others, not the draws themselves, which
    /// leaves much less Monte Carlo noise.
    ///
    /// # Errors
    /// If the schedule is out of range, or the observer cancels.
    pub fn posterior(
        &self,
        run: &[f32],
        schedule: &Schedule,
        seed: u64,
        key: &[u64],
        observer: &dyn Observer,
    ) -> Result<Posterior, Error> {
        schedule.validate()?;
        let mut totals = Totals::new(run.len());
        for index in 1..=schedule.most_chains.max(schedule.chains) {
            let mut chain = self.chain(run, stream(seed, &[key, &[index as u64]].concat()));
            let annealed = (schedule.burn_in * 3 / 4).min(1000);
            chain.anneal(annealed);
            for _ in annealed..schedule.burn_in {
                observer.check()?;
                chain.sweep();
            }
            totals.add_half(&mut chain, schedule.sweeps / 2, observer)?;
            totals.add_half(&mut chain, schedule.sweeps.div_ceil(2), observer)?;
            let (found, noise) = totals.convergence();
            let enough =
                found.effective_draws >= schedule.effective_draws || noise < schedule.tolerance;
            if index >= schedule.chains && enough {
                break;
            }
        }

        let (share, unit) = (1.0 / totals.halves, self.model().prior.spike_variance().sqrt());
        let column = |value: &dyn Fn([f64; 4]) -> f64| {
            (0..run.len())
                .map(|t| value(totals.columns.each_ref().map(|column| column[t] * share)) as f32)
                .collect()
        };
        Ok(Posterior {
            mean: column(&|[_, weak, strong, _]| unit * (weak + strong)),
            deviation: column(&|[_, weak, strong, square]| {
                unit * (square - (weak + strong).powi(2)).max(0.0).sqrt()
            }),
            probability: column(&|[probability, ..]| probability.min(1.0)),
            strong_mean: column(&|[_, _, strong, _]| unit * strong),
            convergence: totals.convergence().0,
        })
    }
}
