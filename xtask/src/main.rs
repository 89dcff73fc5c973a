//! Development commands, run as `cargo xtask`.

mod shell;
mod synth;

use anyhow::Result;
use clap::Parser;

/// Development commands for blindseis.
#[derive(Debug, Parser)]
#[command(name = "cargo xtask")]
enum Task {
    /// Run every test
    Test,
    /// Write a synthetic section with its true wavelet and reflectivity
    Synth(synth::Flags),
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::Test => shell::run(shell::cargo().args(["test", "--workspace", "--locked"])),
        Task::Synth(flags) => synth::run(&flags),
    }
}
