//! The measurements that a model stores: how real traces differ from one stationary convolution.
//!
//! [`stored`] holds the values, [`shots`] those of raw shots, [`absorption`] the law of Q, and [`spectra`] works them out at one
//! travel time, which is what a solver needs.

mod absorption;
mod shots;
mod spectra;
mod stored;

pub use absorption::{Absorption, Q};
pub use shots::Shots;
pub use spectra::Spectra;
pub use stored::{Balanced, Conditions, Level};
