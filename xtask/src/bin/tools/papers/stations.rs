//! Land shots, with and without station terms.

use anyhow::Result;
use blindseis::signal::synth::{LandLine, LandShots};
use blindseis::{Gathers, Settings, Solver, Stations, TraceGeometry};

use super::{heading, medians};

pub fn run(draws: u64) -> Result<()> {
    heading(
        &format!("Correlation with the true reflectivity, median of {draws}"),
        "Stations | Input | predictive | `--stations off` | Default",
    );
    let mut equal = LandLine::default();
    equal.unevenness = 0.0;
    equal.loose_geophone = None;
    for (name, line) in [("Differ", LandLine::default()), ("Are equal", equal)] {
        let figures = medians(draws, |seed| compare(&line.draw(seed)?))?;
        println!("| {name} | {} |", figures.map(|figure| format!("{figure:.2}")).join(" | "));
    }
    Ok(())
}

fn compare(shots: &LandShots) -> Result<[f64; 4]> {
    let geometry = TraceGeometry::from_coordinates(&shots.sources, &shots.receivers);
    let gathers = Gathers::new(&shots.truth.traces, &geometry)?;
    let likeness = |settings: Settings| {
        shots
            .truth
            .likeness(&gathers.deconvolve(&settings, &())?.solution.reflectivity)
            .map_err(anyhow::Error::from)
    };
    Ok([
        shots.truth.likeness(&shots.truth.traces)?,
        likeness(Settings::default().with_solver(Solver::Predictive))?,
        likeness(Settings::default().with_stations(Stations::Off))?,
        likeness(Settings::default())?,
    ])
}
