//! Synthetic wavelets, earths and noise, and whole [`Scenario`]s and [`Survey`]s with their truth.

mod earths;
mod land;
mod marine;
mod scenario;
mod strata;
mod survey;
mod wavelets;

pub use earths::{Colour, bernoulli_gaussian, blue_log, layers, with_noise};
pub use land::{LandLine, LandShots};
pub use marine::MarineLine;
pub use scenario::{Scenario, Synthetic};
pub use survey::{Survey, Surveyed};
pub use wavelets::{air_gun, arma, band_limited, morlet, ormsby, ricker};
