//! The engine of blindseis: from traces to a model, and from a model to the reflectivity. It does no I/O.
//!
//! ```text
//! Source -> Survey -> Estimation -> Model -> Plan -> run -> Outcome
//! ```
//!
//! [`Settings`] are what the user said, and never change. What is found goes into the [`Survey`], the [`Model`] or
//! the [`Plan`]. Arrays, files, pipes and clusters all go through [`run`], and differ only in its source and its sink.
//!
//! ```
//! use blindseis_engine::{Estimation, InOrder, Plan, Settings, run, survey_of};
//! use blindseis_signal::{Unobserved, synth::Scenario};
//!
//! let traces = Scenario::Multichannel.draw(0)?.traces;
//! let (source, settings) = (&mut &traces, Settings::default());
//!
//! let survey = survey_of(source, &settings)?;
//! let model = Estimation::new(&survey, &settings).run(source, &Unobserved)?;
//! let plan = Plan::new(Some(&model), &settings, &survey, traces.samples(), traces.dt_ms())?;
//!
//! let mut written = 0;
//! let sink = |_: &_, solved: blindseis_engine::Solved| {
//!     written += solved.solution.reflectivity.traces();
//!     Ok(())
//! };
//! let outcome = run(&plan, &mut InOrder::new(source, &survey), 0..u64::MAX, sink, &Unobserved)?;
//! assert!(outcome.traces == written as u64 && written == traces.traces());
//! # Ok::<(), blindseis_engine::Error>(())
//! ```
//!
//! The features are those of the `blindseis` crate, which re-exports this one.

mod compat;
mod deconvolve;
mod error;
mod estimate;
mod model;
mod preview;
mod settings;
mod solve;
mod source;

pub use blindseis_geometry::Survey;
pub use compat::Applier;
pub use deconvolve::{Deconvolution, deconvolve, deconvolve_source, run_in_memory};
pub use error::Error;
pub use estimate::{Estimation, StationPass, estimate, estimate_from};
pub use model::{Diagnostics, Model, Panel, Window};
#[doc(hidden)]
pub use preview::{Excerpt, Extent, Label};
pub use preview::{Preview, Slice};
#[doc(hidden)]
pub use settings::definition;
pub use settings::{
    Estimator, Multiples, Optimiser, PeakRule, PronyOrders, Settings, Shared, Solver, Start,
    Stations, Switch, TimeZero,
};
pub use solve::{Block, BlockSource, Extra, InOrder, Mixing, Outcome, Plan, Solved, run};
pub use source::{Gathers, Source, survey_of};

// The types of other crates that most files of this one need.
use blindseis_auto::Phase;
use blindseis_decon::{self as decon, Amplitudes, Solution};
use blindseis_field::{Q, Record};
use blindseis_geometry::{Locations, Place};
use blindseis_mcmc::Sampler;
use blindseis_signal::{Warning, WarningCode, Warnings, Wavelet};
use blindseis_stations::TraceGeometry;
