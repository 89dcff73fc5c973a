//! What recorded traces need around deconvolution: a gain, first arrivals, the removal of hum and
//! odd traces, dips and neighbours, noise spectra and absorption.
//!
//! A real trace is modelled as `gain(t) × (absorption(t, Q) * wavelet * reflectivity) + noise(f, t)`.
//! [`Prepared`] takes out the gain, and [`Measured`] finds the rest but for the wavelet's phase.
//!
//! ```
//! use blindseis_field::{Balance, Measured, Prepared, Q, signal::synth::Survey};
//!
//! fn main() -> Result<(), Box<dyn std::error::Error>> {
//!     let line = Survey::Stack.draw(0)?;
//!     let prepared = Prepared::new(&line.traces, Some(Balance::for_period(10.0)), 0..usize::MAX)?;
//!     let measured = Measured::of(&prepared, Q::Auto)?;
//!     let q = measured.conditions.absorption.expect("this line absorbs").q();
//!     assert!((line.q / q - 1.0).abs() < 0.4);
//!     Ok(())
//! }
//! ```

mod absorption;
mod aligned;
mod arrival;
mod averaging;
mod blocks;
mod cleaning;
mod compat;
mod conditions;
mod cues;
mod delayed;
mod dips;
mod drift;
mod filter_pair;
mod gain;
mod hum;
mod impedance;
mod lateral;
mod likeness;
mod mean;
mod measure;
mod neighbours;
mod noise;
mod odd;
mod prepare;
mod reach;
mod record;
mod shared;
mod spectrogram;
mod statics;
pub mod symptoms;
mod varying;
mod whittle;

pub use absorption::{Absorption, Q};
pub use aligned::Member;
#[doc(hidden)]
pub use averaging::Averaged;
pub use blindseis_signal as signal;
pub use cleaning::{Cleaning, mute_direct_wave};
pub use conditions::{Conditions, Level, Spectra};
pub use gain::Balance;
pub use impedance::relative_impedance;
pub use lateral::Lateral;
pub use mean::Mixed;
pub use measure::Measured;
pub use neighbours::Neighbours;
pub use prepare::{Prepared, recorded_noise, stationary};
pub use reach::Guide;
pub use record::{Basis, Recognised, Record};
pub use varying::{Knots, VaryingFilter};
