//! Filters that change with travel time: one for each of some [`knots`], blended between them.

mod knots;
mod varying;

pub use knots::Knots;
pub use varying::VaryingFilter;
