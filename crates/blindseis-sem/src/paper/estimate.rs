//! What the papers' estimators return.

use blindseis_mcmc::Convergence;
use blindseis_signal::TraceModel;
use serde::{Deserialize, Serialize};

use super::prony::Arma;

/// The result of one of the papers' estimators.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The wavelet, normalised, with its statistics.
    pub model: TraceModel,
    /// The worst diagnostics among the density, the noise variance and the wavelet's shape. `None`
    /// for SAEM, whose iterates are not a stationary chain.
    pub convergence: Option<Convergence>,
    /// From [`bayes`](super::bayes): credible intervals.
    pub credible: Option<Credible>,
    /// From [`sem_prony`](super::sem_prony): the filter that extends the wavelet.
    pub arma: Option<Arma>,
}

/// A central 95% interval.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Interval {
    /// The 2.5% point.
    pub low: f64,
    /// The 97.5% point.
    pub high: f64,
}

/// Credible intervals, in the units of the model that they come with.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Credible {
    /// For each sample of the wavelet.
    pub wavelet: Vec<Interval>,
    /// For `λ`.
    pub density: Interval,
    /// For `σ₁²`.
    pub strong_variance: Interval,
    /// For `σ₀²`.
    pub weak_variance: Interval,
    /// For the noise variance.
    pub noise_variance: Interval,
}
