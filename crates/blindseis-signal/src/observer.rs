use crate::Error;

/// The part of a run that a progress report refers to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Finding the wavelet or the statistics. Counts steps.
    Estimating,
    /// Deconvolving. Counts traces.
    Solving,
}

/// Follows long work and can stop it. Pass [`&Unobserved`](Unobserved) to do neither.
///
/// Both methods are called often, from any worker thread.
pub trait Observer: Sync {
    /// `done` units of `stage` are finished, out of `total` if that is known.
    fn progress(&self, stage: Stage, done: u64, total: Option<u64>) {
        let _ = (stage, done, total);
    }

    /// Return `true` to end the work with [`Error::Cancelled`].
    fn cancelled(&self) -> bool {
        false
    }

    /// What workers call between steps.
    ///
    /// # Errors
    /// [`Error::Cancelled`] once [`cancelled`](Self::cancelled) says so.
    fn check(&self) -> Result<(), Error> {
        if self.cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }
}

/// The observer that shows nothing and never cancels. `()` does the same.
#[derive(Debug, Clone, Copy, Default)]
pub struct Unobserved;

impl Observer for Unobserved {}

impl Observer for () {}

/// Passes on cancelling but not progress, for a step inside larger work.
#[derive(Clone, Copy)]
pub struct Silent<'a>(pub &'a dyn Observer);

impl Observer for Silent<'_> {
    fn cancelled(&self) -> bool {
        self.0.cancelled()
    }
}
