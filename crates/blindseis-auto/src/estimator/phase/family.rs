//! What every family of phase has in common: what it is fitted to, and the fit of a constant rotation.

use blindseis_signal::Observer;
use blindseis_signal::fft::Complex64;

use super::rotation::Rotation;
use crate::Candidate;
use crate::estimator::evidence::Evidence;
use crate::estimator::priors::{PRIORS, RotationPrior};
use crate::estimator::score::{Outputs, Spikiness};

/// Number of cross-validation folds. The segments of each fold are scored by a fit to the rest.
pub(super) const FOLDS: usize = 4;

/// What a family is fitted to.
#[derive(Clone, Copy)]
pub(in crate::estimator) struct Traces<'a> {
    pub(in crate::estimator) evidence: &'a Evidence,
    pub(in crate::estimator) outputs: &'a Outputs,
    /// Whether the evidence may rotate the phase. It may not if the user has stated a zero or causal one.
    pub(in crate::estimator) may_turn: bool,
    pub(in crate::estimator) observer: &'a dyn Observer,
}

/// A family's phase, and how it did.
#[derive(Debug, Clone)]
pub(in crate::estimator) struct Fitted {
    pub(in crate::estimator) candidate: Candidate,
    /// In radians, at each bin.
    pub(in crate::estimator) phase: Vec<f64>,
    /// The posterior of the true constant phase less that of `phase`.
    pub(in crate::estimator) rotation: Rotation,
    /// The cost of each segment, under a fit that has not seen it.
    pub(in crate::estimator) costs: Vec<f64>,
}

impl Candidate {
    /// Whether attenuation has left its dispersion in traces of this kind.
    pub(in crate::estimator) fn disperses(self) -> bool {
        match self {
            Self::Zero | Self::Constant | Self::Echoes => false,
            Self::Causal
            | Self::AirGun
            | Self::Sweep
            | Self::Free
            | Self::MutualInformation
            | Self::Multiples => true,
        }
    }
}

impl Traces<'_> {
    pub(super) fn spikiness(&self, candidate: Candidate) -> &Spikiness {
        self.outputs.with_dispersion(candidate.disperses())
    }

    /// The posterior of a rotation, from what each segment says of it.
    pub(super) fn rotation(&self, harmonics: &[Complex64], prior: RotationPrior) -> Rotation {
        let max_traces = PRIORS.of_record(self.evidence.record()).max_traces;
        Rotation::posterior(harmonics, self.evidence.independent_traces.min(max_traces), prior)
    }

    /// Fits a phase whose `shape` is known but for a constant rotation.
    pub(in crate::estimator) fn turn(
        &self,
        candidate: Candidate,
        shape: Vec<f64>,
        prior: RotationPrior,
    ) -> Fitted {
        let spikiness = self.spikiness(candidate);
        let mut costs = spikiness.costs(&shape);
        if !self.may_turn {
            return Fitted {
                candidate,
                phase: shape,
                rotation: Rotation::posterior(&[], 0.0, prior),
                costs,
            };
        }
        let harmonics = spikiness.rotations(&shape);
        for fold in 0..FOLDS {
            let seen = harmonics.iter().enumerate().filter(|(at, _)| at % FOLDS != fold);
            let seen: Vec<Complex64> = seen.map(|(_, harmonic)| *harmonic).collect();
            let twice = Complex64::cis(-2.0 * self.rotation(&seen, prior).mean().to_radians());
            for at in (fold..costs.len()).step_by(FOLDS) {
                costs[at] -= (harmonics[at] * twice).re - harmonics[at].re;
            }
        }
        let rotation = self.rotation(&harmonics, prior);
        let mean = rotation.mean();
        Fitted {
            candidate,
            phase: turned(&shape, mean.to_radians()),
            rotation: rotation.shifted(-mean),
            costs,
        }
    }
}

pub(super) fn turned(phase: &[f64], radians: f64) -> Vec<f64> {
    phase.iter().map(|phase| phase + radians).collect()
}
