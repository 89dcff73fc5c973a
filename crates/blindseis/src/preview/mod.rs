//! A bounded part of a run's input and output, kept for the summary, the warnings and the report.

mod collector;
mod gathers;
mod slices;
mod warnings;

#[cfg(feature = "io")]
pub(crate) use collector::Collector;
pub use collector::Preview;
#[cfg(feature = "io")]
pub(crate) use gathers::GatherSlicer;
pub use slices::Slice;
#[cfg(feature = "io")]
pub(crate) use slices::Slicer;
