//! The default estimator of blindseis. It measures the evidence once, fits a few candidates, ranks
//! them by one score and returns its [`Decision`].
//!
//! ```
//! use blindseis_auto::{Candidate, Settings, estimate};
//! use blindseis_signal::{merit, synth::Survey};
//!
//! let line = Survey::Sparker.draw_with((60, 700), 0)?;
//! let found = estimate(&line.traces, &Settings::default(), &())?;
//! assert_eq!(found.decision.phase(), Candidate::Free);
//! assert!(merit::wavelet_ncc(&found.model.wavelet, &line.wavelet) > 0.9);
//! # Ok::<(), blindseis_signal::Error>(())
//! ```

mod decision;
#[cfg(feature = "estimator")]
mod estimator;

pub use decision::{Candidate, Decision, Phase, Score};
#[cfg(feature = "estimator")]
pub use estimator::{Estimate, Settings, estimate, starts};
