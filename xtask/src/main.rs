//! Development commands, run as `cargo xtask`.
//!
//! Commands that use the library live in the `tools` binary, which is built with optimisation when
//! one of them is asked for. So `cargo xtask test` starts at once.

use anyhow::Result;
use xtask::{Venv, cargo, run, target};

const PYTHON_PACKAGE: &str = "crates/blindseis-py";

fn main() -> Result<()> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    if arguments == ["test"] {
        let test = "test --workspace --exclude blindseis-benches --locked --no-fail-fast";
        // Python's packages install while the Rust tests run.
        let installing = std::thread::spawn(python_environment);
        let tested = run(cargo().args(test.split(' ')));
        let venv = installing.join().expect("installing does not panic");
        return tested.and_then(|()| test_python(&venv?));
    }
    let mut tools = cargo();
    tools.args("run --release --quiet --package xtask --features tools --bin tools --".split(' '));
    std::process::exit(tools.args(arguments).current_dir(".").status()?.code().unwrap_or(1))
}

fn python_environment() -> Result<Venv> {
    Venv::with(
        "venv",
        &[
            "maturin",
            "pytest",
            "playwright",
            "numpy",
            "matplotlib",
            "segyio",
            "xarray",
            "zarr",
            "typing_extensions",
            "dask[array,distributed]",
        ],
    )
}

/// Builds a wheel, installs it, and tests what was installed.
fn test_python(venv: &Venv) -> Result<()> {
    let wheels = target().join("test-wheels");
    std::fs::remove_dir_all(&wheels).ok();
    let build =
        "-m maturin build --locked --profile dev --features like-tests --compatibility linux --manifest-path".split(' ');
    run(venv
        .python()
        .args(build)
        .arg(format!("{PYTHON_PACKAGE}/Cargo.toml"))
        .arg("--out")
        .arg(&wheels))?;
    run(venv
        .pip_install()
        .args(["--force-reinstall", "--no-deps", "--no-index", "blindseis", "--find-links"])
        .arg(wheels))?;
    run(venv.python().args(["-m", "pytest", "--quiet", "-rsf", PYTHON_PACKAGE]))
}
