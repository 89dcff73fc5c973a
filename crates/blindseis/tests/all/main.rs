//! The library as a user calls it.

mod models;
mod pipeline;
mod uncertainty;
