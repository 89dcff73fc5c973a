//! The model: what estimation found, and how it is stored.

mod contents;
mod diagnostics;
mod file;
mod multiples;
mod panel;
mod predict;
mod tie;

pub use contents::Model;
pub(crate) use contents::{Contents, StationKeys};
pub use diagnostics::Diagnostics;
pub(crate) use diagnostics::MOST_R_HAT;
pub use panel::{Panel, Window};
