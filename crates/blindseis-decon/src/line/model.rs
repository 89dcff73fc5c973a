//! All that a solver needs to know of a line.

use std::ops::Range;

use blindseis_field::{Balance, Balanced, Conditions};
use blindseis_signal::TraceModel;

use super::row::Row;

/// The wavelets of one panel, each with its statistics and its samples, from the top down.
pub type Windows = Row<TraceModel>;

/// The model of a line, without its settings and diagnostics.
#[derive(Debug, Clone, PartialEq)]
pub struct LineModel {
    /// The **panels**: ranges of traces, each with its own **windows** of time.
    pub panels: Row<Windows>,
    /// The AGC, if any. The statistics describe the traces after it.
    pub gain: Option<Balance>,
    /// Attenuation, colour and noise by travel time, where they were measured.
    pub conditions: Option<Conditions>,
    /// Whether the noise is what neighbouring traces do not share.
    pub lateral_noise: bool,
    /// Whether the panels are channels that see one reflectivity.
    pub shared_reflectivity: bool,
}

/// What one window needs of a trace, and gives to it.
pub(super) struct Footprint {
    /// They extend a wavelet's length past where the window has weight.
    pub(super) samples: Range<usize>,
    /// One for each of those samples.
    pub(super) weights: Vec<f32>,
}

impl LineModel {
    /// The middle window of the middle panel.
    pub fn middle(&self) -> &TraceModel {
        let panels = self.panels.items();
        let windows = panels[(panels.len() - 1) / 2].items();
        &windows[(windows.len() - 1) / 2]
    }

    /// The sample of a recorded trace at which its travel time starts, where that matters.
    pub fn origin(&self, trace: &[f32]) -> isize {
        self.conditions.as_ref().map_or(0, |conditions| conditions.origin(trace) as isize)
    }

    /// A recorded trace without its hum, and after any AGC.
    pub fn balance(&self, trace: &[f32]) -> Balanced {
        let Some(conditions) = &self.conditions else {
            return Balanced::of(trace.to_vec(), self.gain);
        };
        let (trace, envelope) =
            conditions.condition(trace, self.gain, self.middle().wavelet.dt_ms());
        Balanced { trace, envelope }
    }

    /// The conditions, if they hold attenuation.
    pub fn attenuating(&self) -> Option<&Conditions> {
        self.conditions.as_ref().filter(|conditions| conditions.absorption.is_some())
    }

    pub(super) fn has_one_wavelet(&self) -> bool {
        matches!(self.panels.items(), [only] if only.items().len() == 1)
    }

    /// Whether no gather's edge lies between two traces. Panels are gathers if they only touch.
    pub(super) fn in_one_gather(&self, a: u64, b: u64) -> bool {
        let has_gathers =
            matches!(self.panels.ranges(), [first, second, ..] if first.end == second.start);
        let panels_of = |number: u64| self.panels.serving(number).map(|(panel, _)| panel);
        !has_gathers || panels_of(a).eq(panels_of(b))
    }

    /// Of one `window` of one `panel`, on a trace of `samples`.
    pub(super) fn footprint(&self, panel: usize, window: usize, samples: usize) -> Footprint {
        let windows = &self.panels.items()[panel];
        let (own, margin) =
            (&windows.ranges()[window], windows.items()[window].wavelet.samples().len());
        let is_last = window + 1 == windows.items().len();
        let end =
            if is_last { samples } else { (own.end as usize).saturating_add(margin).min(samples) };
        let start = (own.start as usize).saturating_sub(margin).min(end);
        let weight = |t: usize| {
            let own = windows.serving(t as u64).find(|&(serving, _)| serving == window);
            own.map_or(0.0, |(_, weight)| weight)
        };
        Footprint { samples: start..end, weights: (start..end).map(weight).collect() }
    }
}
