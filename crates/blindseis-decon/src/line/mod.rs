//! Taking the traces of a line or a cube through a solver, a [`Part`] at a time.
//!
//! | Way | When | The steps for each trace |
//! | --- | --- | --- |
//! | `dense` | A dense earth, under the default or `wiener` | Hum and gain, a filter, averaging with neighbours, the gain undone |
//! | `stationary` | Any other earth or solver | Hum and gain, averaging with neighbours, a sampler or another solver, the gain undone |
//!
//! A linear filter can go before the averaging, where it makes the dips clearer. A sampler cannot. In
//! both ways the quiet before the first arrival goes through a heavily damped filter of its own.
//! Both blend their results where a [`LineModel`] has several wavelets. [`LineSolver`] is the way in,
//! and [`Predictor`] goes the other way, from reflectivity to traces. [`CubeSolver`] takes a dense cube in order,
//! and so prepares each trace only once.

mod absorbing;
mod averager;
mod cube;
mod dense;
mod model;
mod options;
mod part;
mod phase;
pub mod place;
mod predict;
mod progress;
mod row;
mod solver;
mod stationary;

pub use cube::block_traces as cube_block_traces;
pub use dense::CubeSolver;
pub use model::{LineModel, Windows};
pub use options::{Options, WhenToAverage};
pub use part::Part;
pub use predict::{Predictor, predict};
pub use row::Row;
pub use solver::LineSolver;
