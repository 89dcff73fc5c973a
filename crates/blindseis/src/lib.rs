//! Blind seismic deconvolution: from recorded traces alone, the source wavelet and the reflectivity.
//!
//! ```
//! use blindseis::signal::{merit, synth::Scenario};
//! use blindseis::{Section, Settings, Unobserved};
//!
//! fn main() -> Result<(), Box<dyn std::error::Error>> {
//!     // Made-up traces stand in for yours: a row for each, with samples 2 ms apart.
//!     let truth = Scenario::Multichannel.draw(0)?;
//!     let rows: Vec<&[f32]> = truth.traces.iter().collect();
//!     let traces = Section::from_rows(&rows, 2.0)?;
//!
//!     let settings = Settings::default().with_uncertainty(true);
//!     let model = blindseis::estimate(&traces, &settings, &Unobserved)?;
//!     let solution = model.apply(&traces, &settings, &Unobserved)?;
//!
//!     assert!(merit::wavelet_ncc(model.wavelet(), &truth.wavelet) > 0.99);
//!     assert!(merit::section_ncc(&solution.reflectivity, &truth.reflectivity) > 0.95);
//!     Ok(())
//! }
//! ```
//!
//! [`estimate`] looks at a bounded sample of the traces, and a [`Model`] then applies to any number
//! of them. [`files`] does both from file to file, in constant memory. The last argument is an
//! [`Observer`], which follows progress and can cancel; [`Unobserved`] does neither.
//!
//! This crate only re-exports the others. Its `examples/` show a section in memory, a file, shots with their
//! geometry, and one's own source of traces, which goes through the [`engine`].
//!
//! The features `sem`, `mi` and `smbd` each add the estimators of that crate, and `io` adds files.
//! `auto` adds the default estimator, which uses all three. All are on by default. `ndarray`, which is
//! not, adds `Section::from_array` and `Section::as_array`.

pub use blindseis_auto::{Candidate, Decision, Phase, Score};
pub use blindseis_decon::{self as decon, Amplitudes, Solution};
pub use blindseis_engine::{
    self as engine, Applier, Deconvolution, Diagnostics, Error, Estimator, Gathers, Mixing, Model,
    Multiples, Optimiser, Panel, PeakRule, Preview, PronyOrders, Settings, Shared, Slice, Solver,
    Source, Start, Stations, Switch, TimeZero, Window, deconvolve, estimate, estimate_from,
};
pub use blindseis_field::{self as field, Q, Record};
pub use blindseis_geometry::{self as geometry, Place};
#[cfg(feature = "io")]
pub use blindseis_io as io;
#[cfg(feature = "io")]
pub use blindseis_jobs as files;
pub use blindseis_mcmc::{self as mcmc, Sampler};
#[cfg(feature = "mi")]
pub use blindseis_mi as mi;
pub use blindseis_multiples as multiples;
#[cfg(feature = "sem")]
pub use blindseis_sem as sem;
pub use blindseis_signal::{
    self as signal, Observer, Section, Stage, Unobserved, Warning, WarningCode, Warnings, Wavelet,
};
#[cfg(feature = "smbd")]
pub use blindseis_smbd as smbd;
pub use blindseis_stations::{self as stations, TraceGeometry};
pub use blindseis_well as well;
