//! The quality-control report of a run: one HTML page that needs no network.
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
mod groups;
mod image;
mod multiples;
mod outline;
mod page;
mod panels;
mod report;
mod stations;
mod tie;
mod tracks;
mod travel;
mod units;

pub use error::Error;
pub use facts::facts;
pub use groups::groups;
pub use outline::outline;
pub use report::Report;
pub use tie::tie_html;
// What the command and the Python package print besides.
#[doc(hidden)]
pub use {
    facts::is_statistic,
    tie::{tie_facts, tie_html_in, tie_outline},
    tracks::Surroundings,
    units::time as time_with_unit,
};
