//! The `blindseis` command: flags, progress, messages and exit codes.

mod commands;
mod demo;
mod failure;
mod flags;
mod info;
mod interrupt;
mod progress;
mod reading;
mod summary;
mod tie;
mod values;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    let cli = flags::Cli::parse();
    interrupt::install();
    commands::run(cli).map_or_else(|error| failure::report(&error), |()| ExitCode::SUCCESS)
}

/// Writes a line to standard error, which may have been closed. Text from files gets here, so
/// control characters, which a terminal would obey, are left out.
fn say(line: impl std::fmt::Display) {
    use std::io::Write;
    let line = line.to_string().replace(|c: char| c.is_control() && c != '\n', " ");
    writeln!(std::io::stderr(), "{line}").ok();
}
