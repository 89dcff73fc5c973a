//! Reading the geometry from trace headers. `probe` lists the steps.

mod axes;
mod cube;
mod delays;
mod error;
mod fields;
mod grid;
mod probe;
mod record;
mod stations;
mod sweep;

pub use cube::traces_at;
pub use delays::start_range_ms;
pub use error::Error;
pub use probe::{Stated, probe};
