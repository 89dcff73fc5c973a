//! The phases of processed data.

use blindseis_signal::Error;

use super::family::{Family, Fitted, Traces};
use super::minimum::causal_phase;
use crate::Candidate;
use crate::estimator::priors::PRIORS;

/// Echoes that arrive within this many periods are part of the pulse, which processing has shaped.
const PULSE_PERIODS: f64 = 3.0;

/// One rotation at all frequencies.
pub(super) struct Constant;

/// That, with minimum phase for the later echoes, such as a bubble that processing has left.
pub(super) struct Echoes;

impl Family for Constant {
    fn fit(&self, traces: Traces<'_>) -> Result<Fitted, Error> {
        let zero = vec![0.0; traces.evidence.amplitude.len()];
        Ok(traces.turn(Candidate::Constant, zero, PRIORS.rotation_of_processed))
    }
}

impl Family for Echoes {
    fn fit(&self, traces: Traces<'_>) -> Result<Fitted, Error> {
        let evidence = traces.evidence;
        let shape = causal_phase(&evidence.echoes_after(PULSE_PERIODS), evidence.size);
        Ok(traces.turn(Candidate::Echoes, shape, PRIORS.rotation_of_processed))
    }
}
