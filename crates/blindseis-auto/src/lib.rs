//! The default estimator of blindseis. It measures the evidence once, weighs a few hypotheses about the
//! phase and the earth against their priors, and returns its [`Decision`].
//!
//! ```
//! use blindseis_auto::signal::{Unobserved, merit, synth::Survey};
//! use blindseis_auto::{Candidate, Settings, estimate};
//!
//! fn main() -> Result<(), Box<dyn std::error::Error>> {
//!     let line = Survey::Sparker.draw_with((60, 700), 0)?;
//!     let found = estimate(&line.traces, &Settings::default(), &Unobserved)?;
//!     assert_eq!(found.decision.phase(), Candidate::Free);
//!     assert!(merit::wavelet_ncc(&found.model.wavelet, &line.wavelet) > 0.9);
//!     Ok(())
//! }
//! ```

mod decision;
#[cfg(feature = "estimator")]
mod estimator;

pub use blindseis_signal as signal;
pub use decision::{Candidate, Decision, Phase, Score};
#[cfg(feature = "estimator")]
pub use estimator::{Estimate, Settings, estimate, estimate_with_wavelet, starts};
