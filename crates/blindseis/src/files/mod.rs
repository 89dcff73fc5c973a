//! Runs from file to file, in memory that does not grow with the file.
//!
//! ```no_run
//! let mut job = blindseis::files::Job::new("line.sgy");
//! job.output = Some("reflectivity.sgy".into());
//! let summary = job.run(&blindseis::Unobserved)?;
//! println!("{} traces, {} warnings", summary.traces, summary.warnings.len());
//! # Ok::<(), blindseis::Error>(())
//! ```
//!
//! The path `-` is standard input or output.

// A `job` goes through `opening` and `run`. There `estimating` reads through `sampling`, and then `solving` takes
// the `tasks` through the `pipeline` or a sliding window, and `stream` writes the `outputs`. `shared` does the same from several processes.
// `geometry` finds a cube from the `grid` in the headers, and `prestack` an `acquisition`, from the `station_fields`.

mod acquisition;
mod convert;
mod document;
mod estimating;
mod flagged;
mod geometry;
mod grid;
mod input;
mod inspect;
mod job;
mod memory;
mod model;
mod opening;
mod outputs;
mod pipeline;
mod prestack;
mod record;
mod run;
mod sampling;
mod shared;
mod solving;
mod station_fields;
mod stream;
mod tasks;
mod well;
mod well_trace;

pub use acquisition::Acquisition;
pub use convert::{convert, convert_all, convert_with};
#[doc(hidden)]
pub use document::Document;
pub use geometry::Geometry;
pub use input::{open, open_with};
pub use inspect::Inspected;
pub use job::Job;
pub use model::{read_model, write_model};
pub use run::{Finished, OpenJob, Summary};
pub use shared::{PartWriter, SharedOutput};
pub use well::{Times, Well, read_well};
#[doc(hidden)]
pub use well_trace::{WellPlace, WellTrace};
