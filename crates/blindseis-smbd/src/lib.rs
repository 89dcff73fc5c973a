//! Multichannel blind deconvolution, after Kazemi and Sacchi (2014).
//!
//! Traces that share a wavelet satisfy `dₚ * r_q = d_q * rₚ` for every pair, which no longer
//! mentions the wavelet. [`euclid`] solves this exactly and needs noise-free traces. [`smbd`] adds
//! sparsity and tolerates noise. [`first_break`] is the paper's independent check.
//!
//! ```
//! use blindseis_smbd::signal::{Unobserved, merit, synth::Scenario};
//! use blindseis_smbd::{Settings, smbd};
//!
//! fn main() -> Result<(), Box<dyn std::error::Error>> {
//!     let truth = Scenario::Multichannel.draw(0)?;
//!     let found = smbd(&truth.traces, &Settings::default(), &Unobserved)?;
//!     assert!(merit::wavelet_ncc(&found.wavelet, &truth.wavelet) > 0.95);
//!     Ok(())
//! }
//! ```

mod euclid;
mod first_break;
mod pairs;
mod sphere;
mod wavelet;
mod window;
mod windows;

pub use blindseis_signal as signal;
pub use euclid::{MAX_UNKNOWNS, euclid};
pub use first_break::first_break;
pub use pairs::{Pairs, require_diverse};
pub use sphere::Optimiser;
pub use wavelet::Estimate;
pub use window::{Descent, Settings};
pub use windows::{smbd, smbd_part};
