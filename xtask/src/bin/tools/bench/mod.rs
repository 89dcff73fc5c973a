//! The side-by-side table. Every figure is a ratio within one run.

mod cost;
mod cube;
mod dense;
mod kernels;
mod marine;
mod peers;
mod scaling;
mod survey;

use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::time::Instant;

use anyhow::Result;
use blindseis::io::{Block, Reader, write_section, write_wavelet};
use blindseis::signal::merit::{misfit, section_ncc};
use blindseis::signal::synth::Synthetic;
use serde::Serialize;
use xtask::{cargo, run as run_command, target};

type Part = fn(&mut Bench) -> Result<()>;

const PARTS: [(&str, Part); 13] = [
    ("dense", dense::default),
    ("cube", cube::wide),
    ("dask", cube::dask),
    ("multiples", marine::multiples),
    ("pylops", peers::pylops),
    ("samplers", kernels::samplers),
    ("mixing", kernels::mixing),
    ("supef", peers::supef),
    ("streaming", scaling::streaming),
    ("pairs", kernels::pairs),
    ("sparse", scaling::blind),
    ("length", scaling::length),
    ("survey", survey::stations),
];

#[derive(Debug, clap::Args)]
pub struct Flags {
    /// Smaller inputs and single timings: about a minute, once built
    #[arg(long)]
    quick: bool,
    /// Leave out the criterion suite
    #[arg(long)]
    table_only: bool,
    /// Only the rows of the prestack survey, whose files take 6 GB
    #[arg(long)]
    survey_only: bool,
    /// Only these parts of the table
    #[arg(long, num_args = 1.., value_parser = PARTS.map(|(name, _)| name))]
    only: Vec<String>,
}

/// One line of the table. Values are seconds, unless `work` names another unit.
#[derive(Debug, Serialize)]
struct Row {
    work: String,
    against: String,
    ours: f64,
    theirs: f64,
    /// `theirs / ours`.
    ratio: f64,
    /// The misfit of each side, `1 - NCC²`, where it has one.
    our_error: Option<f64>,
    their_error: Option<f64>,
}

/// A scratch folder, and the table so far.
struct Bench {
    dir: tempfile::TempDir,
    quick: bool,
    rows: Vec<Row>,
    skipped: Vec<String>,
}

pub fn run(flags: &Flags) -> Result<()> {
    run_command(cargo().args(["build", "--release", "--quiet", "--bin", "blindseis"]))?;
    let only = if flags.survey_only { vec!["survey".into()] } else { flags.only.clone() };
    if !flags.table_only && only.is_empty() {
        let pace: &[&str] =
            if flags.quick { &["--warm-up-time", "0.1", "--measurement-time", "0.4"] } else { &[] };
        run_command(
            cargo().args(["bench", "--quiet", "--package", "blindseis-benches", "--"]).args(pace),
        )?;
    }
    let mut bench = Bench {
        dir: tempfile::tempdir_in(target())?,
        quick: flags.quick,
        rows: Vec::new(),
        skipped: Vec::new(),
    };
    println!(
        "\n| Work | Against | Ours | Theirs | Theirs / ours | Our error | Their error |\n|{}",
        " --- |".repeat(7)
    );
    for (name, part) in PARTS {
        if only.is_empty() || only.iter().any(|wanted| wanted == name) {
            part(&mut bench)?;
        }
    }
    bench.skipped.dedup();
    bench.skipped.iter().for_each(|peer| println!("Skipped {peer}."));
    let path = target().join("bench.json");
    fs::write(
        &path,
        format!(
            "{:#}\n",
            serde_json::json!({ "quick": flags.quick, "rows": bench.rows, "skipped": bench.skipped })
        ),
    )?;
    println!("\nTimes are seconds. The table is also in {}.", path.display());
    Ok(())
}

impl Bench {
    fn add(
        &mut self,
        work: &str,
        against: &str,
        (ours, our_error): (f64, Option<f64>),
        (theirs, their_error): (f64, Option<f64>),
    ) {
        let [a, b] = [our_error, their_error]
            .map(|error| error.map(|error| format!("{error:.2e}")).unwrap_or_default());
        println!(
            "| {work} | {against} | {ours:.4} | {theirs:.4} | {:.2} | {a} | {b} |",
            theirs / ours
        );
        self.rows.push(Row {
            work: work.into(),
            against: against.into(),
            ours,
            theirs,
            ratio: theirs / ours,
            our_error,
            their_error,
        });
    }

    /// A size for the full run, cut down for a quick one.
    fn size(&self, full: usize) -> usize {
        if self.quick { full / 4 } else { full }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.dir.path().join(name)
    }

    /// Writes the traces under `name`, and their wavelet as `true.csv`.
    fn save(&self, name: &str, truth: &Synthetic) -> Result<()> {
        write_section(self.path(name), &truth.traces)?;
        Ok(write_wavelet(fs::File::create(self.path("true.csv"))?, &truth.wavelet)?)
    }

    fn blindseis(&self, arguments: &str) -> Command {
        let mut command = Command::new(target().join("release/blindseis"));
        command.current_dir(self.dir.path()).args(arguments.split(' ')).arg("--quiet");
        command
    }

    /// The best of three timings, or one in a quick run.
    fn seconds(&self, mut work: impl FnMut() -> Result<()>) -> Result<f64> {
        (0..if self.quick { 1 } else { 3 }).try_fold(f64::MAX, |best, _| {
            let start = Instant::now();
            work().map(|()| best.min(start.elapsed().as_secs_f64()))
        })
    }

    /// Times `blindseis decon`, and scores the leading traces of its output.
    fn decon(&self, input: &str, flags: &str, truth: &Synthetic) -> Result<(f64, Option<f64>)> {
        let output = format!("out-{input}");
        let seconds = self.seconds(|| {
            run_command(&mut self.blindseis(&format!("decon {input} -o {output} {flags}")))
        })?;
        Ok((seconds, Some(self.error(&output, truth)?)))
    }

    fn error(&self, name: &str, truth: &Synthetic) -> Result<f64> {
        let mut block = Block::default();
        Reader::open(self.path(name))?.read_block(truth.traces.traces(), &mut block)?;
        let found = block.into_section(truth.traces.dt_ms())?;
        Ok(misfit(section_ncc(&found, &truth.reflectivity)))
    }
}
