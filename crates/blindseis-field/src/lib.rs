//! What recorded traces need before and around deconvolution.

mod gain;
mod neighbours;

pub use blindseis_signal as signal;
pub use gain::Balance;
pub use neighbours::Neighbours;
