use std::path::PathBuf;

use anyhow::{Context, Result};
use blindseis::io::{AtomicFile, write_section, write_wavelet};
use blindseis::signal::synth::Scenario;
use clap::builder::PossibleValuesParser;

#[derive(Debug, clap::Args)]
pub struct Flags {
    #[arg(value_parser = PossibleValuesParser::new(Scenario::ALL.iter().map(|scenario| scenario.name())))]
    scenario: String,
    /// Folder for the traces, the reflectivity and wavelet.csv
    dir: PathBuf,
    /// [default: the scenario's]
    #[arg(long)]
    traces: Option<usize>,
    /// Samples a trace [default: the scenario's]
    #[arg(long)]
    samples: Option<usize>,
    /// Signal power over noise power, in dB; inf for no noise [default: the scenario's]
    #[arg(long, allow_negative_numbers = true)]
    snr: Option<f64>,
    #[arg(long, default_value = "sgy", value_parser = ["sgy", "su", "npy", "csv"])]
    format: String,
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

pub fn run(flags: &Flags) -> Result<()> {
    let scenario = Scenario::ALL
        .iter()
        .find(|scenario| scenario.name() == flags.scenario)
        .context("no such scenario")?;
    let shape =
        (flags.traces.unwrap_or(scenario.shape().0), flags.samples.unwrap_or(scenario.shape().1));
    let truth = scenario.draw_with(shape, flags.snr.unwrap_or(scenario.snr_db()), flags.seed)?;
    std::fs::create_dir_all(&flags.dir)
        .with_context(|| format!("cannot create {}", flags.dir.display()))?;
    for (name, section) in [("traces", &truth.traces), ("reflectivity", &truth.reflectivity)] {
        write_section(flags.dir.join(name).with_extension(&flags.format), section)?;
    }
    let mut file = AtomicFile::create(flags.dir.join("wavelet.csv"))?;
    write_wavelet(&mut file, &truth.wavelet)?;
    file.commit()?;
    println!(
        "{} traces of {} samples at {} ms in {}",
        shape.0,
        shape.1,
        truth.traces.dt_ms(),
        flags.dir.display()
    );
    Ok(())
}
