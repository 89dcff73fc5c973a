//! Station terms at the size of a survey.

use std::fs;

use anyhow::Result;
use blindseis::signal::synth::LandLine;

use super::Bench;
use super::cost::cost;
use crate::land::ShotWriter;

/// A million traces on 20,000 stations: 6,667 shots of 150 channels, rolling over 13,500 geophones.
pub(super) fn stations(bench: &mut Bench) -> Result<()> {
    let mut line = LandLine::default();
    line.channels = 150;
    line.shots = 100;
    let (drawn, shots) = (line.draw(0)?, bench.size(6667));

    // A stretch of the line is laid end to end, which gives the terms as much to do as a longer line would.
    let mut writer = ShotWriter::create(&bench.path("survey.su"), drawn.truth.traces.dt_ms())?;
    for number in 0..shots * line.channels {
        let (stretch, at) = (number / drawn.sources.len(), number % drawn.sources.len());
        let moved = |[x, y]: [f64; 2]| [x + 40.0 * (stretch * line.shots) as f64, y];
        let numbers = [number / line.channels, number % line.channels];
        writer.write(
            numbers,
            moved(drawn.sources[at]),
            moved(drawn.receivers[at]),
            drawn.truth.traces.trace(at),
        )?;
    }
    writer.finish()?;

    let run = |flags: &str| {
        let cost = cost(bench.blindseis(&format!("decon survey.su -o out-survey.su {flags}")))?;
        fs::remove_file(bench.path("out-survey.su"))?;
        anyhow::Ok(cost)
    };
    let (with, without) = (run("--stations auto")?, run("--stations off")?);
    let work = format!(
        "The default on {} prestack traces of {} samples",
        shots * line.channels,
        line.samples
    );
    bench.add(&work, "`--stations off`", (with.seconds, None), (without.seconds, None));
    if let Some((with, without)) = with.megabytes.zip(without.megabytes) {
        bench.add("The same, in megabytes", "The same", (with, None), (without, None));
    }
    Ok(fs::remove_file(bench.path("survey.su"))?)
}
