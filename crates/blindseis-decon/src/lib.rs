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

mod compat;
mod evidence;
pub mod filters;
#[doc(hidden)]
pub mod line;
mod settings;
mod solution;
mod solvers;
mod statistics;

pub use blindseis_mcmc as mcmc;
pub use blindseis_signal as signal;
pub use compat::Neighbours;
#[doc(hidden)]
pub use evidence::SparseAveraging;
pub use evidence::{averaging_smears, log_evidence};
pub use settings::{Amplitudes, Settings, Solver};
pub use solution::{Solution, TraceSolution};
pub use solvers::{Deconvolver, DenseSolver, Predictive, combine_channels};
pub use statistics::quick_statistics;
