//! The compiled half of the Python package. Settings cross as JSON and traces as C-ordered
//! `float32` arrays; `python/blindseis` makes that pleasant.

mod arrays;
mod convert;
mod files;
mod model;
mod source;
mod stations;
mod tie;
mod warnings;
mod work;

use pyo3::prelude::*;

#[pymodule]
mod _core {
    #[pymodule_export]
    use crate::arrays::{Solved, apply, deconvolve, estimate, multiples, plan, predict};
    #[pymodule_export]
    use crate::files::{SharedOutput, empty_pass, run_job, write_part};
    #[pymodule_export]
    use crate::model::Model;
    #[pymodule_export]
    use crate::source::find_gathers;
    #[pymodule_export]
    use crate::source::without_nulls;
    #[pymodule_export]
    use crate::stations::StationPass;
    #[pymodule_export]
    use crate::tie::tie;
    #[pymodule_export]
    use crate::warnings::merged_warnings;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
