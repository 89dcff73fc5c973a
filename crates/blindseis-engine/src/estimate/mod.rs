//! From traces to a model. [`steps`] lists the way.

mod corrected;
mod edited;
mod envelope;
mod estimators;
mod multiples;
mod sample;
mod station_pass;
mod steps;
mod warnings;
mod windows;

#[cfg(feature = "smbd")]
pub(crate) use estimators::smbd_options;
pub use station_pass::StationPass;
pub use steps::{Estimation, estimate, estimate_from};
