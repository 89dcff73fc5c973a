//! The score of a phase: how spiky the traces are once it is taken out.

mod cost;
mod spikiness;

pub(super) use spikiness::{Outputs, Spikiness};
