//! The blind default on a marine profile, with and without the sea surface.

use anyhow::Result;
use blindseis::io::write_section;
use blindseis::signal::synth::MarineLine;
use xtask::run;

use super::Bench;

pub(super) fn multiples(bench: &mut Bench) -> Result<()> {
    let traces = bench.size(6400);
    let seconds = |surface: f64| {
        let mut sea = MarineLine::default();
        sea.surface = surface;
        write_section(
            bench.path("sea.su"),
            &super::dense::there_and_back(&sea.draw_with((100, 1500), 0)?.traces, traces)?,
        )?;
        bench.seconds(|| run(&mut bench.blindseis("decon sea.su -o out.su --threads 1")))
    };
    let (with, without) = (seconds(1.0)?, seconds(0.0)?);
    let work =
        format!("The blind default, a profile of {traces} x 1,500 with multiples, one thread");
    bench.add(&work, "the same without a sea surface", (with, None), (without, None));
    Ok(())
}
