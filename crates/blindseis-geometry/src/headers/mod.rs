//! Reading the geometry from trace headers. `probe` lists the steps.

mod cube;
mod error;
mod fields;
mod grid;
mod probe;
mod record;
mod stations;

pub use cube::traces_at;
pub use error::Error;
pub use probe::{Stated, probe};
