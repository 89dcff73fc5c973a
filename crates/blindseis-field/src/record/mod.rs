//! What kind of record the traces are: a stack, raw shots or a raw profile.
//!
//! [`blocks`] measures a trace's power, [`arrival`] picks its first break from that, and [`cues`]
//! judges the [`kind`] from the picks of all traces, or else from their [`hyperbolas`].

pub(crate) mod arrival;
pub(crate) mod blocks;
pub(crate) mod cues;
mod hyperbolas;
mod kind;

pub use kind::{Basis, Recognised, Record};
