//! Taking the traces of a line or a cube through a solver, a [`Part`] at a time.
//!
//! | Way | When | The steps for each trace |
//! | --- | --- | --- |
//! | `dense` | A dense earth, under the default or `wiener` | Hum and AGC, a filter, trace mixing, the AGC undone |
//! | `stationary` | Any other earth or solver | Hum and AGC, trace mixing, a sampler or another solver, the AGC undone |
//!
//! A linear filter can go before the trace mixing, where it makes the dips clearer. A sampler cannot. In both ways the
//! pre-first-break noise goes through a heavily damped filter of its own. Both blend their results where a
//! [`LineModel`] has several wavelets. [`LineSolver`] is the way in, and [`Predictor`] goes the other way, from
//! reflectivity to traces. [`CubeSolver`] takes a dense cube in order, and so prepares each trace only once.

mod ambient;
mod attenuating;
mod averager;
mod cube;
mod dense;
mod lead_in;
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
