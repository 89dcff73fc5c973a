//! Reading and writing the file headers of SEG-Y.

mod cards;
pub mod headers;
mod read;
mod write;

pub use cards::{is_ebcdic_card, is_text};
pub use headers::byte_order;
pub use headers::set_trace_count;
pub use read::open;
pub use write::{Interval, file_header};
