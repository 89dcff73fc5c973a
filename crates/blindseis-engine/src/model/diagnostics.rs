//! What a model records of how it was found.

use std::collections::BTreeMap;

use blindseis_auto::Decision;
use blindseis_field::EditCounts;
use blindseis_mcmc::Convergence;
use serde::{Deserialize, Serialize};

use crate::{Warning, WarningCode, Warnings};

/// Above this split R-hat, chains are said not to have converged.
pub(crate) const MAX_R_HAT: f64 = 1.2;

/// How an estimation went.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Diagnostics {
    /// Where the wavelet came from, in a few words.
    pub choice: String,
    /// From `auto`: its candidates and their scores.
    pub decision: Option<Decision>,
    /// The edited traces among those that it was estimated from.
    #[serde(skip_serializing_if = "EditCounts::is_empty")]
    pub edits: EditCounts,
    /// The quality factor, if the model has attenuation.
    pub q: Option<f64>,
    /// The fraction of the energy that trace mixing removes, if the model has found that it helps.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub averaged_away: Option<f64>,
    /// What sea-surface multiples show, if they are clear or their removal was insisted on.
    pub multiples: Option<blindseis_multiples::Evidence>,
    /// How well the model ties to a well, if it was tied.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tie: Option<blindseis_well::Verdict>,
    /// For estimators that run a Markov chain.
    pub convergence: Option<Convergence>,
    /// A 95% interval for each sample of the wavelet, or empty.
    pub wavelet_intervals: Vec<[f64; 2]>,
    /// Other 95% intervals, by name: `density`, `strong_variance`, `weak_variance`, `noise_variance`.
    pub intervals: BTreeMap<String, [f64; 2]>,
    /// A 95% interval for the true constant phase less the wavelet's. Phase wraps at 180°, so an
    /// end may lie past 90°. It is widened if need be to hold zero.
    pub phase_interval_degrees: Option<[f64; 2]>,
    /// From [`Estimator::Kurtosis`](crate::Estimator::Kurtosis): pairs of an angle in degrees and the
    /// kurtosis once it is taken out.
    pub kurtosis_curve: Vec<(f64, f64)>,
    /// From [`Estimator::Mi`](crate::Estimator::Mi): the noise variance of its eq. 9, which includes the
    /// noise that it adds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mi_noise_variance: Option<f64>,
    /// From [`Estimator::Smbd`](crate::Estimator::Smbd): its cost at the start and after each step, in
    /// its first window.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub smbd_costs: Vec<f64>,
    /// Reasons to distrust the model, in plain words.
    pub warnings: Vec<String>,
    /// The same as values. Earlier releases stored none.
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    pub(crate) coded_warnings: Warnings,
}

impl Diagnostics {
    /// The [`warnings`](Self::warnings), each with its code.
    pub fn coded_warnings(&self) -> Vec<Warning> {
        if self.coded_warnings.is_empty() {
            return self
                .warnings
                .iter()
                .map(|text| Warning::new(WarningCode::Stored, text))
                .collect();
        }
        self.coded_warnings.to_vec()
    }

    /// Whether the traces looked like an envelope. That has lost its phase, so the wavelet's says nothing of the source.
    pub fn is_envelope(&self) -> bool {
        self.coded_warnings.iter().any(|warning| warning.code() == WarningCode::Envelope)
    }

    /// Drops the phase's interval, and the warnings about it, if the traces looked like an envelope.
    pub(crate) fn withhold_phase_of_envelope(&mut self) {
        if self.is_envelope() {
            self.phase_interval_degrees = None;
            let mut warnings = std::mem::take(&mut self.coded_warnings).to_vec();
            warnings.retain(|warning| {
                !matches!(
                    warning.code(),
                    WarningCode::UndeterminedPhase | WarningCode::RotatedPhase
                )
            });
            self.warn(warnings);
        }
    }

    pub(crate) fn warn(&mut self, warnings: impl IntoIterator<Item = Warning>) {
        self.coded_warnings.extend(warnings);
        self.warnings = self.coded_warnings.messages().to_vec();
    }

    pub(crate) fn of(choice: impl Into<String>) -> Self {
        Self { choice: choice.into(), ..Self::default() }
    }
}
