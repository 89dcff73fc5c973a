//! The estimators of Rosec et al. (2003) and Nsiri et al. (2004, 2007), as published.
//!
//! They all alternate a draw of the whole reflectivity with an update of the parameters, and take
//! the noise as white.

mod bayes;
mod estimate;
mod hidden;
mod iterations;
mod multichannel;
mod peak;
mod prony;
mod sem;
mod sem_prony;
mod series;
mod settings;
mod start;

pub use bayes::bayes;
pub use estimate::{Credible, Estimate, Interval};
pub use multichannel::{Channels, multichannel};
pub use peak::{SignChanges, least_variance, sign_changes};
pub use prony::{Arma, prony, prony_search};
pub use sem::sem;
pub use sem_prony::{sem_prony, truncated_length};
pub use series::per_trace;
pub use settings::{Orders, Priors, Settings, Start};
