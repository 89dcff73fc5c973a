use blindseis_signal::{Observer, Stage};

/// Reports progress within a part as progress along the whole.
pub(crate) struct Along<'a> {
    pub(crate) observer: &'a dyn Observer,
    pub(crate) before: u64,
    pub(crate) total: Option<u64>,
}

impl Observer for Along<'_> {
    fn progress(&self, stage: Stage, done: u64, _: Option<u64>) {
        self.observer.progress(stage, self.before + done, self.total);
    }

    fn cancelled(&self) -> bool {
        self.observer.cancelled()
    }
}
