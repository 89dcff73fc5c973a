//! Markov chain samplers of the reflectivity of a trace, given its [`TraceModel`].
//!
//! [`Sampler::Gibbs`] is the single-site sampler of Rosec et al. (2003), kept plain as a reference.
//! [`Sampler::Collapsed`] draws from the same posterior and mixes far faster.
//!
//! A chain works on one unbroken run of samples. Reflectors beyond its ends whose wavelets reach
//! into it are unknowns like any other, and the samples beyond its ends are missing, not zero.
//!
//! ```
//! use blindseis_mcmc::signal::{BernoulliGaussian, Noise, TraceModel, Unobserved, Wavelet};
//! use blindseis_mcmc::{Sampler, Schedule, Target};
//!
//! fn main() -> Result<(), Box<dyn std::error::Error>> {
//!     let wavelet = Wavelet::new(vec![-0.5, 1.0, -0.5], 1, 4.0)?;
//!     let prior = BernoulliGaussian::new(0.05, 1.0, 0.0)?;
//!     let target = Target::new(&TraceModel::new(wavelet, prior, Noise::white(1e-3)?), Sampler::Collapsed)?;
//!     let run = [0.01, -0.02, -1.0, 2.0, -1.0, 0.03, 0.01];
//!     let posterior = target.posterior(&run, &Schedule::default(), 0, &[], &Unobserved)?;
//!     assert!(posterior.probability[3] > 0.99);
//!     Ok(())
//! }
//! ```
//!
//! [`TraceModel`]: blindseis_signal::TraceModel

mod chain;
mod collapsed;
mod diagnostics;
mod gibbs;
mod posterior;
mod state;
mod totals;

pub use blindseis_signal as signal;
pub use chain::{Chain, Sampler, Target};
pub use collapsed::{CollapsedChain, Kernel};
pub use diagnostics::Convergence;
pub use posterior::{Posterior, Schedule};
pub use state::Draw;
