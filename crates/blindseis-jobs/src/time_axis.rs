//! One time axis for traces that start at different times.
//!
//! Each trace is padded with zeros as it is read, which the engine takes as mutes, and its results are cropped again.

use std::borrow::Cow;

use blindseis_io::{Block, Layout};

use crate::{Model, Survey, Warning, WarningCode};

/// The axis on which the engine gets the traces.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct TimeAxis {
    /// The time of its first sample.
    pub(crate) start_ms: f64,
    dt_ms: f64,
    /// The samples of a trace as it was recorded.
    recorded: usize,
    /// The zeros that each trace gets, before and after it together.
    padding: usize,
}

impl TimeAxis {
    /// The axis of the first trace.
    pub(crate) fn of(layout: &Layout) -> Self {
        let dt_ms = layout.dt_ms().unwrap_or(f64::INFINITY);
        Self { start_ms: layout.start_ms(), dt_ms, recorded: layout.samples(), padding: 0 }
    }

    /// The axis that holds traces with this range of start times, unless they are too far apart.
    pub(crate) fn spanning(layout: &Layout, [first_ms, last_ms]: [f64; 2]) -> Option<Self> {
        let own = Self::of(layout);
        let padding = ((last_ms - first_ms) / own.dt_ms).round() as usize;
        let max_padding =
            (Survey::MAX_PADDING * own.recorded).min(Layout::MAX_SAMPLES - own.recorded);
        (padding <= max_padding).then_some(Self { start_ms: first_ms, padding, ..own })
    }

    pub(crate) fn samples(&self) -> usize {
        self.recorded + self.padding
    }

    /// The traces of a `block` on this axis, unless they are on it already.
    pub(crate) fn padded(&self, block: &Block) -> Option<Vec<f32>> {
        if self.padding == 0 {
            return None;
        }
        let mut padded = vec![0.0; block.traces() * self.samples()];
        let traces = padded.chunks_mut(self.samples()).zip(block.samples().chunks(self.recorded));
        for (index, (trace, recorded)) in traces.enumerate() {
            trace[self.leading_zeros(block, index)..][..self.recorded].copy_from_slice(recorded);
        }
        Some(padded)
    }

    /// The `results` for a `block`, each on its trace's own axis.
    pub(crate) fn cropped<'a>(&self, block: &Block, results: Cow<'a, [f32]>) -> Cow<'a, [f32]> {
        if self.padding == 0 {
            return results;
        }
        let traces = results.chunks(self.samples()).enumerate();
        let own = traces
            .map(|(index, trace)| &trace[self.leading_zeros(block, index)..][..self.recorded]);
        Cow::Owned(own.collect::<Vec<_>>().concat())
    }

    /// The most samples by which a seismic trace of the `block` misses its true place, since it starts outside the axis.
    pub(crate) fn misplacement(&self, block: &Block) -> f64 {
        let seismic = (0..block.traces()).filter(|&index| !block.is_flagged(index));
        let miss =
            |index| (self.delay(block, index) - self.leading_zeros(block, index) as f64).abs();
        seismic.map(miss).fold(0.0, f64::max)
    }

    fn leading_zeros(&self, block: &Block, index: usize) -> usize {
        (self.delay(block, index).round() as usize).min(self.padding)
    }

    /// In samples from the start of the axis.
    fn delay(&self, block: &Block, index: usize) -> f64 {
        block.start_ms(index).map_or(0.0, |start_ms| (start_ms - self.start_ms) / self.dt_ms)
    }
}

/// What a `model` loses on traces that miss their place by up to `misplacement` samples, if anything.
pub(crate) fn warning(model: &Model, misplacement: f64) -> Option<Warning> {
    // Multiples are matched within a few periods, and attenuation and windows change more slowly still.
    if misplacement <= model.wavelet().period() {
        return None;
    }
    let conditions = model.conditions();
    let lost = if model.sea_surface().is_some() {
        "their multiples are looked for"
    } else if conditions.is_some_and(|found| found.shots.is_some() && found.absorption.is_some()) {
        "their attenuation is counted"
    } else if model.panels().iter().any(|panel| panel.windows.len() > 1) {
        "their wavelets are used"
    } else {
        return None;
    };
    let cause = format!(
        "some traces start too far from the model's time axis, so {lost} at the wrong times"
    );
    let cure =
        "estimate from a file that has all the delays, or split the line where its delay jumps";
    Some(Warning::new(WarningCode::DelaysFarApart, cause).with_cure(cure))
}
