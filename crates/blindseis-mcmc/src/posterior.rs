use blindseis_signal::{Error, Observer, require, stream};
use serde::{Deserialize, Serialize};

use crate::totals::Totals;
use crate::{Convergence, Target};

/// How long to sample. Chains are added until the mean is as exact as asked, or there are too many.
///
/// Nearly all the Monte Carlo noise lies where reflectors crowd or are faint, so the collapsed
/// sampler runs the added chains only there. Each starts from the last one's draw, anneals those
/// segments again, and discards half as many sweeps, or three.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Schedule {
    /// Minimum number of independent chains for each run of samples. Default 1, from 1 to 1,000.
    pub chains: usize,
    /// Maximum number of chains, if above `chains`. Default 16, up to 1,000.
    pub most_chains: usize,
    /// The effective draws to reach. Monte Carlo noise adds about the reciprocal of this to the
    /// mean's squared error. Default 30.
    pub effective_draws: f64,
    /// Fewer draws will do once that noise is under this fraction of the mean's energy. Default 0.001.
    pub tolerance: f64,
    /// Sweeps that each chain discards, the first three quarters of them annealed. Default 6.
    pub burn_in: usize,
    /// Sweeps that each chain averages. Default 8, from 4 to 1,000,000.
    pub sweeps: usize,
}

impl Default for Schedule {
    fn default() -> Self {
        Self {
            chains: 1,
            most_chains: 16,
            effective_draws: 30.0,
            tolerance: 0.001,
            burn_in: 6,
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

impl Target {
    /// Samples one run and summarises it. `seed` and `key`, which names the run, pick its random
    /// streams.
    ///
    /// The summaries average each site's distribution given the others, not the draws themselves, which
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
        let fresh = |index: usize| self.chain(run, stream(seed, &[key, &[index as u64]].concat()));
        let (mut totals, mut chain) = (Totals::new(run.len()), fresh(1));
        let mut cells = totals.cells();
        for index in 1.. {
            // With fewer than three, none would be heated, and the chain would only continue the last.
            let burn_in =
                if chain.is_confined() { (schedule.burn_in / 2).max(3) } else { schedule.burn_in };
            let annealed = (burn_in * 3 / 4).min(1000);
            chain.anneal(annealed);
            for _ in annealed..burn_in {
                observer.check()?;
                chain.sweep();
            }
            for sweeps in [schedule.sweeps / 2, schedule.sweeps.div_ceil(2)] {
                totals.add_half(&mut chain, &cells, sweeps, observer)?;
            }
            if index >= schedule.chains {
                cells = totals.unsettled(schedule.effective_draws, schedule.tolerance);
                if cells.is_empty() || index >= schedule.most_chains {
                    break;
                }
                chain.confine(&cells);
            }
            if !chain.is_confined() {
                (chain, cells) = (fresh(index + 1), totals.cells());
            }
        }

        let unit = self.model().prior.spike_variance().sqrt();
        Ok(Posterior {
            mean: totals.column(|[_, weak, strong, _]| unit * (weak + strong)),
            deviation: totals.column(|[_, weak, strong, square]| {
                unit * (square - (weak + strong).powi(2)).max(0.0).sqrt()
            }),
            probability: totals.column(|[probability, ..]| probability.min(1.0)),
            strong_mean: totals.column(|[_, _, strong, _]| unit * strong),
            convergence: totals.convergence(),
        })
    }
}
