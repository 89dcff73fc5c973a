//! From a sample of traces to its [`Conditions`](crate::Conditions), in three steps.
//!
//! 1. [`prepare`] recognises the record and conditions the traces. Of shots it keeps only the [`reflections`].
//! 2. [`measure`] takes their [`spectrogram`] and its [`noise`], and fits Q and the signal's spectrum
//!    by [`whittle`]'s likelihood.
//! 3. [`averaging`] chooses how many neighbours are averaged.
//!
//! Estimators that know of no conditions get their traces from [`stationary`](mod@stationary) instead.

mod alignment;
mod averaging;
mod measure;
mod noise;
mod prepare;
mod reflections;
mod spectrogram;
mod stationary;
mod whittle;

pub use averaging::Averaged;
pub use measure::Measured;
pub use prepare::Prepared;
pub use stationary::{recorded_noise, stationary};
