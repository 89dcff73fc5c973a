//! The development commands that use the library.

mod papers;
mod synth;

use anyhow::{Result, bail};
use clap::Parser;

/// Development commands for blindseis.
#[derive(Debug, Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Run every test
    Test,
    /// Write a synthetic section with its true wavelet and reflectivity
    Synth(synth::Flags),
    /// Rerun the papers' experiments, and print our figures beside theirs
    Papers(papers::Flags),
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::Test => bail!("run this as `cargo xtask test`"),
        Task::Synth(flags) => synth::run(&flags),
        Task::Papers(flags) => papers::run(&flags),
    }
}
