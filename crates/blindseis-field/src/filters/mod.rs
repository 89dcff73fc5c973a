//! Time-varying filters: one filter for each of the [`knots`], with their outputs interpolated in between.

mod knots;
mod varying;

pub use knots::Knots;
pub use varying::VaryingFilter;
