//! What is asked of a line's solver.

use crate::Settings;

/// When traces are mixed with their neighbours.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum WhenToAverage {
    /// Each trace is solved alone.
    Never,
    /// As far as the model found that it helps.
    WhereItHelps,
    /// With at least one neighbour on each side.
    Always,
}

/// The settings of a [`LineSolver`](super::LineSolver).
#[derive(Debug, Clone)]
pub struct Options {
    /// The solver for each trace.
    pub solving: Settings,
    /// Whether a dense earth gets its linear filter in place of that solver.
    pub linear_when_dense: bool,
    /// When neighbours are used.
    pub averaging: WhenToAverage,
    /// The fraction of the noise above the reflections that the linear filter takes out.
    pub denoising: f32,
    /// On a line, the most traces without signal in a row that the mixing reaches across.
    pub idle_channels: usize,
    /// For a cube, the most traces in a line.
    pub line_traces: Option<usize>,
    /// Whether the linear filter works out probabilities and deviations. A sampler always does.
    pub uncertainty: bool,
    /// Whether the user's own band-pass follows, so that no other is needed.
    pub has_band_pass: bool,
}
