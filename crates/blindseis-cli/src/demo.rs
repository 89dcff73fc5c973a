use std::path::Path;

use anyhow::{Context, Result, bail};
use blindseis::files::Job;
use blindseis::io;
use blindseis::signal::merit;
use blindseis::signal::synth::MarineLine;

use crate::job::{command_line, run_job};
use crate::messages::{Talk, say};

/// Marks a folder as the demo's own, so that it never replaces a user's files of the same names.
const MARK: &str = ".blindseis-demo";
const NAMES: [&str; 5] = ["input.sgy", "truth.sgy", "output.sgy", "wavelet.csv", "report.html"];

pub fn run(dir: &Path, seed: u64, talk: Talk) -> Result<()> {
    let quiet = talk == Talk::Quiet;
    let [input, truth_file, output, wavelet, report] = claim(dir)?;
    let truth = MarineLine::default().draw_with((200, 900), seed)?;
    io::write_section(&input, &truth.traces)?;
    io::write_section(&truth_file, &truth.reflectivity)?;
    let seed_text = seed.to_string();
    let flags = [
        ("decon", &*input),
        ("-o", &output),
        ("--wavelet-out", &wavelet),
        ("--report", &report),
        ("--seed", Path::new(&seed_text)),
    ];
    let command =
        command_line(flags.into_iter().flat_map(|(flag, value)| [Path::new(flag), value]));
    if !quiet {
        say(format_args!(
            "Made a marine line: an air gun's bubble and ghosts, the sea surface's multiples, and an attenuating earth like a well log's. Running:\n  {command}\n"
        ));
    }

    let mut job = Job::new(input);
    (job.output, job.wavelet_out, job.settings.seed) = (Some(output.clone()), Some(wavelet), seed);
    job.report = Some(report.clone());
    let summary = run_job(&job, &command, talk)?;
    if !quiet {
        say("\nCorrelation with the truth, where 1 is perfect:");
        say(format_args!(
            "  wavelet                {:.3}",
            merit::wavelet_ncc(
                summary.model.context("no wavelet was estimated")?.wavelet(),
                &truth.wavelet
            )
        ));
        let (before, after) =
            (truth.likeness(&truth.traces)?, truth.likeness(&io::read_section(output, None)?)?);
        say(format_args!("  reflectivity, in band  {after:.3} (the input: {before:.3})"));
        say(format_args!("\nOpen {} to see it.", report.display()));
    }
    Ok(())
}

fn claim(dir: &Path) -> Result<[std::path::PathBuf; NAMES.len()]> {
    let paths = NAMES.map(|name| dir.join(name));
    if let Some(taken) = paths.iter().find(|path| path.exists() && !dir.join(MARK).exists()) {
        bail!("{} exists and is not from an earlier demo; choose another folder", taken.display());
    }
    let marked = std::fs::create_dir_all(dir).and_then(|()| std::fs::write(dir.join(MARK), ""));
    marked.with_context(|| format!("cannot write in {}", dir.display()))?;
    Ok(paths)
}
