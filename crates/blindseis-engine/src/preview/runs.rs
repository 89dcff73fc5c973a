//! A few runs of adjacent traces, kept as a file goes by. Evenly spaced traces would not show their detail.

use super::excerpt::{Extent, Kept};

/// The samples of each run that a report has room for.
const MAX_SAMPLES: usize = 300_000;
/// A patch of a line is about as wide as a screen of wiggles.
const PATCH_TRACES: usize = 80;
const MAX_TRACES: usize = 1000;

#[derive(Debug)]
pub(super) struct Runs {
    pub(super) extent: Extent,
    /// The traces at or after which the runs begin, from the last to the first.
    starts: Vec<u64>,
    max_traces: usize,
    /// The gather or the line of the last trace.
    last_group: Option<i64>,
    is_keeping: bool,
    pub(super) kept: Vec<Vec<Kept>>,
}

impl Runs {
    /// The runs are spread over the survey. If its number of `traces` is not known, the first is all that is kept.
    pub(super) fn new(extent: Extent, traces: Option<u64>, samples: usize) -> Self {
        let (count, max_traces) = match extent {
            Extent::Gather => (5, MAX_TRACES),
            Extent::Line => (3, MAX_TRACES),
            Extent::Patch | Extent::Spread => (3, PATCH_TRACES),
        };
        let max_traces = (MAX_SAMPLES / samples).min(max_traces);
        let start = |run: u64| traces.unwrap_or(0) * (2 * run + 1) / (2 * count);
        let mut starts: Vec<u64> = (0..count).rev().map(start).collect();
        starts.dedup();
        Self { extent, starts, max_traces, last_group: None, is_keeping: false, kept: Vec::new() }
    }

    /// Offers the next trace, which is number `trace` and lies in this gather or line.
    pub(super) fn add(&mut self, trace: u64, group: Option<i64>, keep: impl FnOnce() -> Kept) {
        let is_new_group = std::mem::replace(&mut self.last_group, group) != group;
        let is_full = self.kept.last().is_some_and(|run| run.len() >= self.max_traces);
        if is_new_group || is_full {
            self.is_keeping = false;
        }
        let may_begin =
            self.max_traces > 0 && !self.is_keeping && (is_new_group || group.is_none());
        if may_begin && self.starts.pop_if(|start| *start <= trace).is_some() {
            self.kept.push(Vec::new());
            self.is_keeping = true;
        }
        if let Some(run) = self.kept.last_mut().filter(|_| self.is_keeping) {
            run.push(keep());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Label;

    fn first_and_last(extent: Extent, group: impl Fn(u64) -> Option<i64>) -> Vec<[u64; 2]> {
        let mut runs = Runs::new(extent, Some(600), 100);
        for trace in 0..600 {
            let label = Label { trace, numbers: Vec::new(), edit: Default::default() };
            let keep = || Kept {
                denoised: None,
                label,
                input: Vec::new(),
                output: Vec::new(),
                geometry: None,
                convergence: None,
            };
            runs.add(trace, group(trace), keep);
        }
        runs.kept.iter().map(|run| [run[0].label.trace, run[run.len() - 1].label.trace]).collect()
    }

    #[test]
    fn patches_are_spread_and_lines_are_whole() {
        assert_eq!(first_and_last(Extent::Patch, |_| None), [[100, 179], [300, 379], [500, 579]]);
        let line = |trace: u64| Some(trace as i64 / 40);
        assert_eq!(first_and_last(Extent::Line, line), [[120, 159], [320, 359], [520, 559]]);
    }
}
