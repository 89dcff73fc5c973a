//! The families of phase under a dense earth. Each fits itself, and is scored on time that its fit has not seen.

mod causal;
mod constant;
mod free;
mod minimum;
mod mutual;
mod rotation;

use blindseis_signal::fft::Complex64;
use blindseis_signal::{Error, Observer};

use super::evidence::Evidence;
use super::priors::{PRIORS, RotationPrior};
use super::score::{Outputs, Spikiness};
use crate::Candidate;
pub(super) use minimum::{minimum_phase, prewhitened_phase};
pub(super) use mutual::MutualInformation;
pub(super) use rotation::Rotation;

/// Stretches of time are dealt into this many folds, and each fold is scored by a fit to the rest.
const FOLDS: usize = 4;

/// One hypothesis about the wavelet's phase.
pub(super) trait Family {
    fn fit(&self, traces: Traces<'_>) -> Result<Fitted, Error>;
}

/// What a family is fitted to.
#[derive(Clone, Copy)]
pub(super) struct Traces<'a> {
    pub(super) evidence: &'a Evidence,
    pub(super) outputs: &'a Outputs,
    /// Whether the evidence may turn the phase. It may not if the user has stated a zero or causal one.
    pub(super) may_turn: bool,
    pub(super) observer: &'a dyn Observer,
}

/// A family's phase, and how it did.
#[derive(Debug, Clone)]
pub(super) struct Fitted {
    pub(super) candidate: Candidate,
    /// In radians, at each bin.
    pub(super) phase: Vec<f64>,
    /// The posterior of the true constant phase less that of `phase`.
    pub(super) rotation: Rotation,
    /// The cost of each stretch, under a fit that has not seen it.
    pub(super) costs: Vec<f64>,
}

/// Fits the family of a `candidate` that needs nothing but the `traces`.
pub(super) fn fit(candidate: Candidate, traces: Traces<'_>) -> Result<Fitted, Error> {
    let family: &dyn Family = match candidate {
        Candidate::Causal => &causal::Causal,
        Candidate::AirGun => &causal::AirGun,
        Candidate::Sweep => &causal::Sweep,
        Candidate::Echoes => &constant::Echoes,
        Candidate::Free => &free::Free,
        _ => &constant::Constant,
    };
    Ok(Fitted { candidate, ..family.fit(traces)? })
}

impl Candidate {
    /// Whether absorption has left its dispersion in traces of this kind.
    pub(super) fn disperses(self) -> bool {
        !matches!(self, Self::Zero | Self::Constant | Self::Echoes)
    }
}

impl Traces<'_> {
    fn spikiness(&self, candidate: Candidate) -> &Spikiness {
        self.outputs.with_dispersion(candidate.disperses())
    }

    /// The posterior of a rotation, from what each stretch says of it.
    fn rotation(&self, harmonics: &[Complex64], prior: RotationPrior) -> Rotation {
        let most = PRIORS.of_record(self.evidence.record()).most_traces;
        Rotation::posterior(harmonics, self.evidence.independent_traces.min(most), prior)
    }

    /// Fits a phase whose `shape` is known but for a constant rotation.
    pub(super) fn turn(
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

fn turned(phase: &[f64], radians: f64) -> Vec<f64> {
    phase.iter().map(|phase| phase + radians).collect()
}
