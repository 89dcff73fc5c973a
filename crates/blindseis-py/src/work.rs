//! Long work, done without the GIL while the calling thread watches for Ctrl-C and reports progress.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError, mpsc};
use std::time::Duration;

use blindseis::{Error, Observer, Stage};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::convert::raise;

/// The number of threads, and the progress callback.
#[derive(FromPyObject)]
pub(crate) struct Control(Option<usize>, Option<Py<PyAny>>);

#[derive(Default)]
struct Watcher {
    latest: Mutex<Option<(Stage, u64, Option<u64>)>>,
    stop: AtomicBool,
}

impl Observer for Watcher {
    fn progress(&self, stage: Stage, done: u64, total: Option<u64>) {
        *self.latest.lock().unwrap_or_else(PoisonError::into_inner) = Some((stage, done, total));
    }

    fn cancelled(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }
}

impl Control {
    /// Each call has its own threads, so a process may fork between calls.
    pub(crate) fn run<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&dyn Observer) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        if self.0.is_some_and(|threads| !(1..=1024).contains(&threads)) {
            return Err(PyValueError::new_err("threads must be from 1 to 1024"));
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.0.unwrap_or(0)).build();
        let (pool, watcher) =
            (pool.map_err(|cause| PyRuntimeError::new_err(cause.to_string()))?, Watcher::default());
        py.detach(|| {
            pool.in_place_scope(|scope| {
                let ((sender, receiver), watcher) = (mpsc::channel(), &watcher);
                scope.spawn(move |_| drop(sender.send(work(watcher))));
                loop {
                    let outcome = receiver.recv_timeout(Duration::from_millis(50));
                    Python::attach(|py| self.look_in(py, watcher))
                        .inspect_err(|_| watcher.stop.store(true, Ordering::Relaxed))?;
                    match outcome {
                        Ok(result) => return result.map_err(raise),
                        Err(mpsc::RecvTimeoutError::Timeout) => {}
                        Err(cause) => return Err(PyRuntimeError::new_err(cause.to_string())),
                    }
                }
            })
        })
    }

    fn look_in(&self, py: Python<'_>, watcher: &Watcher) -> PyResult<()> {
        py.check_signals()?;
        let latest = watcher.latest.lock().unwrap_or_else(PoisonError::into_inner).take();
        if let Some((callback, (stage, done, total))) = self.1.as_ref().zip(latest) {
            callback.call1(
                py,
                (if stage == Stage::Estimating { "estimating" } else { "solving" }, done, total),
            )?;
        }
        Ok(())
    }
}
