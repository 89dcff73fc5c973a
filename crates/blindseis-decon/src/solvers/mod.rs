//! Solvers for one trace under one wavelet. [`line`](crate::line) takes a whole line through them.
//!
//! [`deconvolver`] runs the sampler, [`mpm`], [`l1`] or a Wiener filter under a stationary model.
//! [`dense`] is the default's filter under a dense earth, and [`predictive`] needs no model.

mod channels;
mod deconvolver;
mod dense;
mod l1;
mod lone;
mod mpm;
mod predictive;

pub use channels::combine_channels;
pub use deconvolver::Deconvolver;
pub use dense::DenseSolver;
pub(crate) use lone::LoneFilter;
pub use predictive::Predictive;
