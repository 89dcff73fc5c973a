use std::ffi::OsStr;
use std::io::{IsTerminal, Write};
use std::path::Path;

use anyhow::{Context, Result, bail};
use blindseis::files::{self, Job, Summary};
use blindseis_report::Report;
use clap::CommandFactory;

use crate::failure::Usage;
use crate::flags::{Cli, Command};
use crate::progress::Progress;
use crate::{demo, info, interrupt, say, summary};

pub fn run(cli: Cli) -> Result<()> {
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(cli.threads.map_or(0, usize::from)).build()?;
    let typed = command_line(std::env::args_os().skip(1));
    pool.install(|| match cli.command {
        Command::Decon(flags) => run_job(&flags.job(), &typed, cli.quiet).map(drop),
        Command::Wavelet(flags) => run_job(&flags.job(), &typed, cli.quiet).map(drop),
        Command::Tie(flags) => crate::tie::run(&flags, cli.quiet),
        Command::Info { input, json, cube, reading } => {
            require_pipes(&input, None)?;
            info::run(&input, json, [cube.inline_key, cube.crossline_key], reading.options())
        }
        Command::Convert { input, output, flagged, dt, output_byte_order, reading } => {
            let output = output.or(flagged).unwrap_or_default();
            doubt_interval(dt);
            require_pipes(&input, Some(&output))?;
            warn(&files::convert_with(
                &input,
                &output,
                dt,
                &reading.options(),
                output_byte_order,
                interrupt::guard,
                &Progress::new(cli.quiet),
            )?);
            Ok(())
        }
        Command::Demo { dir, seed } => demo::run(&dir, seed, cli.quiet),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "blindseis", &mut script);
            Ok(std::io::stdout().write_all(&script)?)
        }
    })
}

pub fn run_job(job: &Job, command: &str, quiet: bool) -> Result<Summary> {
    require_pipes(&job.input, job.output.as_deref())?;
    doubt_interval(job.dt_ms);
    let started = std::time::Instant::now();
    let open = job.open()?;
    interrupt::guard(open.temporary_paths());
    let mut finished = match open.run(&Progress::new(quiet)) {
        Err(blindseis::Error::Io(cause)) if cause.is_broken_pipe() && outputs(job) > 1 => {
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
    if !quiet {
        say(summary::describe(job, &done, started.elapsed()));
    }
    warn(&done.warnings);
    Ok(done)
}

fn outputs(job: &Job) -> usize {
    let Job {
        output,
        wavelet_out,
        model_out,
        probability_out,
        std_out,
        residual_out,
        impedance_out,
        report,
        ..
    } = job;
    [output, wavelet_out, model_out, probability_out, std_out, residual_out, impedance_out, report]
        .into_iter()
        .flatten()
        .count()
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

pub fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| say(format_args!("warning: {warning}")));
}

/// Headers hold microseconds and other programs take seconds, so both get typed.
fn doubt_interval(dt_ms: Option<f64>) {
    let (ms, unit, meant) = match dt_ms {
        Some(ms @ 0.0002..=0.008) => (ms, "seconds", ms * 1e3),
        Some(ms @ 250.0..) => (ms, "microseconds", ms / 1e3),
        _ => return,
    };
    warn(&[format!("--dt is in milliseconds; if {ms} is in {unit}, give --dt {}", meant as f32)]);
}

/// Traces are neither typed nor read on a terminal.
fn require_pipes(input: &Path, output: Option<&Path>) -> Result<()> {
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
