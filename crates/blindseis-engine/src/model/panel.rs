//! Wavelets that vary along the line and down the trace.

use std::ops::Range;

use blindseis_signal::TraceModel;
use serde::{Deserialize, Serialize};

/// A stretch of the line with its own wavelets. Where panels overlap, their results are blended.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Panel {
    /// Its traces, counted from 0. The last panel also serves all later ones.
    pub traces: Range<u64>,
    /// Its windows, from the top down; never empty.
    pub windows: Vec<Window>,
}

/// A stretch of time with its own wavelet. Where windows overlap, their results are blended.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Window {
    /// Its samples, counted from 0. The last window also serves all later ones.
    pub samples: Range<u64>,
    /// The wavelet and its statistics.
    pub model: TraceModel,
}

impl Panel {
    /// A panel with one wavelet for all times.
    pub(crate) fn whole(traces: Range<u64>, samples: usize, model: TraceModel) -> Self {
        Self { traces, windows: vec![Window { samples: 0..samples as u64, model }] }
    }
}
