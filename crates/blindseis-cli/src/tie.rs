//! The `tie` command.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use blindseis::definition::Value;
use blindseis::files::{Geometry, Job, Times, read_well};
use blindseis::io::{self, AtomicFile, Block, Format, Reader};

use crate::interrupt;
use crate::messages::say;
use crate::progress::Progress;
use crate::reading::{Cube, Reading};
use crate::values::interval;

#[derive(Debug, clap::Args)]
pub struct Flags {
    /// The traces, as a file
    input: PathBuf,
    /// The wavelet at the well, with 95% bands if it is text
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
    /// The logs: LAS, or a table with names and units
    #[arg(long, value_name = "FILE")]
    logs: PathBuf,
    /// Measured depth against time, with a header such as md_m,twt_ms or md_ft,owt_s
    #[arg(long, value_name = "FILE", required_unless_present = "top_time")]
    times: Option<PathBuf>,
    /// In place of --times: the two-way time at the top of the sonic log
    #[arg(long, value_name = "MS", conflicts_with = "times")]
    top_time: Option<f64>,
    /// The trace at the well, counted from 1
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..), required_unless_present = "inline")]
    trace: Option<u64>,
    /// In place of --trace: the well's inline, as the headers number it, or from 1 in an array
    #[arg(long, value_name = "N", requires = "crossline", conflicts_with = "trace")]
    inline: Option<i64>,
    /// The well's crossline
    #[arg(long, value_name = "N", requires = "inline")]
    crossline: Option<i64>,
    /// The curve of slowness or velocity [default: by the usual mnemonics]
    #[arg(long, value_name = "NAME")]
    sonic: Option<String>,
    /// The curve of density [default: by the usual mnemonics, or else Gardner's rule]
    #[arg(long, value_name = "NAME")]
    density: Option<String>,
    /// Tie these times only [default: those with a density log, or else all of the sonic]
    #[arg(long, value_name = "MS,MS", allow_hyphen_values = true, value_parser = <[f64; 2] as Value>::parse)]
    design_time: Option<[f64; 2]>,
    /// Save the tied model, for `decon --model`
    #[arg(long, value_name = "FILE")]
    model_out: Option<PathBuf>,
    /// Write an HTML page with the synthetic, the wavelet and the logs
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// The sample interval, if the input states none
    #[arg(long, value_name = "MS", value_parser = interval)]
    dt: Option<f64>,
    #[command(flatten)]
    cube: Cube,
    #[command(flatten)]
    reading: Reading,
}

pub fn run(flags: &Flags, quiet: bool) -> Result<()> {
    let inputs = [Some(&flags.input), Some(&flags.logs), flags.times.as_ref()];
    io::require_distinct(
        inputs.into_iter().flatten(),
        [&flags.output].into_iter().chain(&flags.model_out).chain(&flags.report),
    )?;
    if !flags.input.is_file() || flags.output.as_os_str() == "-" {
        bail!(
            "a tie reads and writes files, not pipes; check that {} is a file, and name the output",
            flags.input.display()
        );
    }
    let times = flags
        .times
        .as_deref()
        .map_or(Times::Top(flags.top_time.unwrap_or_default()), Times::Checkshots);
    let (log, reflectors) =
        read_well(&flags.logs, flags.sonic.as_deref(), flags.density.as_deref(), times)?;
    let mut warnings = log.warnings().to_vec();
    let (block, start_ms) = well_trace(flags)?;
    let (mut wavelet_out, mut model_out) = (
        AtomicFile::create(&flags.output)?,
        flags.model_out.as_ref().map(AtomicFile::create).transpose()?,
    );
    let mut report = flags.report.as_ref().map(AtomicFile::create).transpose()?;
    let files = [&wavelet_out].into_iter().chain(&model_out).chain(&report);
    interrupt::guard(
        &files.filter_map(|file| file.temporary_path().map(PathBuf::from)).collect::<Vec<_>>(),
    );

    let (mut job, progress) = (Job::new(&flags.input), Progress::new(quiet));
    (job.dt_ms, job.read) = (flags.dt, flags.reading.options());
    (job.inline_key, job.crossline_key) = (flags.cube.inline_key, flags.cube.crossline_key);
    let summary = job.run(&progress)?;
    let blind = summary.model.context("no model was estimated")?;
    // The well settles what the blind estimate was unsure of.
    warnings.extend(
        summary
            .warnings
            .into_iter()
            .filter(|warning| !blind.diagnostics().warnings.contains(warning)),
    );
    let (model, tie) =
        blind.tie(block.samples(), start_ms, &reflectors, flags.design_time, &progress)?;
    drop(progress);

    let format = Format::from_extension(&flags.output).unwrap_or(Format::Text);
    io::write_wavelet_as(&mut wavelet_out, &tie.wavelet, &tie.intervals, format)?;
    wavelet_out.sync()?;
    if let Some(out) = &mut model_out {
        out.write_all(model.to_json().as_bytes()).map_err(io::Error::Write)?;
        out.sync()?;
    }
    if let Some(out) = &mut report {
        let title = flags.logs.file_name().unwrap_or_default().to_string_lossy();
        out.write_all(blindseis_report::tie_html(&title, &log, &tie)?.as_bytes())
            .map_err(io::Error::Write)?;
        out.sync()?;
    }
    interrupt::held_off(|| {
        [wavelet_out].into_iter().chain(model_out).chain(report).try_for_each(AtomicFile::commit)
    })?;
    if !quiet {
        let (verdict, [from, to]) = (tie.verdict, tie.verdict.window_ms);
        say(format_args!(
            "Tied from {from:.0} to {to:.0} ms, with the log shifted by {:+.1} ms.\nCross-validated correlation {:.2}; chance gives up to {:.2}.\nThe wavelet is {:.0} ms long, and its phase is known to ±{:.0}°.",
            verdict.shift_ms,
            verdict.correlation,
            verdict.chance,
            tie.wavelet.length_ms(),
            tie.phase_interval_degrees[1]
        ));
    }
    warnings
        .iter()
        .chain(&model.diagnostics().warnings)
        .for_each(|warning| say(format_args!("warning: {warning}")));
    Ok(())
}

/// The trace at the well, and the time of its first sample.
fn well_trace(flags: &Flags) -> Result<(Block, f64)> {
    let (mut reader, mut block) =
        (Reader::open_with(&flags.input, &flags.reading.options())?, Block::default());
    let traces = reader.layout().traces().unwrap_or(u64::MAX);
    let keys = [flags.cube.inline_key, flags.cube.crossline_key];
    let place = [flags.inline, flags.crossline].map(Option::unwrap_or_default);
    let index = match flags.trace {
        Some(trace) if trace > traces => bail!("--trace is {trace}, but must be from 1 to {traces}"),
        Some(trace) => trace - 1,
        None => Geometry::trace_at(&mut reader, keys, place)?.context("no trace has that inline and crossline; check them, and --inline-key and --crossline-key")?,
    };
    reader.seek_trace(index)?;
    reader.read_block(1, &mut block)?;
    let start_ms = block.start_ms(0).unwrap_or(reader.layout().start_ms());
    Ok((block, start_ms))
}
