use blindseis_signal::{Error, Observer, require, stream};
use serde::{Deserialize, Serialize};

use crate::{Convergence, Target};

/// How long to sample.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Schedule {
    /// Independent chains for each run of samples. Default 2, from 1 to 1,000.
    pub chains: usize,
    /// Sweeps that each chain discards, the first three quarters of them annealed. Default 12.
    pub burn_in: usize,
    /// Sweeps that each chain averages. Default 16, from 4 to 1,000,000.
    pub sweeps: usize,
}

impl Default for Schedule {
    fn default() -> Self {
        Self { chains: 2, burn_in: 12, sweeps: 16 }
    }
}

impl Schedule {
    /// Checks the ranges.
    ///
    /// # Errors
    /// [`Error::OutOfRange`].
    pub fn validate(&self) -> Result<(), Error> {
        let Self { chains, burn_in, sweeps } = *self;
        require(
            "the number of chains",
            chains as f64,
            (1..=1000).contains(&chains),
            "from 1 to 1000",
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
    /// How well the chains agree on the log-likelihood.
    pub convergence: Convergence,
}

/// Running sums of conditional moments, with amplitudes in units of a spike's prior deviation.
/// The arrays are padded to whole vectors.
#[derive(Debug)]
pub(crate) struct Sums {
    pub(crate) probability: Vec<f32>,
    pub(crate) weak: Vec<f32>,
    pub(crate) strong: Vec<f32>,
    pub(crate) square: Vec<f32>,
}

impl Sums {
    fn new(samples: usize) -> Self {
        let zeros = || vec![0.0; samples.next_multiple_of(8)];
        Self { probability: zeros(), weak: zeros(), strong: zeros(), square: zeros() }
    }

    /// Moves the sums into `f64` totals, before `f32` would start to drop small terms.
    fn drain_into(&mut self, totals: &mut [[f64; 4]]) {
        let parts = [&mut self.probability, &mut self.weak, &mut self.strong, &mut self.square];
        for (column, part) in parts.into_iter().enumerate() {
            totals
                .iter_mut()
                .zip(part)
                .for_each(|(row, x)| row[column] += f64::from(std::mem::take(x)));
        }
    }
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
        let (mut sums, mut totals) = (Sums::new(run.len()), vec![[0.0; 4]; run.len()]);
        let mut histories = Vec::new();
        for index in 0..schedule.chains {
            let mut chain = self.chain(run, stream(seed, &[key, &[index as u64]].concat()));
            let annealed = (schedule.burn_in * 3 / 4).min(1000);
            chain.anneal(annealed);
            let mut history = Vec::with_capacity(schedule.sweeps);
            for sweep in annealed..schedule.burn_in + schedule.sweeps {
                observer.check()?;
                chain.sweep();
                if sweep >= schedule.burn_in {
                    history.push(chain.accumulate(&mut sums));
                    if history.len().is_multiple_of(64) {
                        sums.drain_into(&mut totals);
                    }
                }
            }
            sums.drain_into(&mut totals);
            histories.push(history);
        }

        let share = 1.0 / (schedule.chains * schedule.sweeps) as f64;
        let unit = self.model().prior.spike_variance().sqrt();
        let column = |value: &dyn Fn([f64; 4]) -> f64| {
            totals.iter().map(|row| value(row.map(|sum| sum * share)) as f32).collect()
        };
        Ok(Posterior {
            mean: column(&|[_, weak, strong, _]| unit * (weak + strong)),
            deviation: column(&|[_, weak, strong, square]| {
                unit * (square - (weak + strong).powi(2)).max(0.0).sqrt()
            }),
            probability: column(&|[probability, ..]| probability.min(1.0)),
            strong_mean: column(&|[_, _, strong, _]| unit * strong),
            convergence: Convergence::of(&histories),
        })
    }
}
