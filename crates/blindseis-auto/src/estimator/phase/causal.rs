//! The phases of raw sources. They differ in what the fall of the amplitude below the band does to the phase.

use blindseis_signal::Error;

use super::family::{Family, Fitted, Traces, turned};
use super::minimum::{minimum_phase, prewhitened_phase};
use crate::Candidate;
use crate::estimator::priors::PRIORS;

/// Minimum phase: dynamite, a weight, a boomer, an array of guns.
pub(super) struct Causal;

/// A single air gun, whose bubble outweighs its pulse.
pub(super) struct AirGun;

/// Correlated vibroseis. The edges of the sweep have zero phase, so only the slopes within the band are causal.
pub(super) struct Sweep;

impl Family for Causal {
    fn fit(&self, traces: Traces<'_>) -> Result<Fitted, Error> {
        let heavy_noise = traces.evidence.conditions.shots.map_or(0.0, |shots| shots.heavy_noise());
        let roll_off = PRIORS.roll_off - heavy_noise * PRIORS.roll_off_of_ground_roll;
        let shape = minimum_phase(&traces.evidence.amplitude, roll_off);
        Ok(turn_as_raw(traces, Candidate::Causal, shape))
    }
}

impl Family for AirGun {
    fn fit(&self, traces: Traces<'_>) -> Result<Fitted, Error> {
        let shape = minimum_phase(&traces.evidence.amplitude, PRIORS.roll_off_of_strong_bubble);
        let shape = turned(&shape, PRIORS.rotation_of_strong_bubble.to_radians());
        Ok(turn_as_raw(traces, Candidate::AirGun, shape))
    }
}

impl Family for Sweep {
    fn fit(&self, traces: Traces<'_>) -> Result<Fitted, Error> {
        Ok(turn_as_raw(traces, Candidate::Sweep, prewhitened_phase(&traces.evidence.amplitude)))
    }
}

/// Fits the rotation about a `shape`, under the prior that this kind of record has for a raw source.
fn turn_as_raw(traces: Traces<'_>, candidate: Candidate, shape: Vec<f64>) -> Fitted {
    traces.turn(candidate, shape, PRIORS.of_record(traces.evidence.record()).rotation_of_causal)
}
