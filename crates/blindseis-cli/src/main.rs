//! The `blindseis` command: flags, progress, messages and exit codes.

mod commands;
mod demo;
mod failure;
mod flags;
mod help;
mod info;
mod interrupt;
mod job;
mod messages;
mod progress;
mod reading;
mod settings;
mod summary;
mod tie;
mod values;

use std::process::ExitCode;

use clap::Parser;

/// Each trace takes dozens of small buffers, and a cube holds thousands of traces. The system's allocator spends a fifth of
/// a cube's time on that.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let cli = flags::Cli::parse();
    interrupt::install();
    commands::run(cli).map_or_else(|error| failure::report(&error), |()| ExitCode::SUCCESS)
}
