//! Running cargo and Python for the development commands.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

/// The top folder of the workspace.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap_or(Path::new(".."))
}

/// The folder of build products.
pub fn target() -> PathBuf {
    root().join(std::env::var_os("CARGO_TARGET_DIR").unwrap_or_else(|| "target".into()))
}

/// Cargo, in the top folder.
pub fn cargo() -> Command {
    let mut command = Command::new(env!("CARGO"));
    command.current_dir(root());
    command
}

/// Runs a command to its end.
///
/// # Errors
/// If it cannot start, or fails.
pub fn run(command: &mut Command) -> Result<()> {
    let status = command
        .status()
        .with_context(|| format!("cannot start {}", command.get_program().display()))?;
    ensure!(status.success(), "{command:?} failed with {status}");
    Ok(())
}

/// A Python virtual environment among the build products.
#[derive(Debug)]
pub struct Venv(PathBuf);

impl Venv {
    /// Makes the environment if it is not there, and installs `packages` in it.
    ///
    /// # Errors
    /// If there is no Python, or a package cannot be installed.
    pub fn with(name: &str, packages: &[&str]) -> Result<Self> {
        let (venv, wanted) = (Self(target().join(name)), packages.join("\n"));
        let record = venv.0.join("installed.txt");
        if std::fs::read_to_string(&record).ok().as_ref() != Some(&wanted) {
            let python = if cfg!(windows) { "python" } else { "python3" };
            run(Command::new(python).args(["-m", "venv"]).arg(&venv.0))
                .context("Python 3.10 or later with venv is needed")?;
            run(venv.pip_install().args(packages))?;
            std::fs::write(record, wanted)?;
        }
        Ok(venv)
    }

    /// Its interpreter, in the top folder.
    pub fn python(&self) -> Command {
        let mut command =
            Command::new(self.0.join(if cfg!(windows) { "Scripts/python" } else { "bin/python" }));
        command.current_dir(root());
        command
    }

    /// `pip install`, without its chatter.
    pub fn pip_install(&self) -> Command {
        let mut command = self.python();
        command.args([
            "-m",
            "pip",
            "install",
            "--quiet",
            "--disable-pip-version-check",
            "--no-compile",
        ]);
        command
    }
}
