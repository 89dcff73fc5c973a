//! Taking the traces of a line or a cube through a solver, a [`Part`] at a time.
//!
//! | Solver | The steps for each trace |
//! | --- | --- |
//! | `dense` | gain, filter, average with neighbours, undo the gain |
//! | `sparse` | gain, average with neighbours, sample or iterate, undo the gain |
//!
//! A linear filter can go before the averaging, where it makes the dips clearer. A sampler cannot.
//! Both blend their results where a [`LineModel`] has several wavelets. [`LineSolver`] is the way in,
//! and [`Predictor`] goes the other way, from reflectivity to traces.

mod absorbing;
mod averager;
mod dense;
mod model;
mod options;
mod part;
pub mod place;
mod predict;
mod progress;
mod row;
mod solver;
mod sparse;

pub use model::{LineModel, Windows};
pub use options::{Averaging, Options};
pub use part::Part;
pub use predict::{Predictor, predict};
pub use row::Row;
pub use solver::LineSolver;
