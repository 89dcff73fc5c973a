//! From traces to a model. [`steps`] lists the way.

mod estimators;
mod sample;
mod source;
mod steps;
mod warnings;
mod windows;

#[cfg(feature = "smbd")]
pub(crate) use estimators::smbd_options;
pub use source::Source;
#[cfg(feature = "io")]
pub(crate) use steps::{Request, estimate_for};
pub use steps::{estimate, estimate_from};
