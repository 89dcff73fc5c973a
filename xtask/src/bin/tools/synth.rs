use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use blindseis::io::{AtomicFile, write_section, write_wavelet};
use blindseis::signal::synth::{LandLine, LandShots, MarineLine, Scenario, Survey};
use blindseis::{Section, Wavelet};
use clap::builder::PossibleValuesParser;

use crate::land::ShotWriter;

#[derive(Debug, clap::Args)]
pub struct Flags {
    #[arg(value_parser = PossibleValuesParser::new(Scenario::ALL.iter().map(|scenario| scenario.name()).chain(Survey::ALL.iter().map(|survey| survey.name())).chain(["land", "sea"])))]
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
    std::fs::create_dir_all(&flags.dir)
        .with_context(|| format!("cannot create {}", flags.dir.display()))?;
    let path = |name: &str| flags.dir.join(name).with_extension(&flags.format);
    let (traces, reflectivity, wavelet) = if flags.scenario == "land" {
        write_land_line(flags, &path("traces"))?
    } else {
        let drawn = draw(flags)?;
        write_section(path("traces"), &drawn.0)?;
        drawn
    };
    write_section(path("reflectivity"), &reflectivity)?;
    let mut file = AtomicFile::create(flags.dir.join("wavelet.csv"))?;
    write_wavelet(&mut file, &wavelet)?;
    file.commit()?;
    println!(
        "{} traces of {} samples at {} ms in {}",
        traces.traces(),
        traces.samples(),
        traces.dt_ms(),
        flags.dir.display()
    );
    Ok(())
}

/// Writes shots with their geometry, and returns what [`draw`] does.
fn write_land_line(flags: &Flags, path: &Path) -> Result<(Section, Section, Wavelet)> {
    ensure!(flags.snr.is_none(), "--snr would be ignored: this line draws its own noise");
    let mut line = LandLine::default().with_near_surface();
    line.shots = flags.traces.map_or(line.shots, |traces| traces.div_ceil(line.channels));
    line.samples = flags.samples.unwrap_or(line.samples);
    let LandShots { truth, sources, receivers, .. } = line.draw(flags.seed)?;

    let scratch = tempfile::tempdir()?;
    let as_su = scratch.path().join("traces.su");
    let mut writer = ShotWriter::create(&as_su, truth.traces.dt_ms())?;
    for (at, trace) in truth.traces.iter().enumerate() {
        writer.write(
            [at / line.channels, at % line.channels],
            sources[at],
            receivers[at],
            trace,
        )?;
    }
    writer.finish()?;
    blindseis::files::convert(&as_su, path, None, |_| (), &blindseis::Unobserved)?;
    println!("Q is {:.0}", truth.q);
    Ok((truth.traces, truth.reflectivity, truth.wavelet))
}

fn draw(flags: &Flags) -> Result<(Section, Section, Wavelet)> {
    let shape =
        |usual: (usize, usize)| (flags.traces.unwrap_or(usual.0), flags.samples.unwrap_or(usual.1));
    let line = match Survey::ALL.iter().find(|survey| survey.name() == flags.scenario) {
        Some(survey) => Some(survey.draw_with(shape(survey.shape()), flags.seed)?),
        None if flags.scenario == "sea" => {
            Some(MarineLine::default().draw_with(shape((200, 900)), flags.seed)?)
        }
        None => None,
    };
    if let Some(line) = line {
        ensure!(flags.snr.is_none(), "--snr would be ignored: this line draws its own noise");
        println!("Q is {:.0}", line.q);
        return Ok((line.traces, line.reflectivity, line.wavelet));
    }
    let scenario = Scenario::ALL
        .iter()
        .find(|scenario| scenario.name() == flags.scenario)
        .context("no such scenario")?;
    let snr_db = flags.snr.unwrap_or(scenario.snr_db());
    let truth = scenario.draw_with(shape(scenario.shape()), snr_db, flags.seed)?;
    Ok((truth.traces, truth.reflectivity, truth.wavelet))
}
