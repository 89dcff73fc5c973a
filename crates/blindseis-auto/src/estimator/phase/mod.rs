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
pub(super) use family::{Family, Fitted, Traces};
pub(super) use minimum::{minimum_phase, prewhitened_phase};
pub(super) use mutual::MutualInformation;
pub(super) use rotation::Rotation;

/// Fits the family of a `candidate` that needs nothing but the `traces`, and the `inverse_wavelet` that any multiples show.
pub(super) fn fit(
    candidate: Candidate,
    traces: Traces<'_>,
    inverse_wavelet: Option<&Wavelet>,
) -> Result<Fitted, Error> {
    let family: &dyn Family = match candidate {
        Candidate::Causal => &causal::Causal,
        Candidate::AirGun => &causal::AirGun,
        Candidate::Sweep => &causal::Sweep,
        Candidate::Echoes => &constant::Echoes,
        Candidate::Free => &free::Free,
        Candidate::Multiples => &multiples::Multiples {
            inverse_wavelet: inverse_wavelet.expect("it is offered only with multiples"),
        },
        // A stated zero phase is a constant one that may not turn.
        Candidate::Constant | Candidate::Zero => &constant::Constant,
        Candidate::MutualInformation => {
            unreachable!("it needs the recorded traces, and is fitted apart")
        }
    };
    Ok(Fitted { candidate, ..family.fit(traces)? })
}
