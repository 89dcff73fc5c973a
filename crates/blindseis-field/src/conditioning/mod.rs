//! Taking out of traces what is no reflection, and evening out their amplitudes.
//!
//! Three of these steps are stored in the model and done to every trace that is solved: [`cleaning`] (markers, silence and
//! [`drift`]), [`hum`] and AGC ([`gain`]). The others only keep things out of the estimate: the [`direct_wave`], [`bursts`] and
//! [`odd`] traces.

mod bursts;
mod cleaning;
mod direct_wave;
pub(crate) mod drift;
mod envelope;
mod faint_mutes;
mod gain;
pub(crate) mod hum;
pub(crate) mod odd;

pub use cleaning::Cleaning;
pub use direct_wave::mute_direct_wave;
pub use envelope::Envelope;
pub use gain::Balance;
