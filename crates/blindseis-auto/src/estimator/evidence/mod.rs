//! All that the power of the traces says: the wavelet's amplitude spectrum and how much different
//! earth stands behind it.
//!
//! [`amplitude`] measures it, with the help of [`echoes`]. [`traces`] holds it, and [`cues`] reads from it
//! what the source may be.

mod amplitude;
mod cues;
mod echoes;
mod traces;

pub(super) use traces::{Evidence, first_reaching, running_power};
