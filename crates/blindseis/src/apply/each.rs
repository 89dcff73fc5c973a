//! Steps that the solvers share.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use blindseis_decon::TraceSolution;
use blindseis_signal::{Filter, Observer, Stage, live_runs};
use rayon::prelude::*;

use crate::Error;

/// Reports the traces that are done, from any thread.
pub(super) struct Counter<'a> {
    observer: &'a dyn Observer,
    done: AtomicU64,
    total: u64,
}

impl<'a> Counter<'a> {
    pub(super) fn new(observer: &'a dyn Observer, total: usize) -> Self {
        Self { observer, done: AtomicU64::new(0), total: total as u64 }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        Ok(self.observer.check()?)
    }

    pub(super) fn count(&self) {
        self.observer.progress(
            Stage::Solving,
            self.done.fetch_add(1, Ordering::Relaxed) + 1,
            Some(self.total),
        );
    }
}

/// Solves traces one by one, in parallel, and reports progress.
pub(super) fn each(
    wanted: Range<usize>,
    observer: &dyn Observer,
    solve: impl Fn(usize) -> Result<TraceSolution, Error> + Sync,
) -> Result<Vec<TraceSolution>, Error> {
    let counter = Counter::new(observer, wanted.len());
    let counted = |index: usize| {
        counter.check()?;
        solve(index).inspect(|_| counter.count())
    };
    // Traces differ widely in cost, so a thread takes them a few at a time.
    wanted.into_par_iter().with_max_len(2).map(counted).collect()
}

/// Filters `reflectivity` within each live run of `trace`.
pub(super) fn filter_live(filter: &Filter, trace: &[f32], reflectivity: &mut [f32]) {
    for run in live_runs(trace) {
        filter.apply(&Vec::from(&reflectivity[run.clone()]), &mut reflectivity[run]);
    }
}
