//! The basic types of blindseis: sections, wavelets and the statistical model that links them.
//!
//! A trace is `y = w * r + noise`. Arrays are (traces, samples), times are milliseconds and
//! frequencies are hertz. Traces are stored as `f32`; wavelets and statistics as `f64`.
//!
//! ```
//! use blindseis_signal::{Section, Wavelet};
//!
//! fn main() -> Result<(), Box<dyn std::error::Error>> {
//!     let wavelet = Wavelet::new(vec![-0.5, 1.0, -0.5], 1, 4.0)?;
//!     let earth = Section::new(vec![0.0, 0.0, 2.0, 0.0, 0.0], 5, 4.0)?;
//!     let traces = wavelet.convolve(&earth)?;
//!     assert!((traces.trace(0)[2] - 2.0).abs() < 1e-6);
//!     Ok(())
//! }
//! ```

#[cfg(feature = "ndarray")]
mod array;
mod correlate;
mod error;
pub mod fft;
mod filter;
mod live;
pub mod merit;
mod model;
mod noise;
#[doc(hidden)]
pub mod numeric;
mod observer;
mod outline;
#[doc(hidden)]
pub mod overlap_save;
#[doc(hidden)]
pub mod periodogram;
mod prediction;
mod random;
#[doc(hidden)]
pub mod samples;
mod section;
#[doc(hidden)]
pub mod sinc;
pub mod spectrum;
pub mod synth;
mod tiling;
mod warning;
mod warning_code;
mod wavelet;

pub use correlate::correlate;
pub use error::{Error, require};
pub use filter::Filter;
pub use live::live_runs;
pub use model::{BernoulliGaussian, TraceModel};
pub use noise::Noise;
pub use observer::{Observer, Silent, Stage, Unobserved};
pub use outline::Outline;
pub use prediction::PredictionFilter;
pub use random::{Stream, stream};
pub use section::Section;
pub use tiling::Tiling;
pub use warning::{Warning, Warnings};
pub use warning_code::WarningCode;
pub use wavelet::Wavelet;
