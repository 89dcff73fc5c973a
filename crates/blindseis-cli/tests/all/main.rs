//! The binary as a user runs it.

mod bad_input;
mod commands;
mod editing;
mod groups;
mod headers;
#[cfg(unix)]
mod interruption;
#[cfg(unix)]
mod manual;
mod marine;
#[cfg(unix)]
mod overwriting;
mod prestack;
mod recordings;
mod tie;
mod wells;

use std::path::PathBuf;

use assert_cmd::Command;
use blindseis::Section;
use blindseis::io::{read_section, write_section, write_wavelet};
use blindseis::signal::synth::{Scenario, Synthetic};

/// A folder that holds `in.su` and its wavelet, `true.csv`.
struct Desk {
    dir: tempfile::TempDir,
    truth: Synthetic,
}

impl Desk {
    fn new() -> Self {
        let desk = Self {
            dir: tempfile::tempdir().unwrap(),
            truth: Scenario::Multichannel.draw(0).unwrap(),
        };
        write_section(desk.path("in.su"), &desk.truth.traces).unwrap();
        write_wavelet(std::fs::File::create(desk.path("true.csv")).unwrap(), &desk.truth.wavelet)
            .unwrap();
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.dir.path().join(name)
    }

    fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    fn section(&self, name: &str) -> Section {
        read_section(self.path(name), Some(self.truth.traces.dt_ms())).unwrap()
    }

    fn names(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.dir.path()).unwrap();
        let mut names: Vec<String> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_blindseis"));
        command.current_dir(self.dir.path()).args(line.split(' '));
        command
    }

    /// Runs a command that must succeed, and returns its messages.
    fn run(&self, line: &str) -> String {
        String::from_utf8_lossy(&self.command(line).assert().success().get_output().stderr).into()
    }

    /// Runs a command that must fail with `code`, say `words` and leave the folder as it was.
    fn refuses(&self, line: &str, code: i32, words: &str) {
        let before = self.names();
        let message =
            String::from_utf8_lossy(&self.command(line).assert().code(code).get_output().stderr)
                .into_owned();
        assert!(message.contains(words), "`{line}` said: {message}");
        assert_eq!(self.names(), before);
    }
}
