//! The settings that pick one of several ways.

use serde::{Deserialize, Serialize};

/// How the wavelet is found.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Estimator {
    /// Weighs kinds of phase and of earth against what is usual for the record.
    #[default]
    Auto,
    /// The fully Bayesian sampler of Rosec et al. (2003), with credible intervals.
    Bayes,
    /// Maximum likelihood by stochastic EM (Rosec et al. 2003).
    Sem,
    /// A truncated wavelet by SEM, extended by Prony's method (Nsiri et al. 2007).
    SemProny,
    /// Mutual information (Van der Baan and Pham 2008).
    Mi,
    /// The constant phase of highest kurtosis.
    Kurtosis,
    /// Sparse multichannel blind deconvolution (Kazemi and Sacchi 2014).
    Smbd,
    /// Classical Euclid deconvolution, for small noise-free sections.
    Euclid,
    /// The traces' amplitude spectrum, with zero phase.
    ZeroPhase,
    /// The traces' amplitude spectrum, with minimum phase.
    MinimumPhase,
    /// The first strong arrivals, aligned and averaged.
    FirstBreak,
}

impl Estimator {
    /// Every estimator.
    pub const ALL: &[Self] = &[
        Self::Auto,
        Self::Bayes,
        Self::Sem,
        Self::SemProny,
        Self::Mi,
        Self::Kurtosis,
        Self::Smbd,
        Self::Euclid,
        Self::ZeroPhase,
        Self::MinimumPhase,
        Self::FirstBreak,
    ];

    /// Whether its wavelet has one phase at all frequencies, so that attenuation is taken not to disperse.
    pub(crate) fn has_constant_phase(self) -> bool {
        matches!(self, Self::ZeroPhase | Self::Kurtosis)
    }

    /// The cargo feature that brings it. It is empty for those that are always there.
    pub(crate) fn feature(self) -> &'static str {
        match self {
            Self::Mi | Self::Kurtosis => "mi",
            Self::Smbd | Self::Euclid | Self::FirstBreak => "smbd",
            Self::Auto => "auto",
            Self::Bayes | Self::Sem | Self::SemProny => "sem",
            Self::ZeroPhase | Self::MinimumPhase => "",
        }
    }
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

/// How `sem-prony` chooses the orders of its filter.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum PronyOrders {
    /// By the filter's misfit to the truncated wavelet, with a penalty on the orders.
    #[default]
    Misfit,
    /// By the kurtosis of the traces once the filter is taken out.
    Kurtosis,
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
    /// Where events keep the time of their energy: at or near the peak of its envelope.
    #[default]
    Peak,
    /// At its first break, so that events move up to their arrival times.
    Onset,
}

/// Surface-consistent deconvolution: what is taken out of each source and receiver of a prestack survey.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Stations {
    /// Its spectrum, where that clearly differs from the line's. Amplitudes are kept.
    #[default]
    Auto,
    /// Nothing.
    Off,
    /// Its spectrum. Amplitudes are kept.
    Spectra,
    /// Its spectrum and its gain.
    Full,
}

/// What is done about the sea surface's multiples on a marine profile.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Multiples {
    /// They are removed if the evidence for them is clear.
    #[default]
    Auto,
    /// They stay. The default estimator still takes polarity and phase from them.
    Keep,
    /// They are removed wherever a trace matches their prediction, however weak the line's evidence.
    Remove,
}

/// Whether an optional step is taken.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Switch {
    /// If the data call for it.
    #[default]
    Auto,
    /// Always.
    On,
    /// Never.
    Off,
}

/// How the reflectivity is found.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Solver {
    /// The posterior mean, which has the least expected squared error. Under a sparse earth a Markov chain
    /// finds it. Under a dense one it is a linear filter, unless a setting of the sampler is given.
    #[default]
    PosteriorMean,
    /// Picks reflectors by their posterior probability.
    Mpm,
    /// Sparse spikes, by FISTA.
    L1,
    /// The best linear filter.
    Wiener,
    /// Sparse multichannel blind deconvolution. It uses the wavelet only to give its windows one scale,
    /// sign and time.
    Smbd,
    /// Spiking or gapped prediction-error filters, one for each trace. It uses no wavelet.
    Predictive,
    /// Takes out the wavelet's phase and keeps its amplitude spectrum, which brings the traces to zero phase.
    Phase,
}

impl Solver {
    /// Whether the solver has a posterior, and so can run a Markov chain and give probabilities and deviations.
    pub fn samples(self) -> bool {
        matches!(self, Self::PosteriorMean | Self::Mpm)
    }

    /// Whether the solver needs a model.
    pub fn needs_model(self) -> bool {
        self != Self::Predictive
    }

    /// Whether its output is a reflectivity under the model's wavelet, so that it has a residual.
    pub fn has_residual(self) -> bool {
        !matches!(self, Self::Predictive | Self::Phase)
    }
}

/// The wavelet that [`Estimator::Mi`] begins with.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Start {
    /// The constant phase of highest kurtosis.
    #[default]
    Kurtosis,
    /// Zero phase.
    ZeroPhase,
    /// Minimum phase.
    MinimumPhase,
}

/// How SMBD minimises its cost.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Optimiser {
    /// Conjugate gradients on the sphere.
    #[default]
    ConjugateGradient,
    /// The paper's steepest descent.
    SteepestDescent,
}
