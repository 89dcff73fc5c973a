//! Steps that the solvers share.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use blindseis_decon::TraceSolution;
use blindseis_signal::{Filter, Observer, Stage, live_runs};
use rayon::prelude::*;

use crate::Error;

/// Solves traces one by one, in parallel, and reports progress.
pub(super) fn each(
    wanted: Range<usize>,
    observer: &dyn Observer,
    solve: impl Fn(usize) -> Result<TraceSolution, Error> + Sync,
) -> Result<Vec<TraceSolution>, Error> {
    let (done, total) = (AtomicU64::new(0), Some(wanted.len() as u64));
    let counted = |index: usize| {
        observer.check()?;
        let solved = solve(index);
        observer.progress(Stage::Solving, done.fetch_add(1, Ordering::Relaxed) + 1, total);
        solved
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
