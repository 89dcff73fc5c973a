//! The library as a user calls it.

mod earths;
mod field;
mod land;
mod lateral;
mod methods;
mod models;
mod pipeline;
mod released;
mod steady;
mod uncertainty;
mod unusual;
mod wells;
mod windows;
