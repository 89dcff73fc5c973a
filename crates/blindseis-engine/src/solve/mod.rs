//! From a model to the reflectivity. A `plan` says how each trace is solved, and `run` takes a source through it.
//!
//! `tasks` cuts the source into blocks with their halos, and `schedule` shares those among the threads.

mod blocks;
mod mixing;
mod pipeline;
mod plan;
mod predictive;
mod run;
mod schedule;
#[cfg(feature = "smbd")]
mod smbd;
mod tasks;

pub use blocks::{Block, BlockSource, InOrder};
pub use mixing::Mixing;
pub use plan::{Extra, Plan};
pub use run::{Outcome, Solved, run};
