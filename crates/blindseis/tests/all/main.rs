//! The library as a user calls it.

mod field;
mod methods;
mod models;
mod pipeline;
mod uncertainty;
mod windows;
