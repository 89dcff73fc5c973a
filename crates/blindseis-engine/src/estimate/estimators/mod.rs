//! Each estimator behind one call. [`choose`] picks it, and the other files translate the settings
//! for one crate each.

#[cfg(feature = "auto")]
mod auto;
#[cfg(feature = "sem")]
mod bernoulli;
mod choose;
mod found;
#[cfg(feature = "smbd")]
mod multichannel;
mod neighbours;
#[cfg(feature = "mi")]
mod phase;
mod preparation;
mod sweep;

pub(super) use choose::{follow, run};
pub(super) use found::{Fitting, Found};
#[cfg(feature = "smbd")]
pub(crate) use multichannel::smbd_options;
pub(super) use neighbours::add_sparse_averaging;
