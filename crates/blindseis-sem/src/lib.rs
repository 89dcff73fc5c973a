//! Blind estimation of a wavelet and its statistics under a Bernoulli-Gaussian prior.
//!
//! [`search`] is the tuned estimator. [`paper`] holds the published ones that it grew from.
//!
//! ```
//! use blindseis_sem::signal::{Unobserved, merit, synth::Scenario};
//! use blindseis_sem::{SearchSettings, search};
//!
//! fn main() -> Result<(), Box<dyn std::error::Error>> {
//!     let truth = Scenario::Multichannel.draw(0)?;
//!     let found = search(&truth.traces, &SearchSettings::default(), &Unobserved)?;
//!     assert!(merit::wavelet_ncc(&found.model.wavelet, &truth.wavelet) > 0.99);
//!     Ok(())
//! }
//! ```

mod cholesky;
pub mod paper;
mod runs;
mod shape_prior;
mod tuned;

pub use blindseis_mcmc as mcmc;
pub use blindseis_signal as signal;
pub use tuned::{Found, SearchSettings, fit_statistics, search, trial};
