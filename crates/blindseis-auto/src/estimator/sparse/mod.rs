//! A sparse earth: the test for it, and the full search if it wins.

mod search;
mod sparseness;
mod stack;
mod starts;

pub(super) use search::{Found, constrained, estimate, follow, phase_margin};
pub(super) use sparseness::Sparseness;
pub(super) use starts::mutual_information;
pub use starts::starts;
