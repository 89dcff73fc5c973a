//! Trace editing, which comes before all else: clipped samples and spikes are rebuilt, and traces without signal are set aside.
//!
//! `editor` lists the steps. `clipping`, `spikes` and `no_signal` each find one fault, and `rebuild` fills in samples.

mod clipping;
mod editor;
mod no_signal;
mod polarity;
mod rebuild;
mod spikes;

pub use editor::{Edit, EditCounts, Editing};
pub use polarity::PolarityCheck;

/// The leading samples that are never edited, since radar recorders keep their markers there.
const MARKERS: usize = 4;
