//! The quality-control report of a run: one HTML page that needs no network and no scripts.
//!
//! It describes what the `blindseis` crate found, so add both.
//!
//! ```
//! use blindseis::{Preview, Settings, Unobserved, deconvolve, signal::synth::Scenario};
//!
//! fn main() -> Result<(), Box<dyn std::error::Error>> {
//!     let traces = Scenario::Multichannel.draw(0)?.traces;
//!     let run = deconvolve(&traces, &Settings::default(), &Unobserved)?;
//!     let preview = Preview::of(&traces, &run.solution, run.model.as_ref())?;
//!     let mut report = blindseis_report::Report::new("line 7", &preview);
//!     report.model = run.model.as_ref();
//!     assert!(report.to_html()?.contains("line 7"));
//!     Ok(())
//! }
//! ```

mod chart;
mod error;
mod facts;
mod figures;
mod image;
mod multiples;
mod page;
mod report;
mod stations;
mod tie;
mod travel;
mod units;

pub use error::Error;
pub use facts::facts;
pub use report::Report;
#[doc(hidden)]
pub use tie::tie_facts;
pub use tie::tie_html;
pub use units::time as time_with_unit;
