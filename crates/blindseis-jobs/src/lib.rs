//! Runs of blindseis from file to file, in memory that does not grow with the file. The `blindseis` crate has this one as `files`.
//!
//! A [`Job`] names the files and holds the settings. The path `-` is standard input or output.
//!
//! ```
//! use blindseis_jobs::Job;
//! use blindseis_signal::{Unobserved, synth::Scenario};
//!
//! let folder = tempfile::tempdir()?;
//! let mut job = Job::new(folder.path().join("line.sgy"));
//! blindseis_io::write_section(&job.input, &Scenario::Multichannel.draw(0)?.traces)?;
//!
//! job.output = Some(folder.path().join("reflectivity.sgy"));
//! let summary = job.run(&Unobserved)?;
//! assert_eq!(Some(summary.traces), summary.layout.traces());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! On a cluster, each process fills a part of a [`SharedOutput`].

// A `job` goes through `opening`, `estimating` and `run`. Its `input` is the engine's source, as `sampling` and `blocks`
// present it, and its `outputs` are the sink. `shared` is the sink of several processes. An input with a `split`
// is run as `groups`, whose results wait in a `spool`.

mod array;
mod blocks;
mod compat;
mod convert;
mod document;
mod estimating;
mod groups;
mod input;
mod inspect;
mod job;
mod memory;
mod model;
mod opening;
mod outputs;
mod overwriting;
mod run;
mod sampling;
mod shared;
mod split;
mod split_by;
mod spool;
mod tables;
mod time_axis;
mod well;
mod well_trace;

pub use compat::{Acquisition, Geometry};
pub use convert::{convert, convert_all, convert_job, convert_with};
pub use document::Document;
pub use input::{open, open_with};
pub use inspect::Inspected;
pub use job::Job;
pub use model::{model_text, read_model, write_model};
pub use run::{Finished, OpenJob, Summary};
pub use shared::{PartWriter, SharedOutput};
pub use split::Group;
pub use split_by::SplitBy;
pub use well::{Times, Well, read_well};
pub use well_trace::{WellPlace, WellTrace};

// The types of other crates that most files of this one need.
use blindseis_engine::{Error, Model, Settings, Survey};
use blindseis_geometry::Place;
use blindseis_signal::{Warning, WarningCode, Warnings};
