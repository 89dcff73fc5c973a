//! Each command, handed to the code that runs it.

use std::io::Write;

use anyhow::Result;
use blindseis::files;
use clap::CommandFactory;

use crate::flags::{Cli, Command};
use crate::job::{command_line, require_pipes, run_job, warn_of_unit};
use crate::messages::warn;
use crate::progress::Progress;
use crate::{demo, info, interrupt};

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
            warn_of_unit(dt);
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
