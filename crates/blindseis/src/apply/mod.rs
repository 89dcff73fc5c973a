//! Applying a model: the settings pick a solver of `blindseis-decon`, which does the work.

mod applier;
mod mixing;
mod predictive;
#[cfg(feature = "smbd")]
mod smbd;

pub use applier::Applier;
pub use mixing::Mixing;
