//! Sea-surface multiples on a marine profile: finding them, taking them out, and what they say of the wavelet.
//!
//! The sea surface sends every reflection down again, reversed. So a multiple is the trace convolved with itself, over
//! the wavelet. For a flat earth at zero offset, the primaries `p` of a trace `y` are, at each frequency,
//!
//! `p = y / (1 - a y)`
//!
//! once spreading is corrected. The **filter** `a` is the inverse of the wavelet that `y` has, times the strength of the surface. It is
//! found as the filter that leaves the least energy (Verschuur, Berkhout and Wapenaar, 1992). It holds what the primaries
//! alone cannot show: the wavelet's polarity, phase and scale.
//!
//! A **period** is the dominant one of the traces, in samples. **Nats** are the natural logarithm of a ratio of likelihoods.
//!
//! ```
//! use blindseis_multiples::{Verdict, find, signal::synth::MarineLine};
//!
//! fn main() -> Result<(), Box<dyn std::error::Error>> {
//!     let line = MarineLine::default().draw_with((24, 700), 0)?;
//!     let found = find(&line.traces)?.expect("this line has a water bottom");
//!     assert_eq!(found.evidence.verdict, Verdict::Removable);
//!
//!     let primaries = found.surface.remove(&line.traces)?;
//!     assert!(primaries.power() < line.traces.power());
//!     Ok(())
//! }
//! ```

// Finding the multiples of a line. `find` lists the steps.
mod evidence;
mod find;
mod fit;
mod profile;
mod scan;

// Taking them out of one trace.
mod adapt;
mod predictor;
mod surface;

// The tools of both.
mod power;
mod taps;
mod water_bottom;
mod whitening;

pub use blindseis_signal as signal;
pub use evidence::{Evidence, Verdict};
pub use find::{best_fit, find};
pub use profile::Found;
pub use surface::SeaSurface;
