//! What the power of the traces shows: the wavelet's amplitude spectrum, and the number of independent traces behind
//! it.
//!
//! [`amplitude`] measures it, with the help of [`echoes`]. [`traces`] holds it, and [`cues`] reads from it
//! what the source may be.

mod amplitude;
mod cues;
mod echoes;
mod traces;

pub(super) use traces::{Evidence, first_reaching, running_power};
