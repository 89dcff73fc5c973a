//! The library as a user calls it.

mod pipeline;
