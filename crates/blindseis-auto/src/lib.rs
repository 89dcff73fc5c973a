//! The default estimator.

mod stack;
mod starts;

pub use stack::stack_if_noisy;
pub use starts::starts;
