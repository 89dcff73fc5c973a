//! Well logs to reflectivity in time, and their tie to a seismic trace.
//!
//! ```
//! use blindseis_well::Log;
//!
//! fn main() -> Result<(), Box<dyn std::error::Error>> {
//!     // 2,000 m/s over 3,000 m/s, with no density log. The top lies at 500 ms.
//!     let depths: Vec<f64> = (0..200).map(f64::from).collect();
//!     let velocities: Vec<f64> = depths.iter().map(|&z| if z < 100.0 { 2e3 } else { 3e3 }).collect();
//!     let reflectors = Log::new(&depths, &velocities, &[])?.from_top(500.0)?;
//!     let sampled = reflectors.sampled(0.0, 4.0, 200);
//!     assert!((sampled[150] - 0.25).abs() < 0.01);
//!     Ok(())
//! }
//! ```

mod curve;
mod doubts;
mod fit;
mod log;
mod reflectors;
mod search;
mod tie;

pub use blindseis_signal as signal;
pub use log::Log;
pub use reflectors::{Reflectors, Timing};
pub use tie::{Tie, Verdict, tie};
