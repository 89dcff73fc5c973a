//! The choice of solver, and its parameters.

use blindseis_mcmc::{Sampler, Schedule};
use blindseis_signal::{Error, require};
use serde::{Deserialize, Serialize};

/// How the reflectivity is recovered once the wavelet is known.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Solver {
    /// The mean of the Bernoulli-Gaussian posterior: the least expected squared error.
    #[default]
    PosteriorMean,
    /// Maximum posterior mode (Rosec 2003, section IV): a sample is a reflector if its probability
    /// passes a threshold.
    Mpm,
    /// The minimum of `‖y - W r‖² / 2 + μ ‖r‖₁`, by FISTA.
    L1,
    /// The best linear filter, `σᵣ² W* / (σᵣ² |W|² + noise)`.
    Wiener,
}

/// How [`Solver::Mpm`] finds amplitudes once it has picked the reflectors.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Amplitudes {
    /// The mean over the draws that agree with the decision (Nsiri 2007, eq. 11).
    #[default]
    Average,
    /// A new linear solve given the decisions (eq. 9). It takes the noise as white.
    Refit,
}

/// The choice of solver, and its parameters.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Settings {
    /// Default [`Solver::PosteriorMean`].
    pub solver: Solver,
    /// For solvers that sample. Default [`Sampler::Collapsed`].
    pub sampler: Sampler,
    /// For solvers that sample.
    pub schedule: Schedule,
    /// For [`Solver::Mpm`]: the probability above which a sample is a reflector. Default 0.5.
    pub threshold: f64,
    /// For [`Solver::Mpm`]. Default [`Amplitudes::Average`].
    pub amplitudes: Amplitudes,
    /// For [`Solver::Mpm`]: fuse detections that touch, or have one sample between them, at their
    /// centre of gravity. Default false.
    pub fuse: bool,
    /// For [`Solver::L1`]: `μ`, in standard deviations of the noise after correlation with the
    /// wavelet. Default 1.5, above zero.
    pub l1_weight: f64,
    /// For [`Solver::Wiener`]: a factor on the noise amplitude, `dₙ` in eq. 10 of Van der Baan and
    /// Pham (2008). Default 1, from 0.001 to 1,000.
    pub damping: f64,
    /// Fixes the random numbers. Default 0.
    pub seed: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            solver: Solver::default(),
            sampler: Sampler::default(),
            schedule: Schedule::default(),
            threshold: 0.5,
            amplitudes: Amplitudes::default(),
            fuse: false,
            l1_weight: 1.5,
            damping: 1.0,
            seed: 0,
        }
    }
}

impl Settings {
    /// Checks the ranges.
    ///
    /// # Errors
    /// [`Error::OutOfRange`].
    pub fn validate(&self) -> Result<(), Error> {
        self.schedule.validate()?;
        require(
            "the threshold",
            self.threshold,
            self.threshold > 0.0 && self.threshold < 1.0,
            "between 0 and 1",
        )?;
        require("the l1 weight", self.l1_weight, self.l1_weight > 0.0, "above zero")?;
        require(
            "the damping",
            self.damping,
            (1e-3..=1e3).contains(&self.damping),
            "from 0.001 to 1000",
        )
    }
}
