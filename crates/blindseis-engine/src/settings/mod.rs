//! What can be chosen.
//!
//! Each setting is defined once, in [`table`]. Its setter, its checks, its flag and its Python keyword
//! all follow from that entry.

mod check;
mod choices;
mod defaults;
pub mod definition;
mod expand;
mod json;
mod names;
mod rules;
mod table;
mod value;

pub use choices::{
    Estimator, Multiples, Optimiser, PeakRule, PronyOrders, Shared, Solver, Start, Stations,
    Switch, TimeZero,
};
pub use table::Settings;
