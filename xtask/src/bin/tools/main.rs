//! The development commands that use the library.

mod bench;
mod land;
mod papers;
mod picture;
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
    /// Run the criterion suite, and time blindseis beside its peers
    Bench(bench::Flags),
    /// Redraw the README's picture
    Picture,
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::Test => bail!("run this as `cargo xtask test`"),
        Task::Synth(flags) => synth::run(&flags),
        Task::Papers(flags) => papers::run(&flags),
        Task::Bench(flags) => bench::run(&flags),
        Task::Picture => picture::run(),
    }
}
