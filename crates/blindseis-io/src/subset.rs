//! Some traces of a file, known by their numbers.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// The rising numbers of some traces of a file, counted from 0. A trace's index is its place among them.
///
/// They are stored as evenly spaced runs, so a range or every third trace takes the same few bytes in a file of any size.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Subset {
    runs: Vec<Run>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
struct Run {
    /// The index and the number of its first trace.
    index: u64,
    number: u64,
    step: u64,
    traces: u64,
}

impl Subset {
    /// Adds a trace.
    ///
    /// # Panics
    /// Unless its `number` is above all the others.
    pub fn push(&mut self, number: u64) {
        let index = self.traces();
        assert_eq!(self.count_below(number), index, "the numbers of a subset must rise");
        match self.runs.last_mut() {
            Some(run) if run.traces == 1 => (run.step, run.traces) = (number - run.number, 2),
            Some(run) if number == run.number + run.traces * run.step => run.traces += 1,
            _ => self.runs.push(Run { index, number, step: 1, traces: 1 }),
        }
    }

    /// How many traces it has.
    pub fn traces(&self) -> u64 {
        self.runs.last().map_or(0, |run| run.index + run.traces)
    }

    /// The number of the trace with this `index`, or `u64::MAX` past the last.
    pub fn number(&self, index: u64) -> u64 {
        self.adjacent(index).map_or(u64::MAX, |numbers| numbers.start)
    }

    /// How many of its traces come before this `number`. For one of its own, that is the index.
    pub fn count_below(&self, number: u64) -> u64 {
        let begun = &self.runs[..self.runs.partition_point(|run| run.number < number)];
        begun
            .last()
            .map_or(0, |run| run.index + (number - run.number).div_ceil(run.step).min(run.traces))
    }

    pub(crate) fn whole(traces: u64) -> Self {
        Self { runs: vec![Run { index: 0, number: 0, step: 1, traces }] }
    }

    /// The numbers of the trace with this `index` and of those that follow it without a gap in its run.
    pub(crate) fn adjacent(&self, index: u64) -> Option<Range<u64>> {
        let after = self.runs.partition_point(|run| run.index + run.traces <= index);
        let run = self.runs.get(after)?;
        let first = run.number + (index - run.index) * run.step;
        Some(first..if run.step == 1 { run.number + run.traces } else { first + 1 })
    }
}
