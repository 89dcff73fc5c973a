//! Each command, handed to the code that runs it.

use std::io::Write;

use anyhow::{Result, bail};
use blindseis::files;
use clap::CommandFactory;

use crate::failure::Usage;
use crate::flags::{Cli, Command};
use crate::job::{command_line, require_pipes, run_job};
use crate::messages::{Talk, warn};
use crate::progress::Progress;
use crate::values::doubt_of_unit;
use crate::{demo, info, interrupt};

pub fn run(cli: Cli) -> Result<()> {
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(cli.threads.map_or(0, usize::from)).build()?;
    let typed = command_line(std::env::args_os().skip(1));
    let talk = match (cli.quiet, cli.verbose) {
        (true, _) => Talk::Quiet,
        (false, true) => Talk::Verbose,
        (false, false) => Talk::Usual,
    };
    pool.install(|| match cli.command {
        Command::Decon(flags) if flags.json => run_job(&flags.job(), &typed, Talk::Json).map(drop),
        Command::Decon(flags) => run_job(&flags.job(), &typed, talk).map(drop),
        Command::Wavelet(flags) => run_job(&flags.job(), &typed, talk).map(drop),
        Command::Tie(flags) => crate::tie::run(&flags, cli.quiet),
        Command::Info { json, traces } => info::run(traces.job(), json),
        Command::Convert { files, output, dt, output_byte_order, force, reading } => {
            let (inputs, output) = match (&files[..], output) {
                (inputs, Some(output)) => (inputs, output),
                ([input, output], None) => (std::slice::from_ref(input), output.clone()),
                _ => {
                    bail!(Usage("name one input and then its copy, or name the copy with --output"))
                }
            };
            warn(doubt_of_unit(dt));
            require_pipes(&inputs[0], Some(&output))?;
            let mut job = files::Job::new(&inputs[0]);
            (job.more_inputs, job.dt_ms, job.read) = (inputs[1..].to_vec(), dt, reading.options());
            (job.output_byte_order, job.force) = (output_byte_order, force);
            warn(files::convert_job(&job, &output, interrupt::guard, &Progress::new(cli.quiet))?);
            Ok(())
        }
        Command::Demo { dir, seed } => demo::run(&dir, seed, talk),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "blindseis", &mut script);
            Ok(std::io::stdout().write_all(&script)?)
        }
    })
}
