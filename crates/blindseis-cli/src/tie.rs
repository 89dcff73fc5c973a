//! The `tie` command.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use blindseis::Warnings;
use blindseis::engine::definition::Value;
use blindseis::files::{Document, Job, Times, Well, WellPlace, WellTrace};
use blindseis::io::{self, AtomicFile, Format, WellOptions};
use blindseis_report::{Surroundings, tie_facts, tie_html_in, tie_outline};

use crate::interrupt;
use crate::messages::{say, warn};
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
    /// Depth against time, with a header such as md_m,twt_ms or md_ft,owt_s [default: the times in the logs]
    #[arg(long, value_name = "FILE")]
    times: Option<PathBuf>,
    /// In place of --times: the two-way time at the top of the sonic log
    #[arg(long, value_name = "MS", conflicts_with = "times")]
    top_time: Option<f64>,
    /// The trace at the well, counted from 1 [default: the only one]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    trace: Option<u64>,
    /// In place of --trace: the well's inline, as the headers or RSF's axes number it, or from 1 in an array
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
    /// The column of two-way time [default: by the usual names]
    #[arg(long, value_name = "NAME")]
    twt: Option<String>,
    /// In place of --twt: the column of one-way time
    #[arg(long, value_name = "NAME")]
    owt: Option<String>,
    /// The well to take from a table of several
    #[arg(long, value_name = "NAME")]
    well: Option<String>,
    /// The unit of a curve or column, where the file states none or a wrong one, as in DT=us/m; it can be repeated
    #[arg(long, value_name = "NAME=UNIT", value_parser = name_and_unit)]
    unit: Vec<(String, String)>,
    /// The drill floor's height above sea level, if only one file has TVDSS [default: as the LAS header states]
    #[arg(long, value_name = "METRES", allow_hyphen_values = true)]
    elevation: Option<f64>,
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
    flags.check_paths()?;
    let times = Times::first_of(flags.times.as_deref(), flags.top_time);
    let well = Well::read(&flags.logs, times, &flags.well_options())?;
    let job = flags.job();
    let trace = WellTrace::read(&job, flags.place())?;
    let mut outputs = Outputs::start(flags)?;

    let progress = Progress::new(quiet);
    let summary = job.run(&progress)?;
    let blind = summary.model.context("no model was estimated")?;
    if let [first, _, ..] = &summary.groups[..] {
        let (key, value) = (first.key, first.value);
        bail!("the input holds several sensors; tie one of them, as with --select {key}={value}");
    }
    let blind = blind.groups().next().map_or(&blind, |(_, only)| only);
    let (model, tie) = blind.tie(
        &trace.samples,
        trace.start_ms,
        &well.reflectors,
        flags.design_time,
        &progress,
    )?;
    drop(progress);

    // The well settles what the blind estimate was unsure of, so only its warnings about the file are kept.
    let of_estimate = blind.diagnostics().coded_warnings();
    let of_file = summary.coded_warnings.iter().filter(|warning| !of_estimate.contains(warning));
    let of_inputs = well.coded_warnings.iter().chain(&trace.warning).chain(of_file);
    let of_tie = tie.coded_warnings.iter().cloned().chain(model.diagnostics().coded_warnings());
    let warnings = Warnings::from_iter(of_inputs.cloned().chain(of_tie)).messages().to_vec();

    let format = Format::from_extension(&flags.output).unwrap_or(Format::Text);
    io::write_wavelet_as(&mut outputs.wavelet, &tie.wavelet, &tie.intervals, format)?;
    if let Some(out) = &mut outputs.model {
        out.write_all(blindseis::files::model_text(&model)?.as_bytes())
            .map_err(io::Error::Write)?;
    }
    if let Some(out) = &mut outputs.report {
        let title = flags.logs.file_name().unwrap_or_default().to_string_lossy();
        let around = Surroundings {
            beside: &trace.beside,
            start_ms: trace.start_ms,
            facts: &well.facts,
            warnings: &warnings,
        };
        let page = tie_html_in(&title, &well.log, &tie, &around)?;
        out.write_all(page.as_bytes()).map_err(io::Error::Write)?;
    }
    outputs.commit()?;

    if !quiet {
        say(crate::summary::table(
            &tie_outline(&tie, warnings.len()),
            &[well.facts, tie_facts(&tie)].concat(),
        ));
    }
    warn(&warnings);
    Ok(())
}

impl Flags {
    fn check_paths(&self) -> Result<()> {
        let inputs = [&self.input, &self.logs].into_iter().chain(&self.times);
        io::require_distinct(
            inputs,
            [&self.output].into_iter().chain(&self.model_out).chain(&self.report),
        )?;
        if !self.input.is_file() && !self.input.is_dir() || self.output.as_os_str() == "-" {
            bail!(
                "a tie reads and writes files, not pipes; check that {} is a file, and name the output",
                self.input.display()
            );
        }
        Document::Wavelet.check(&self.output)?;
        self.model_out.iter().try_for_each(|path| Document::Model.check(path))?;
        Ok(self.report.iter().try_for_each(|path| Document::Report.check(path))?)
    }

    fn well_options(&self) -> WellOptions {
        let mut options = WellOptions::default();
        options.sonic.clone_from(&self.sonic);
        options.density.clone_from(&self.density);
        options.twt.clone_from(&self.twt);
        options.owt.clone_from(&self.owt);
        options.well.clone_from(&self.well);
        options.units.clone_from(&self.unit);
        options.elevation_m = self.elevation;
        options
    }

    /// The job that estimates the blind model.
    fn job(&self) -> Job {
        let mut job = Job::new(&self.input);
        job.dt_ms = self.dt;
        job.read = self.reading.options();
        job.inline_key = self.cube.inline_key;
        job.crossline_key = self.cube.crossline_key;
        job
    }

    fn place(&self) -> WellPlace {
        match (self.trace, self.inline.zip(self.crossline)) {
            (Some(number), _) => WellPlace::Trace(number),
            (None, Some(numbers)) => WellPlace::Lines(numbers.into()),
            (None, None) => WellPlace::OnlyTrace,
        }
    }
}

/// The files of a tie, which appear together.
struct Outputs {
    wavelet: AtomicFile,
    model: Option<AtomicFile>,
    report: Option<AtomicFile>,
}

impl Outputs {
    fn start(flags: &Flags) -> Result<Self> {
        let optional = |path: &Option<PathBuf>| path.as_ref().map(AtomicFile::unnamed).transpose();
        let outputs = Self {
            wavelet: AtomicFile::unnamed(&flags.output)?,
            model: optional(&flags.model_out)?,
            report: optional(&flags.report)?,
        };
        let files = [&outputs.wavelet].into_iter().chain(&outputs.model).chain(&outputs.report);
        interrupt::guard(
            &files.filter_map(|file| file.temporary_path().map(PathBuf::from)).collect::<Vec<_>>(),
        );
        Ok(outputs)
    }

    fn commit(self) -> Result<()> {
        let mut files: Vec<AtomicFile> =
            [self.wavelet].into_iter().chain(self.model).chain(self.report).collect();
        files.iter_mut().try_for_each(AtomicFile::sync)?;
        Ok(interrupt::held_off(|| files.into_iter().try_for_each(AtomicFile::commit))?)
    }
}

fn name_and_unit(text: &str) -> Result<(String, String), &'static str> {
    let (name, unit) = text
        .rsplit_once('=')
        .filter(|(name, _)| !name.is_empty())
        .ok_or("give a name and a unit, as in DT=us/m")?;
    Ok((name.into(), unit.into()))
}
