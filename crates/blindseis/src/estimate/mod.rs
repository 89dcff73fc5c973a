//! From traces to a model. [`steps`] lists the way.

mod equalised;
mod estimators;
mod multiples;
mod sample;
mod source;
mod station_pass;
mod steps;
mod warnings;
mod windows;

#[cfg(feature = "smbd")]
pub(crate) use estimators::smbd_options;
pub use source::{Gathers, Source};
pub use station_pass::StationPass;
#[cfg(feature = "io")]
pub(crate) use steps::{Request, estimate_for, plan_pass};
pub use steps::{estimate, estimate_after, estimate_from, plan_pass_over};
