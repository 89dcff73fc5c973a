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

/// Without a handler a signal still harms no file; it only leaves a hidden one behind.
#[cfg(unix)]
pub fn install() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};
    // Caught, a file-size limit makes the write fail, which cleans up as any failure does.
    signal_hook::flag::register(SIGXFSZ, std::sync::Arc::default()).ok();
    let wanted =
        [SIGHUP, SIGINT, SIGQUIT, SIGTERM].into_iter().filter(|&signal| !is_ignored(signal));
    if let Ok(mut signals) = signal_hook::iterator::Signals::new(wanted) {
        std::thread::spawn(move || signals.forever().take(1).for_each(|_| stop()));
    }
}

#[cfg(not(unix))]
pub fn install() {
    ctrlc::set_handler(stop).ok();
}

/// Whether the parent has asked for a signal to be ignored, as `nohup` does for a hang-up. Where the
/// system does not say, `nohup` shows by having taken the messages off the terminal.
#[cfg(unix)]
fn is_ignored(signal: i32) -> bool {
    use std::io::IsTerminal;
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status
        .lines()
        .find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    let detached = || signal == signal_hook::consts::SIGHUP && !std::io::stderr().is_terminal();
    mask.map_or_else(detached, |mask| mask >> (signal - 1) & 1 == 1)
}

fn stop() {
    REQUESTED.store(true, Ordering::Relaxed);
    std::thread::sleep(Duration::from_secs(1));
    let unfinished = UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner);
    for path in unfinished.iter() {
        std::fs::remove_file(path).ok();
    }
    crate::messages::say(format_args!("error: {MESSAGE}"));
    std::process::exit(CODE.into());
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
