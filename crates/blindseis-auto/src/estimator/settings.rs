//! What the user states.

use std::ops::Range;

use blindseis_field::{Q, Recognised};
use blindseis_signal::Wavelet;

use crate::Phase;

/// Settings of [`estimate`](crate::estimate).
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// From the wavelet's first sample to its last. Default: as long as the evidence supports.
    pub wavelet_length_ms: Option<f64>,
    /// Default [`Phase::Auto`].
    pub phase: Phase,
    /// Default [`Q::Auto`].
    pub q: Q,
    /// Takes the earth as dense, with this exponent of frequency in its power spectrum. Default: the evidence decides
    /// between a sparse, white earth and a dense one of colour 0.8.
    pub colour: Option<f64>,
    /// Whether AGC is used. Default: unless the earth is sparse and its amplitudes are even.
    pub gain: Option<bool>,
    /// The samples of each trace to estimate from. Default: all.
    pub design: Option<Range<usize>>,
    /// Fixes the random numbers of the search under a sparse earth. Nothing else depends on it.
    pub seed: u64,
    /// The kind of record, if it is known. Default: found from the first breaks.
    pub record: Option<Recognised>,
    /// The reference frequency of Q, which dispersion does not delay. Default: 1.2 times the dominant one.
    pub q_reference_hz: Option<f64>,
    /// Whether traces are to be mixed even on shots, or where that erases statics.
    #[doc(hidden)]
    pub force_mixing: bool,
    /// The inverse of the wavelet, as sea-surface multiples have shown it. It gives the polarity, and a family of phase.
    pub inverse_wavelet: Option<Wavelet>,
}

impl Settings {
    pub(super) fn design(&self) -> Range<usize> {
        self.design.clone().unwrap_or(0..usize::MAX)
    }

    /// Whether the evidence may rotate the phase.
    pub(super) fn may_turn(&self) -> bool {
        !matches!(self.phase, Phase::Zero | Phase::Causal)
    }
}
