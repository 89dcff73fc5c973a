use std::io::IsTerminal;
use std::path::Path;

use anyhow::{Result, bail};
use blindseis::files::{self, Job, Summary};

use crate::failure::Usage;
use crate::flags::{Cli, Command};
use crate::progress::Progress;
use crate::{demo, info, interrupt, say, summary};

pub fn run(cli: Cli) -> Result<()> {
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(cli.threads.map_or(0, usize::from)).build()?;
    pool.install(|| match cli.command {
        Command::Decon(flags) => run_job(&flags.job(), cli.quiet).map(drop),
        Command::Wavelet(flags) => run_job(&flags.job(), cli.quiet).map(drop),
        Command::Info { input, json } => {
            require_pipes(&input, None)?;
            info::run(&input, json)
        }
        Command::Convert { input, output, dt } => {
            require_pipes(&input, Some(&output))?;
            warn(&files::convert(
                &input,
                &output,
                dt,
                interrupt::guard,
                &Progress::new(cli.quiet),
            )?);
            Ok(())
        }
        Command::Demo { dir, seed } => demo::run(&dir, seed, cli.quiet),
    })
}

pub fn run_job(job: &Job, quiet: bool) -> Result<Summary> {
    require_pipes(&job.input, job.output.as_deref())?;
    let started = std::time::Instant::now();
    let open = job.open()?;
    interrupt::guard(open.temporary_paths());
    let finished = open.run(&Progress::new(quiet))?;
    let done = interrupt::held_off(|| finished.commit())?;
    if !quiet {
        say(summary::describe(&done, started.elapsed()));
    }
    warn(&done.warnings);
    Ok(done)
}

pub fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| say(format_args!("warning: {warning}")));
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
