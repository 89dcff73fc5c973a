//! Surface-consistent deconvolution: the filter of each source and each receiver, and its removal.
//!
//! ```text
//! ln |trace(f)| = line(f) + source(f) + receiver(f) + offset(f) + midpoint(f)
//! ```
//!
//! The source and receiver terms are taken out as minimum-phase filters. The offset and midpoint terms only
//! keep the earth out of those two, and the line's wavelet is left for a deconvolution that follows.
//!
//! ```
//! use blindseis_signal::synth::LandLine;
//! use blindseis_stations::{Removal, Terms, TraceGeometry};
//!
//! fn main() -> Result<(), Box<dyn std::error::Error>> {
//!     let line = LandLine::default().draw(0)?;
//!     let geometry = TraceGeometry::from_coordinates(&line.sources, &line.receivers);
//!
//!     let terms = Terms::of(&line.truth.traces, &geometry, Removal::Spectra)?;
//!     let equalised = terms.remove(&line.truth.traces, &geometry)?;
//!     assert_eq!((terms.sources().len(), equalised.traces()), (24, line.truth.traces.traces()));
//!     Ok(())
//! }
//! ```
//!
//! For a survey that does not fit in memory, make a [`Meter`] from a few of its traces, and [add](Sums::add) all of them
//! to [`Sums`]. Sums of parts can be [merged](Sums::merge) in any order, with the same bits.

// In the order of the work.
mod geometry;
mod spread;
mod survey;

mod meter;
mod sums;

mod equations;
mod solve;

mod filter;
mod packed;
mod stored;
mod terms;

mod suitability;

pub use geometry::TraceGeometry;
pub use meter::Meter;
pub use solve::Removal;
#[doc(hidden)]
pub use spread::along_spread;
pub use sums::Sums;
pub use survey::{Sorting, Survey};
pub use terms::{Term, Terms};
