//! Time-frequency attenuation of ground roll, air blast and other noise that stands far above a shot's reflections.
//!
//! A trace is cut into [`cells`] of time and frequency, and each cell has a noise of its own:
//!
//! `power(f, t) = level × usual(f, t) + excess(f, t)`
//!
//! `usual` is the spectrum of the reflections and the ambient noise, which all traces share, and `level` is the strength of
//! one trace. Before there is a model, [`background`] takes `usual` from the quietest traces, and keeps the excess out of
//! the estimate. Afterwards the [`denoiser`] takes `usual` from the model, and keeps the excess out of the output.

mod background;
mod cells;
mod denoiser;

pub(crate) use background::Background;
pub use denoiser::{Denoised, Denoiser};
