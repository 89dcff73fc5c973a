//! The phases of processed data.

use super::family::{Fitted, Traces};
use super::minimum::causal_phase;
use crate::Candidate;
use crate::estimator::priors::PRIORS;

/// Length of the pulse, in periods. Processing has shaped the echoes within it.
const PULSE_PERIODS: f64 = 3.0;

/// One rotation at all frequencies.
pub(super) fn constant(traces: Traces<'_>) -> Fitted {
    let zero = vec![0.0; traces.evidence.amplitude.len()];
    traces.turn(Candidate::Constant, zero, PRIORS.rotation_of_processed)
}

/// A constant phase, with minimum phase for the later echoes, such as a bubble that processing has left.
pub(super) fn with_echoes(traces: Traces<'_>) -> Fitted {
    let evidence = traces.evidence;
    let shape = causal_phase(&evidence.echoes_after(PULSE_PERIODS), evidence.size);
    traces.turn(Candidate::Echoes, shape, PRIORS.rotation_of_processed)
}
