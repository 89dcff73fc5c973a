//! A sparse earth: its trial against the dense one, and the full search if it wins.

mod search;
mod stack;
mod starts;
mod trial;

pub(super) use search::{Found, constrained, estimate, follow, phase_margin};
pub(super) use starts::mutual_information;
pub use starts::starts;
pub(super) use trial::Trial;
