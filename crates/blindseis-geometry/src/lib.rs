//! The geometry of a seismic survey: whether its traces are a line, a cube or prestack gathers, and where each lies.
//!
//! [`probe`] looks at a bounded number of trace headers, or at the axes of an array, and answers with a [`Survey`].
//! That gives the [`Locations`] of any block of traces that is read later.
//!
//! ```
//! use blindseis_geometry::{Stated, probe};
//! use blindseis_io::Reader;
//!
//! // Seismic Unix traces on a pipe: 4 inlines of 6 traces, each of one sample.
//! let mut bytes = Vec::new();
//! for number in 0..24_i32 {
//!     let mut trace = [0; 244];
//!     trace[114..118].copy_from_slice(&[0, 1, 15, 160]);
//!     trace[188..192].copy_from_slice(&(100 + number / 6).to_be_bytes());
//!     trace[192..196].copy_from_slice(&(number % 6).to_be_bytes());
//!     bytes.extend(trace);
//! }
//! let mut reader = Reader::new(std::io::Cursor::new(bytes))?;
//!
//! let survey = probe(&mut reader, None, &Stated::default())?;
//! let locations = survey.locations(&reader.read_traces(7..8)?)?;
//! assert!(survey.cube().is_some() && locations.places == [[101, 1]]);
//! # Ok::<(), blindseis_geometry::Error>(())
//! ```
//!
//! The feature `io`, which is on by default, adds all that reads headers.

mod axes;
mod cube;
#[cfg(feature = "io")]
mod headers;
mod locations;
mod prestack;
mod survey;

pub use blindseis_field::Record;
pub use cube::{Cube, Place};
#[cfg(feature = "io")]
pub use headers::{Error, Stated, probe, start_range_ms, traces_at};
pub use locations::Locations;
pub use prestack::{Prestack, StationKeys};
pub use survey::{Arrangement, Survey};
