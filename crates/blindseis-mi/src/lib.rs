//! Wavelet estimation from the non-Gaussianity of the deconvolved traces, after Van der Baan and
//! Pham (2008). It needs many samples, but no model of the reflectivity beyond whiteness.
//!
//! [`kurtosis`] finds a constant phase, and [`mutual_information`] one that varies with frequency.
//!
//! ```
//! use blindseis_mi::{Settings, mutual_information};
//! use blindseis_signal::{merit, synth::Scenario};
//!
//! let truth = Scenario::Spikes.draw(0)?;
//! let found = mutual_information(&truth.traces, &Settings::default(), &())?;
//! let reflectivity = found.wiener(&truth.traces, 1.0)?;
//! assert!(merit::wavelet_ncc(&found.wavelet, &truth.wavelet) > 0.98);
//! # Ok::<(), blindseis_mi::signal::Error>(())
//! ```

mod criterion;
mod entropy;
mod estimate;
mod kurtosis;
mod minimise;

pub use blindseis_signal as signal;
pub use estimate::{Estimate, Settings, Start, mutual_information};
pub use kurtosis::{Rotation, kurtosis};
