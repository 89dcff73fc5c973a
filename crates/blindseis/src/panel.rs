//! Wavelets that vary along the line and down the trace.

use std::ops::Range;

use blindseis_signal::{TraceModel, Wavelet};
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

/// One of a row of stretches that overlap or touch.
pub(crate) trait Stretch: Sized {
    fn range(&self) -> &Range<u64>;

    /// Whether `row` starts at zero and has no gaps, with no place in more than two stretches.
    fn is_row(row: &[Self]) -> bool {
        let follows = |pair: &[Self]| {
            let (a, b) = (pair[0].range(), pair[1].range());
            a.start < b.start && b.start <= a.end && a.end < b.end
        };
        row.first().is_some_and(|first| first.range().start == 0)
            && row.windows(2).all(follows)
            && row.windows(3).all(|three| three[0].range().end <= three[2].range().start)
    }

    /// The stretches that serve any of one or more `places`.
    fn spanning(row: &[Self], places: Range<u64>) -> Range<usize> {
        let first = Self::serving(row, places.start).next().map_or(0, |(index, _)| index);
        first..Self::serving(row, places.end - 1).last().map_or(first, |(index, _)| index) + 1
    }

    /// The one or two stretches that serve `at`, with weights that add up to one.
    fn serving(row: &[Self], at: u64) -> impl Iterator<Item = (usize, f32)> {
        let index = row.partition_point(|stretch| stretch.range().end <= at).min(row.len() - 1);
        let next = row.get(index + 1).map(Self::range).filter(|next| next.start <= at);
        let share = next.map_or(0.0, |next| {
            (at - next.start + 1) as f32 / (row[index].range().end - next.start + 1) as f32
        });
        [(index, 1.0 - share), (index + 1, share)].into_iter().filter(|&(_, weight)| weight > 0.0)
    }
}

impl Stretch for Panel {
    fn range(&self) -> &Range<u64> {
        &self.traces
    }
}

impl Stretch for Window {
    fn range(&self) -> &Range<u64> {
        &self.samples
    }
}

impl Panel {
    /// A panel with one wavelet for all times.
    pub(crate) fn whole(traces: Range<u64>, samples: usize, model: TraceModel) -> Self {
        Self { traces, windows: vec![Window { samples: 0..samples as u64, model }] }
    }

    pub(crate) fn wavelets(&self) -> impl Iterator<Item = &Wavelet> {
        self.windows.iter().map(|window| &window.model.wavelet)
    }

    /// The samples that a window needs from a trace of `samples`, and its weight at each of them.
    /// They reach a wavelet's length past where it has weight.
    pub(crate) fn footprint(&self, index: usize, samples: usize) -> (Range<usize>, Vec<f32>) {
        let (window, last) = (&self.windows[index], index + 1 == self.windows.len());
        let reach = window.model.wavelet.samples().len();
        let end = if last {
            samples
        } else {
            (window.samples.end as usize).saturating_add(reach).min(samples)
        };
        let needed = (window.samples.start as usize).saturating_sub(reach).min(end)..end;
        let weight = |t: usize| {
            Window::serving(&self.windows, t as u64)
                .find(|&(k, _)| k == index)
                .map_or(0.0, |(_, weight)| weight)
        };
        (needed.clone(), needed.map(weight).collect())
    }
}
