//! Counting the traces that are done, from any thread.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use blindseis_signal::{Error, Observer, Stage};
use rayon::prelude::*;

use crate::TraceSolution;

pub(super) struct Progress<'a> {
    pub(super) observer: &'a dyn Observer,
    done: AtomicU64,
    total: u64,
}

impl<'a> Progress<'a> {
    pub(super) fn new(observer: &'a dyn Observer, total: usize) -> Self {
        Self { observer, done: AtomicU64::new(0), total: total as u64 }
    }

    pub(super) fn count_one(&self) {
        let done = self.done.fetch_add(1, Ordering::Relaxed) + 1;
        self.observer.progress(Stage::Solving, done, Some(self.total));
    }

    /// Solves the `wanted` traces one by one, in parallel, and counts them.
    pub(super) fn solve_each(
        &self,
        wanted: Range<usize>,
        solve: impl Fn(usize) -> Result<TraceSolution, Error> + Sync,
    ) -> Result<Vec<TraceSolution>, Error> {
        let counted = |index: usize| {
            self.observer.check()?;
            solve(index).inspect(|_| self.count_one())
        };
        // Traces differ widely in cost, so a thread takes them a few at a time.
        wanted.into_par_iter().with_max_len(2).map(counted).collect()
    }
}
