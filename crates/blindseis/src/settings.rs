use blindseis_signal::Wavelet;
use serde::{Deserialize, Serialize};

use crate::mcmc::Schedule;
use crate::{Amplitudes, Sampler, Solver, decon};

/// How the wavelet is found.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Estimator {
    /// Tries many starting wavelets and keeps the one that explains the data best.
    #[default]
    Auto,
    /// The fully Bayesian sampler of Rosec et al. (2003), with credible intervals.
    Bayes,
    /// Maximum likelihood by stochastic EM (Rosec et al. 2003).
    Sem,
    /// A truncated wavelet by SEM, extended by Prony's method (Nsiri et al. 2007).
    SemProny,
}

/// How the Bernoulli-Gaussian papers' estimators place the wavelet's peak in its support.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum PeakRule {
    /// Start from the wavelet that the default's search finds. This is not in the papers.
    #[default]
    Search,
    /// Nsiri's sign changes, with the highest kurtosis.
    SignChanges,
    /// Rosec's least variance over neighbouring traces.
    LeastVariance,
}

/// What the traces have in common.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Shared {
    /// One wavelet, over different reflectivities.
    #[default]
    Wavelet,
    /// Nothing: each trace has its own wavelet, started from its neighbour's. At most 10,000 traces.
    Nothing,
    /// One reflectivity, seen through different wavelets (Nsiri 2004, section 5). At most 64 traces.
    Reflectivity,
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

    /// For `sem`, `bayes` and `sem-prony`. Default [`Shared::Wavelet`].
    pub shared: Option<Shared>,
    /// For the same three. Default [`PeakRule::Search`].
    pub peak_rule: Option<PeakRule>,
    /// For the same three: iterations, of which a third are burn-in. Default 600.
    pub iterations: Option<usize>,
    /// For `sem` and `sem-prony`: take SAEM steps after the burn-in.
    pub saem: bool,
    /// For `bayes`: the prior variance of each sample of a wavelet that starts with unit energy.
    /// Default: a covariance shaped like the starting wavelet.
    pub prior_wavelet: Option<f64>,
    /// For `bayes`: the shapes of the beta prior of the reflector density. Default `[1, 1]`.
    pub prior_density: Option<[f64; 2]>,
    /// For `bayes`: `[ν, γ]` of the inverse-gamma prior of the strong variance, for traces of unit
    /// power. Default 1e-10 for both.
    pub prior_strong: Option<[f64; 2]>,
    /// The same for the weak variance.
    pub prior_weak: Option<[f64; 2]>,
    /// The same for the noise variance.
    pub prior_noise: Option<[f64; 2]>,

    /// How the reflectivity is found. Default [`Solver::PosteriorMean`].
    pub solver: Option<Solver>,
    /// Default [`Sampler::Collapsed`].
    pub sampler: Option<Sampler>,
    /// Also return probabilities and deviations, from the longer
    /// [`Schedule::for_uncertainty`](crate::mcmc::Schedule::for_uncertainty).
    pub uncertainty: bool,
    /// Exactly this many chains for each trace. Default: as many as the
    /// [`Schedule`](crate::mcmc::Schedule) needs.
    pub chains: Option<usize>,
    /// See [`Schedule::burn_in`](crate::mcmc::Schedule::burn_in).
    pub burn_in: Option<usize>,
    /// See [`Schedule::sweeps`](crate::mcmc::Schedule::sweeps).
    pub sweeps: Option<usize>,
    /// See [`decon::Settings::threshold`].
    pub threshold: Option<f64>,
    /// See [`decon::Settings::amplitudes`].
    pub amplitudes: Option<Amplitudes>,
    /// See [`decon::Settings::fuse`].
    pub fuse: bool,
    /// See [`decon::Settings::l1_weight`].
    pub l1_weight: Option<f64>,
    /// See [`decon::Settings::damping`].
    pub damping: Option<f64>,

    /// Fixes every random number. Default 0.
    pub seed: u64,
}

impl Settings {
    /// The part that concerns the solver, with defaults filled in.
    pub(crate) fn solving(&self) -> decon::Settings {
        let mut solving = decon::Settings::default();
        solving.solver = self.solver.unwrap_or_default();
        solving.sampler = self.sampler.unwrap_or_default();
        if self.uncertainty {
            solving.schedule = Schedule::for_uncertainty();
        }
        // The reference sampler needs many more sweeps to get anywhere.
        let patience = if solving.sampler == Sampler::Gibbs { 25 } else { 1 };
        solving.schedule.chains = self.chains.unwrap_or(solving.schedule.chains);
        solving.schedule.most_chains = self.chains.unwrap_or(solving.schedule.most_chains);
        solving.schedule.burn_in = self.burn_in.unwrap_or(patience * solving.schedule.burn_in);
        solving.schedule.sweeps = self.sweeps.unwrap_or(patience * solving.schedule.sweeps);
        solving.l1_weight = self.l1_weight.unwrap_or(solving.l1_weight);
        solving.damping = self.damping.unwrap_or(solving.damping);
        solving.threshold = self.threshold.unwrap_or(solving.threshold);
        solving.amplitudes = self.amplitudes.unwrap_or_default();
        solving.fuse = self.fuse;
        solving.seed = self.seed;
        solving
    }
}
