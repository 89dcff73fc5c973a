//! What the default chose, and the measurements behind it.

use std::fmt;

use blindseis_field::Recognised;
use serde::{Deserialize, Serialize};

/// Background fraction above which the earth is dense, for models of format 2, which hold no probability.
const MAX_SPARSE_BACKGROUND: f64 = 0.045;

/// What is known of the wavelet's phase.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Phase {
    /// The phase is unknown, so the evidence decides.
    #[default]
    Auto,
    /// Zero phase.
    Zero,
    /// The phase is the same at all frequencies, as on processed data.
    Constant,
    /// Near minimum phase, as for an impulsive source. Where the spectrum shows a single air gun or a sweep, the phase
    /// is that source's.
    Causal,
    /// Neither constant nor near minimum phase.
    Free,
}

/// One family of phase, under a dense earth.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Candidate {
    /// Zero phase. It runs only if it is asked for.
    Zero,
    /// One rotation at all frequencies.
    Constant,
    /// A constant phase followed by causal echoes, such as a bubble that processing left.
    Echoes,
    /// Minimum phase, with the usual roll-off below the band.
    Causal,
    /// Any phase, fitted from several starts.
    Free,
    /// The phase that mutual information finds.
    MutualInformation,
    /// The phase of a single air gun, whose bubble outweighs its pulse.
    AirGun,
    /// The phase of a correlated vibroseis sweep, whose own band edges have zero phase.
    Sweep,
    /// The phase that the sea surface's multiples show.
    Multiples,
}

/// How well a candidate fits. Log-likelihoods are in nats per 1,000 samples.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Score {
    /// The family of phase.
    pub candidate: Candidate,
    /// Its cross-validated log-likelihood, less that of a Gaussian earth.
    pub gain: f64,
    /// The lead over the record's usual candidate that it needs to be as probable.
    pub handicap: f64,
    /// Its posterior probability. Models of format 2 hold none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub probability: Option<f64>,
}

/// The kind of earth, and the ranking of the candidates for its phase.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Decision {
    /// The fraction of the signal that separate spikes leave unexplained, unless the earth was stated to be dense.
    pub background: Option<f64>,
    /// The probability that the earth is sparse. Models of format 2 hold none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sparse_probability: Option<f64>,
    /// The kind of record, and how it is known. Models of format 2 hold none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub record: Option<Recognised>,
    /// Every candidate that ran, the most probable first. None runs if the wavelet is given.
    pub scores: Vec<Score>,
    /// Whether the record is any but a stack, so that a causal phase is the usual one.
    pub raw: bool,
    /// The effective number of traces in the sample that have independent reflectivity.
    pub independent_traces: f64,
    /// The number of anomalous traces that were left out of the sample.
    pub odd_traces: usize,
    /// By how many standard errors 1/Q is above zero, if it was estimated.
    pub q_significance: Option<f64>,
}

impl Decision {
    /// The most probable candidate. Under a sparse earth it settles only whether attenuation disperses, and stochastic
    /// EM finds the phase.
    pub fn phase(&self) -> Candidate {
        self.scores.first().map_or(Candidate::Constant, |best| best.candidate)
    }

    /// Whether the earth is taken as dense: a reflector at every sample, and not separate spikes.
    pub fn is_dense(&self) -> bool {
        match self.sparse_probability {
            Some(probability) => probability <= 0.5,
            None => self.background.is_none_or(|fraction| fraction > MAX_SPARSE_BACKGROUND),
        }
    }
}

impl Score {
    /// The gain less the handicap.
    pub fn net(&self) -> f64 {
        self.gain - self.handicap
    }
}

impl fmt::Display for Candidate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Zero => "zero phase",
            Self::Constant => "constant phase",
            Self::Echoes => "constant phase with echoes",
            Self::Causal => "causal phase",
            Self::Free => "free phase",
            Self::MutualInformation => "phase by mutual information",
            Self::AirGun => "phase of an air gun with a strong bubble",
            Self::Sweep => "phase of a correlated sweep",
            Self::Multiples => "phase from the multiples",
        })
    }
}
