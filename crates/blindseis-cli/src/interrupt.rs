//! Ctrl-C and termination. Work normally sees the request and unwinds, which removes its hidden
//! files. If it is blocked on a pipe, the handler removes them and exits.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

pub const CODE: u8 = 130;
pub const MESSAGE: &str = "interrupted; no file was written or changed";

static REQUESTED: AtomicBool = AtomicBool::new(false);
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

pub fn install() {
    // Without the handler a signal still harms no file; it only leaves a hidden one behind.
    ctrlc::set_handler(|| {
        REQUESTED.store(true, Ordering::Relaxed);
        std::thread::sleep(Duration::from_secs(1));
        let unfinished = UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner);
        for path in unfinished.iter() {
            std::fs::remove_file(path).ok();
        }
        crate::say(format_args!("error: {MESSAGE}"));
        std::process::exit(CODE.into());
    })
    .ok();
}

pub fn requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}

/// Notes hidden files for the handler to remove.
pub fn guard(paths: &[PathBuf]) {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner).extend_from_slice(paths);
}

/// Does `work` without the handler cutting in.
pub fn held_off<T>(work: impl FnOnce() -> T) -> T {
    let _lock = UNFINISHED.lock();
    work()
}
