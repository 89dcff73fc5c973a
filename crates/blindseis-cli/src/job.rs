//! Running a file job, with its checks, report and summary.

use std::ffi::OsStr;
use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use blindseis::files::{Job, Summary};
use blindseis_report::Report;

use crate::failure::Usage;
use crate::messages::{Talk, say, warn};
use crate::progress::Progress;
use crate::values::doubt_of_unit;
use crate::{interrupt, summary};

pub fn run_job(job: &Job, command: &str, talk: Talk) -> Result<Summary> {
    let quiet = talk == Talk::Quiet;
    require_pipes(&job.input, job.output.as_deref())?;
    if talk == Talk::Json && outputs(job).any(|path| path == Path::new("-")) {
        bail!(Usage("--json and an output both need standard output; send that output to a file"));
    }
    warn(doubt_of_unit(job.dt_ms));
    let started = std::time::Instant::now();
    let open = job.open()?;
    interrupt::guard(open.temporary_paths());
    let mut finished = match open.run(&Progress::new(quiet)) {
        Err(blindseis::Error::Io(cause)) if cause.is_broken_pipe() && outputs(job).count() > 1 => {
            bail!(
                "the pipe was closed before the end, so the other outputs were not written; read it to its end, or write to a file"
            )
        }
        outcome => outcome?,
    };
    if job.report.is_some() {
        finished.write_report(&report(job, command, finished.summary())?)?;
    }
    let done = interrupt::held_off(|| finished.commit())?;
    match talk {
        Talk::Quiet => {}
        Talk::Json => {
            writeln!(std::io::stdout(), "{:#}", summary::json(job, &done, started.elapsed()))?
        }
        _ => say(summary::describe(job, &done, started.elapsed(), talk)),
    }
    warn(&done.warnings);
    Ok(done)
}

fn outputs(job: &Job) -> impl Iterator<Item = &PathBuf> {
    let sections = [
        &job.output,
        &job.probability_out,
        &job.std_out,
        &job.residual_out,
        &job.multiples_out,
        &job.impedance_out,
    ];
    let others = [&job.wavelet_out, &job.model_out, &job.stations_out, &job.edits_out, &job.report];
    sections.into_iter().chain(others).flatten()
}

/// The command with these arguments, quoted for a shell.
pub fn command_line(arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> String {
    let quote = |word: &str| shlex::try_quote(word).map_or_else(|_| word.to_owned(), String::from);
    arguments.into_iter().fold("blindseis".to_owned(), |line, word| {
        line + " " + &quote(&word.as_ref().to_string_lossy())
    })
}

fn report(job: &Job, command: &str, summary: &Summary) -> Result<String> {
    let title = if job.input == Path::new("-") {
        "standard input".into()
    } else {
        job.input.file_name().unwrap_or_default().to_string_lossy()
    };
    let mut report = Report::of_job(&title, summary).context("no traces were deconvolved")?;
    report.command = Some(command);
    Ok(report.to_html()?)
}

/// Traces are neither typed nor read on a terminal.
pub fn require_pipes(input: &Path, output: Option<&Path>) -> Result<()> {
    if input == Path::new("-") && std::io::stdin().is_terminal() {
        bail!(Usage("the input is -, but nothing is piped in; name a file or add a pipe"));
    }
    if output == Some(Path::new("-")) && std::io::stdout().is_terminal() {
        bail!(Usage(
            "the output is -, which would print traces on the terminal; name a file or add a pipe"
        ));
    }
    Ok(())
}
