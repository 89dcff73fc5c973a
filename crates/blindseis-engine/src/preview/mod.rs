//! A bounded part of a run's input and output, kept for the summary, the warnings and the report.

mod collector;
mod excerpt;
mod runs;
mod slices;
mod warnings;

pub(crate) use collector::Collector;
pub use collector::Preview;
pub use excerpt::{Excerpt, Extent, Label};
pub use slices::Slice;
