//! Tables of numbers, as people and spreadsheets save them.

mod encoding;
mod names;
mod number;
mod obspy;
mod places;
mod table;
mod times;
mod traces;

pub use encoding::{decode as decode_text, is_text};
pub use names::Role;
pub use number::{Decimal, is_number, tidy};
pub use table::Table;
pub use times::Times;
pub use traces::{open_traces, require_writable, write_traces};
