//! Deconvolution of traces whose [`TraceModel`](blindseis_signal::TraceModel) is known.
//!
//! ```
//! use blindseis_decon::signal::{Unobserved, merit, synth::Scenario};
//! use blindseis_decon::{Deconvolver, Settings, quick_statistics};
//!
//! fn main() -> Result<(), Box<dyn std::error::Error>> {
//!     let truth = Scenario::Spikes.draw(0)?;
//!     let model = quick_statistics(&truth.traces, &truth.wavelet)?;
//!     let solution = Deconvolver::new(&model, &Settings::default())?.solve(&truth.traces, &Unobserved)?;
//!     assert!(merit::section_ncc(&solution.reflectivity, &truth.reflectivity) > 0.95);
//!     Ok(())
//! }
//! ```

mod channels;
mod deconvolver;
mod dense;
mod evidence;
pub mod filters;
mod l1;
mod lone;
mod mpm;
mod neighbours;
mod predictive;
mod settings;
mod statistics;

pub use blindseis_mcmc as mcmc;
pub use blindseis_signal as signal;
pub use channels::combine_channels;
pub use deconvolver::{Deconvolver, Solution, TraceSolution};
pub use dense::DenseSolver;
pub use evidence::{averaging_smears, log_evidence};
#[doc(hidden)]
pub use lone::LoneFilter;
pub use neighbours::Neighbours;
pub use predictive::Predictive;
pub use settings::{Amplitudes, Settings, Solver};
pub use statistics::quick_statistics;
