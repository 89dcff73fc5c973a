use std::io::IsTerminal;
use std::sync::{Mutex, PoisonError};

use blindseis::{Observer, Stage};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::interrupt;

/// A bar on standard error, if that is a terminal. It also passes on Ctrl-C.
pub struct Progress {
    quiet: bool,
    shown: Mutex<Option<Shown>>,
}

/// The bar of one step. Estimators have several, each with its own count.
struct Shown {
    work: (Stage, Option<u64>),
    step: usize,
    bar: ProgressBar,
}

impl Progress {
    pub fn new(quiet: bool) -> Self {
        Self { quiet: quiet || !std::io::stderr().is_terminal(), shown: Mutex::new(None) }
    }
}

impl Shown {
    fn new(work: (Stage, Option<u64>), step: usize) -> Self {
        let template = match work {
            (Stage::Estimating, _) => "estimating, step {msg} {wide_bar} {percent}%",
            (_, Some(_)) => "traces {wide_bar} {human_pos} of {human_len}, {eta} left",
            (_, None) => "traces {human_pos} {spinner}",
        };
        let style =
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::new(work.1.unwrap_or(u64::MAX))
            .with_style(style)
            .with_message(step.to_string())
            .with_finish(ProgressFinish::AndClear);
        Self { work, step, bar }
    }
}

impl Observer for Progress {
    fn progress(&self, stage: Stage, done: u64, total: Option<u64>) {
        if self.quiet {
            return;
        }
        let mut shown = self.shown.lock().unwrap_or_else(PoisonError::into_inner);
        let ended =
            shown.take_if(|shown| shown.work != (stage, total)).map_or(0, |shown| shown.step);
        let bar = &shown.get_or_insert_with(|| Shown::new((stage, total), ended + 1)).bar;
        // Threads report out of order.
        bar.set_position(done.max(bar.position()));
    }

    fn cancelled(&self) -> bool {
        interrupt::requested()
    }
}
