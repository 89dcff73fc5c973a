use blindseis_signal::Wavelet;
use serde::{Deserialize, Serialize};

use crate::{Error, Sampler, Solver, decon};

/// How the wavelet is found.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Estimator {
    /// Tries many starting wavelets and keeps the one that explains the data best.
    #[default]
    Auto,
}

/// Where an estimated wavelet has its time zero.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum TimeZero {
    /// At the peak of its envelope, so that events stay where their energy is.
    #[default]
    Peak,
    /// At its first break, so that events move up to their arrival times.
    Onset,
}

/// Whether a slow gain evens out amplitudes before the work. It is always undone afterwards.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Gain {
    /// On if amplitude drifts with time or differs between traces.
    #[default]
    Auto,
    /// Always.
    On,
    /// Never.
    Off,
}

/// Everything that can be chosen. The default needs no tuning.
///
/// `None` means the default. Setting a field that the chosen methods would ignore is an error.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Settings {
    /// How the wavelet is found. Default [`Estimator::Auto`].
    pub estimator: Option<Estimator>,
    /// A known wavelet, used with the scale, polarity and time zero that it has. The statistics are
    /// still estimated.
    #[serde(skip)]
    pub wavelet: Option<Wavelet>,
    /// From the wavelet's first sample to its last. Default: found from the data.
    pub wavelet_length_ms: Option<f64>,
    /// Default [`TimeZero::Peak`].
    pub time_zero: Option<TimeZero>,
    /// Default [`Gain::Auto`].
    pub gain: Option<Gain>,

    /// How the reflectivity is found. Default [`Solver::PosteriorMean`].
    pub solver: Option<Solver>,
    /// Default [`Sampler::Collapsed`].
    pub sampler: Option<Sampler>,
    /// See [`Schedule::chains`](crate::mcmc::Schedule::chains).
    pub chains: Option<usize>,
    /// See [`Schedule::burn_in`](crate::mcmc::Schedule::burn_in).
    pub burn_in: Option<usize>,
    /// See [`Schedule::sweeps`](crate::mcmc::Schedule::sweeps).
    pub sweeps: Option<usize>,
    /// See [`decon::Settings::l1_weight`].
    pub l1_weight: Option<f64>,
    /// See [`decon::Settings::damping`].
    pub damping: Option<f64>,

    /// Fixes every random number. Default 0.
    pub seed: u64,
}

impl Settings {
    /// Checks that the settings are in range and go together.
    ///
    /// # Errors
    /// [`Error::Setting`].
    pub fn validate(&self) -> Result<(), Error> {
        let (blind, solver) = (self.wavelet.is_none(), self.solver.unwrap_or_default());
        let estimated = "when the wavelet is estimated";
        let sampling = "to the posterior-mean solver";
        let rules = [
            ("estimator", self.estimator.is_some(), blind, estimated),
            ("wavelet_length_ms", self.wavelet_length_ms.is_some(), blind, estimated),
            ("time_zero", self.time_zero.is_some(), blind, estimated),
            ("sampler", self.sampler.is_some(), solver.samples(), sampling),
            ("chains", self.chains.is_some(), solver.samples(), sampling),
            ("burn_in", self.burn_in.is_some(), solver.samples(), sampling),
            ("sweeps", self.sweeps.is_some(), solver.samples(), sampling),
            ("l1_weight", self.l1_weight.is_some(), solver == Solver::L1, "to the l1 solver"),
            ("damping", self.damping.is_some(), solver == Solver::Wiener, "to the wiener solver"),
        ];
        rules.into_iter().try_for_each(|(name, given, used, when)| {
            Error::unless_used(name, given, used, when)
        })?;

        let count = |count: Option<usize>| count.map(|count| count as f64);
        let ranges = [
            ("wavelet_length_ms", self.wavelet_length_ms, 1e-9, 1e9),
            ("chains", count(self.chains), 1.0, 1e3),
            ("burn_in", count(self.burn_in), 0.0, 1e6),
            ("sweeps", count(self.sweeps), 4.0, 1e6),
            ("l1_weight", self.l1_weight, 1e-3, 1e3),
            ("damping", self.damping, 1e-3, 1e3),
        ];
        for (name, value, least, most) in ranges {
            if let Some(value) = value.filter(|value| !(least..=most).contains(value)) {
                return Err(Error::setting(
                    name,
                    format!("is {value}, but must be from {least} to {most}"),
                ));
            }
        }
        Ok(())
    }

    /// The part that concerns the solver, with defaults filled in.
    pub(crate) fn solving(&self) -> decon::Settings {
        let mut solving = decon::Settings::default();
        solving.solver = self.solver.unwrap_or_default();
        solving.sampler = self.sampler.unwrap_or_default();
        // The reference sampler needs many more sweeps to get anywhere.
        let patience = if solving.sampler == Sampler::Gibbs { 25 } else { 1 };
        solving.schedule.chains = self.chains.unwrap_or(solving.schedule.chains);
        solving.schedule.burn_in = self.burn_in.unwrap_or(patience * solving.schedule.burn_in);
        solving.schedule.sweeps = self.sweeps.unwrap_or(patience * solving.schedule.sweeps);
        solving.l1_weight = self.l1_weight.unwrap_or(solving.l1_weight);
        solving.damping = self.damping.unwrap_or(solving.damping);
        solving.seed = self.seed;
        solving
    }
}
