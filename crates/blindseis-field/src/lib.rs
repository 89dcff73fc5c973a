//! What recorded traces need around deconvolution: editing, AGC, first-break picking, the removal of hum and ground roll,
//! trace mixing along the dip, noise spectra, and attenuation (Q).
//!
//! A real trace is modelled as `gain(t) × (attenuation(t, Q) * wavelet * reflectivity) + noise(f, t)`. [`Prepared`] takes out
//! the gain by AGC, and [`Measured`] finds the rest, except for the wavelet's phase.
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

// The steps, in the order in which a sample of traces meets them.
mod editing;

mod record;

mod conditioning;

mod denoising;

mod measuring;

// What measuring finds, and the tools that it shares with the solvers.
mod conditions;
mod filters;
mod neighbours;
mod numeric;

// What is done with an estimate or an output.
mod continuity;
mod impedance;
pub mod symptoms;

mod compat;

pub use blindseis_signal as signal;
#[doc(hidden)]
pub use conditioning::Envelope;
pub use conditioning::{Balance, Cleaning, mute_direct_wave};
#[doc(hidden)]
pub use conditions::Balanced;
pub use conditions::{Absorption, Conditions, Level, Q, Shots, Spectra};
#[doc(hidden)]
pub use continuity::Continuity;
pub use denoising::{Denoised, Denoiser};
pub use editing::{Edit, EditCounts, Editing, PolarityCheck};
pub use filters::{Knots, VaryingFilter};
pub use impedance::relative_impedance;
pub use measuring::{Averaged, Measured, Prepared, recorded_noise, stationary};
#[doc(hidden)]
pub use neighbours::GrowingRun;
pub use neighbours::{Guide, Lateral, Member, Mixed, Neighbours};
pub use record::{Basis, Recognised, Record};
