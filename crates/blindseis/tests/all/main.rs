//! The library as a user calls it.

mod methods;
mod models;
mod pipeline;
mod uncertainty;
