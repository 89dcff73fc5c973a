//! The model: what estimation found, and how it is stored.

mod contents;
mod diagnostics;
mod file;
mod groups;
mod multiples;
mod panel;
mod predict;
mod tie;
mod time_axis;

pub(crate) use contents::Contents;
pub use contents::Model;
pub use diagnostics::Diagnostics;
pub(crate) use diagnostics::MAX_R_HAT;
pub use panel::{Panel, Window};
