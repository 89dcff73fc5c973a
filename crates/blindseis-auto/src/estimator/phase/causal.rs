//! The phases of raw sources. They differ in what the fall of the amplitude below the band does to the phase.

use super::family::{Fitted, Traces, turned};
use super::minimum::{minimum_phase, prewhitened_phase};
use crate::Candidate;
use crate::estimator::priors::PRIORS;

/// Minimum phase: dynamite, a weight, a boomer, an array of guns.
pub(super) fn causal(traces: Traces<'_>) -> Fitted {
    let noise_dominance =
        traces.evidence.conditions.shots.map_or(0.0, |shots| shots.noise_dominance());
    let roll_off = PRIORS.roll_off - noise_dominance * PRIORS.roll_off_of_ground_roll;
    let shape = minimum_phase(&traces.evidence.amplitude, roll_off);
    turn_as_raw(traces, Candidate::Causal, shape)
}

/// A single air gun, whose bubble outweighs its pulse.
pub(super) fn air_gun(traces: Traces<'_>) -> Fitted {
    let shape = minimum_phase(&traces.evidence.amplitude, PRIORS.roll_off_of_strong_bubble);
    let shape = turned(&shape, PRIORS.rotation_of_strong_bubble.to_radians());
    turn_as_raw(traces, Candidate::AirGun, shape)
}

/// Correlated vibroseis. The edges of the sweep have zero phase, so only the slopes within the band are causal.
pub(super) fn sweep(traces: Traces<'_>) -> Fitted {
    turn_as_raw(traces, Candidate::Sweep, prewhitened_phase(&traces.evidence.amplitude))
}

/// Fits the rotation about a `shape`, under the prior that this kind of record has for a raw source.
fn turn_as_raw(traces: Traces<'_>, candidate: Candidate, shape: Vec<f64>) -> Fitted {
    traces.turn(candidate, shape, PRIORS.of_record(traces.evidence.record()).rotation_of_causal)
}
