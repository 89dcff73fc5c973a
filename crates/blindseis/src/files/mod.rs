//! Runs from file to file, in memory that does not grow with the file.
//!
//! ```no_run
//! let mut job = blindseis::files::Job::new("line.sgy");
//! job.output = Some("reflectivity.sgy".into());
//! let summary = job.run(&())?;
//! println!("{:?} of the energy is explained", summary.explained);
//! # Ok::<(), blindseis::Error>(())
//! ```
//!
//! The path `-` is standard input or output.

mod convert;
mod input;
mod job;
mod outputs;
mod stream;

pub use convert::convert;
pub use input::open;
pub use job::{Finished, Job, OpenJob, Summary};
