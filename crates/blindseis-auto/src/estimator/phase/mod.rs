//! The families of phase under a dense earth. Each fits itself, and is scored on time that its fit has not seen.

mod causal;
mod constant;
mod family;
mod free;
mod minimum;
mod multiples;
mod mutual;
mod rotation;

use blindseis_signal::{Error, Wavelet};

use crate::Candidate;
pub(super) use family::{Fitted, Traces};
pub(super) use minimum::{minimum_phase, prewhitened_phase};
pub(super) use mutual::fit_mutual_information;
pub(super) use rotation::Rotation;

/// Fits the family of a `candidate` that needs nothing but the `traces`, and the `inverse_wavelet` that any multiples show.
pub(super) fn fit(
    candidate: Candidate,
    traces: Traces<'_>,
    inverse_wavelet: Option<&Wavelet>,
) -> Result<Fitted, Error> {
    let fitted = match candidate {
        Candidate::Causal => causal::causal(traces),
        Candidate::AirGun => causal::air_gun(traces),
        Candidate::Sweep => causal::sweep(traces),
        Candidate::Echoes => constant::with_echoes(traces),
        Candidate::Free => free::fit(traces)?,
        Candidate::Multiples => {
            multiples::fit(traces, inverse_wavelet.expect("it is offered only with multiples"))
        }
        // A stated zero phase is a constant one that may not be rotated.
        Candidate::Constant | Candidate::Zero => constant::constant(traces),
        Candidate::MutualInformation => {
            unreachable!("it needs the recorded traces, and is fitted apart")
        }
    };
    Ok(Fitted { candidate, ..fitted })
}
