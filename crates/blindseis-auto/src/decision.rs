//! What the default chose, and the measurements behind it.

use std::fmt;

use serde::{Deserialize, Serialize};

/// An earth is dense if spikes leave more than this share of its signal unexplained. The papers'
/// earths and Marmousi's leave under 0.035, and earths built on real logs over 0.055.
pub(crate) const MOST_SPARSE_BACKGROUND: f64 = 0.045;

/// What is known of the wavelet's phase.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Phase {
    /// Nothing: the evidence decides.
    #[default]
    Auto,
    /// It is zero.
    Zero,
    /// It is the same at all frequencies, as on processed data.
    Constant,
    /// It is near minimum phase, as an impulsive source's is.
    Causal,
    /// It is neither constant nor near minimum phase.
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
    /// That, followed by causal echoes such as a bubble that processing left.
    Echoes,
    /// Minimum phase, with what lies outside the band fitted.
    Causal,
    /// Any phase, fitted from several starts.
    Free,
    /// The phase that mutual information finds.
    MutualInformation,
}

/// How well a candidate did, in nats for each 1,000 samples.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Score {
    /// Which.
    pub candidate: Candidate,
    /// How much better than a Gaussian earth it explains times that its fit has not seen.
    pub gain: f64,
    /// By how much it must beat the candidate that the prior favours: what chance could give it.
    pub handicap: f64,
}

/// The kind of earth, and the ranking of the candidates for its phase.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Decision {
    /// The share of the signal that separate spikes leave unexplained, unless the earth was stated to
    /// be dense.
    pub background: Option<f64>,
    /// Every candidate that ran, best first.
    pub scores: Vec<Score>,
    /// Whether the traces look unprocessed, so that the prior favours a causal phase and not a
    /// constant one.
    pub raw: bool,
    /// How many traces' worth of different earth the sample holds.
    pub independent_traces: f64,
    /// How many odd traces were left out of the sample.
    pub odd_traces: usize,
    /// By how many standard errors 1/Q is above zero, if it was estimated.
    pub q_significance: Option<f64>,
}

impl Decision {
    /// The candidate with the highest gain less handicap. Under a sparse earth it settles only
    /// whether absorption disperses, and stochastic EM finds the phase.
    pub fn phase(&self) -> Candidate {
        self.scores.first().map_or(Candidate::Constant, |best| best.candidate)
    }

    /// Whether the earth is taken as dense.
    pub fn is_dense(&self) -> bool {
        is_dense(self.background)
    }

    /// Ranks `scores`. Ties go to the earlier.
    #[cfg(any(feature = "estimator", test))]
    pub(crate) fn ranking(mut scores: Vec<Score>, background: Option<f64>) -> Self {
        scores.retain(|score| score.net().is_finite());
        scores.sort_by(|a, b| b.net().total_cmp(&a.net()));
        Self {
            background,
            scores,
            raw: false,
            independent_traces: 1.0,
            odd_traces: 0,
            q_significance: None,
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
        })
    }
}

pub(crate) fn is_dense(background: Option<f64>) -> bool {
    background.is_none_or(|share| share > MOST_SPARSE_BACKGROUND)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rival_wins_only_by_more_than_its_handicap() {
        let winner = |gain: f64| {
            let favourite = Score { candidate: Candidate::Constant, gain: 100.0, handicap: 0.0 };
            let rival = Score { candidate: Candidate::Free, gain, handicap: 20.0 };
            Decision::ranking(vec![favourite, rival], None).phase()
        };
        assert_eq!([119.0, 120.0, f64::NAN].map(winner), [Candidate::Constant; 3]);
        assert_eq!(winner(121.0), Candidate::Free);
    }
}
