//! A well's logs and times, from their files.

use std::path::Path;

use blindseis_io::{self as io, read_checkshots, read_logs};
use blindseis_well::{Log, Reflectors};

use crate::Error;

/// What puts a log in time.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Times<'a> {
    /// A table of measured depth against time.
    Checkshots(&'a Path),
    /// The two-way time at the top of the sonic log, in milliseconds.
    Top(f64),
}

/// Reads the `logs` of a well and puts their reflectors in time. `sonic` and `density` name the curves,
/// which are otherwise found by the usual mnemonics.
///
/// # Errors
/// If a file cannot be read, or the logs and the times do not make a well.
pub fn read_well(
    logs: &Path,
    sonic: Option<&str>,
    density: Option<&str>,
    times: Times<'_>,
) -> Result<(Log, Reflectors), Error> {
    let in_file = |path: &Path, cause: io::Error| Error::from(cause).in_file(path);
    let curves = read_logs(logs, sonic, density).map_err(|cause| in_file(logs, cause))?;
    let log = Log::new(&curves.depths, &curves.velocities, &curves.densities)?;
    let reflectors = match times {
        Times::Checkshots(path) => {
            log.at_checkshots(&read_checkshots(path).map_err(|cause| in_file(path, cause))?)?
        }
        Times::Top(ms) => log.from_top(ms)?,
    };
    Ok((log, reflectors))
}
