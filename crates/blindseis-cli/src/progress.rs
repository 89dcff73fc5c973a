use std::sync::{Mutex, PoisonError};

use blindseis::{Observer, Stage};
use indicatif::{ProgressBar, ProgressStyle};

use crate::interrupt;

/// A bar on standard error, if that is a terminal. It also passes on Ctrl-C.
pub struct Progress {
    bar: ProgressBar,
    stage: Mutex<Option<Stage>>,
}

impl Progress {
    pub fn new(quiet: bool) -> Self {
        Self {
            bar: if quiet { ProgressBar::hidden() } else { ProgressBar::no_length() },
            stage: Mutex::new(None),
        }
    }
}

impl Observer for Progress {
    fn progress(&self, stage: Stage, done: u64, total: Option<u64>) {
        if self.bar.is_hidden() {
            return;
        }
        let mut shown = self.stage.lock().unwrap_or_else(PoisonError::into_inner);
        if shown.replace(stage) != Some(stage) {
            let template = match (stage, total) {
                (Stage::Estimating, _) => "estimating  {bar:36} {percent}%",
                (_, Some(_)) => "traces      {bar:36} {human_pos} of {human_len}, {eta} left",
                (_, None) => "traces      {human_pos} {spinner}",
            };
            self.bar.set_style(
                ProgressStyle::with_template(template)
                    .unwrap_or_else(|_| ProgressStyle::default_bar()),
            );
            self.bar.reset();
        }
        self.bar.set_length(total.unwrap_or(u64::MAX));
        self.bar.set_position(done);
    }

    fn cancelled(&self) -> bool {
        interrupt::requested()
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
