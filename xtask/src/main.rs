//! Development commands, run as `cargo xtask`.
//!
//! Commands that use the library live in the `tools` binary, which is built with optimisation when
//! one of them is asked for. So `cargo xtask test` starts at once.

use anyhow::Result;

fn main() -> Result<()> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    if arguments == ["test"] {
        return xtask::run(xtask::cargo().args(["test", "--workspace", "--locked"]));
    }
    let mut tools = xtask::cargo();
    tools.args("run --release --quiet --package xtask --features tools --bin tools --".split(' '));
    std::process::exit(tools.args(arguments).current_dir(".").status()?.code().unwrap_or(1))
}
