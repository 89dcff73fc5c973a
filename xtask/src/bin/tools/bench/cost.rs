//! What a command costs in time and memory.

use std::fs;
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

/// Linux counts processor time in hundredths of a second.
const TICK_SECONDS: f64 = 0.01;

/// Only Linux tells the processor time and the memory.
pub(super) struct Cost {
    pub seconds: f64,
    /// Summed over all threads and child processes.
    pub processor_seconds: Option<f64>,
    /// The peak.
    pub megabytes: Option<f64>,
}

pub(super) fn cost(mut command: Command) -> Result<Cost> {
    let before = seconds_of_ended_children();
    let (start, mut child, mut megabytes) = (Instant::now(), command.spawn()?, None);
    loop {
        megabytes = peak_megabytes(child.id()).or(megabytes);
        if let Some(exit) = child.try_wait()? {
            ensure!(exit.success(), "{command:?} failed");
            let processor_seconds =
                seconds_of_ended_children().zip(before).map(|(now, before)| now - before);
            return Ok(Cost {
                seconds: start.elapsed().as_secs_f64(),
                processor_seconds,
                megabytes,
            });
        }
        std::thread::sleep(Duration::from_millis(10));
    }
}

fn peak_megabytes(process: u32) -> Option<f64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    let kibibytes: f64 = line.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes * 1024e-6)
}

/// The fields `cutime` and `cstime`, which are the 14th and 15th after the program's name.
fn seconds_of_ended_children() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/stat").ok()?;
    let fields = status.rsplit_once(')')?.1.split_whitespace();
    fields.skip(13).take(2).map(|ticks| Some(ticks.parse::<f64>().ok()? * TICK_SECONDS)).sum()
}
