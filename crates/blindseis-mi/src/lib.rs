//! Wavelet estimation from the non-Gaussianity of the deconvolved traces, after Van der Baan and
//! Pham (2008). It needs many samples, but no model of the reflectivity beyond whiteness.
//!
//! [`kurtosis`] finds a constant phase, and [`mutual_information`] one that varies with frequency.
//! [`causal_rotation`] lies between them, and [`check_phase`] says how far to trust any phase.
//!
//! ```
//! use blindseis_mi::signal::{Unobserved, merit, synth::Scenario};
//! use blindseis_mi::{Settings, mutual_information};
//!
//! fn main() -> Result<(), Box<dyn std::error::Error>> {
//!     let truth = Scenario::NarrowBand.draw(0)?;
//!     let found = mutual_information(&truth.traces, &Settings::default(), &Unobserved)?;
//!     let reflectivity = found.wiener(&truth.traces, 1.0)?;
//!     assert!(merit::wavelet_ncc(&found.wavelet, &truth.wavelet) > 0.98);
//!     Ok(())
//! }
//! ```

mod causal;
mod criterion;
mod entropy;
mod estimate;
mod kurtosis;
mod minimise;
mod moments;
mod phase_check;

pub use blindseis_signal as signal;
pub use causal::causal_rotation;
pub use estimate::{Estimate, Settings, Start, mutual_information};
pub use kurtosis::{Rotation, kurtosis};
pub use minimise::minimise;
pub use phase_check::{PhaseCheck, check_phase};
