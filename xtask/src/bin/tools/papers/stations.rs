//! Land shots, with and without station terms, and their stack with and without denoising.

use std::collections::BTreeMap;

use anyhow::Result;
use blindseis::field::Balance;
use blindseis::signal::merit::section_ncc;
use blindseis::signal::samples::first_live;
use blindseis::signal::synth::{LandLine, LandShots, Survey, ormsby};
use blindseis::{Gathers, Section, Settings, Solver, Stations, Switch, TraceGeometry};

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

    heading(
        &format!("The stack's correlation with the true reflectivity, median of {draws}"),
        "Near surface | Input | predictive | `--denoise off` | Default",
    );
    let noisy = LandLine::default().with_near_surface();
    for (name, line) in [("None", LandLine::default()), ("Ground roll and statics", noisy)] {
        let figures = medians(draws, |seed| compare_stacks(&line.draw(seed)?))?;
        println!("| {name} | {} |", figures.map(|figure| format!("{figure:.2}")).join(" | "));
    }
    Ok(())
}

fn compare_stacks(shots: &LandShots) -> Result<[f64; 4]> {
    let geometry = TraceGeometry::from_coordinates(&shots.sources, &shots.receivers);
    let gathers = Gathers::new(&shots.truth.traces, &geometry)?;
    let band = ormsby(Survey::Stack.band_hz(), 61, shots.truth.traces.dt_ms())?;
    let truth = band.convolve(&stack(shots, &shots.truth.reflectivity)?)?;
    let of_stack = |traces: &Section| -> Result<f64> {
        Ok(section_ncc(&band.convolve(&stack(shots, traces)?)?, &truth))
    };

    let likeness =
        |settings: Settings| of_stack(&gathers.deconvolve(&settings, &())?.solution.reflectivity);
    Ok([
        of_stack(&shots.truth.traces)?,
        likeness(Settings::default().with_solver(Solver::Predictive))?,
        likeness(Settings::default().with_denoise(Switch::Off))?,
        likeness(Settings::default())?,
    ])
}

/// The mean of each CMP gather of `traces`, after the true moveout and statics, and AGC.
fn stack(shots: &LandShots, traces: &Section) -> Result<Section> {
    // The true reflectivity starts after each trace's moveout and statics.
    let delays: Vec<usize> =
        shots.truth.reflectivity.iter().map(|trace| first_live(trace).unwrap_or(0)).collect();
    let latest = delays.iter().copied().max().unwrap_or(0);
    let (samples, agc) = (traces.samples() - latest, Balance::for_period(8.0));
    let mut gathers: BTreeMap<i64, Vec<Vec<f32>>> = BTreeMap::new();
    for (index, trace) in traces.iter().enumerate() {
        let flat = &trace[delays[index]..][..samples];
        let gained = flat.iter().zip(agc.envelope(flat)).map(|(y, envelope)| y / envelope);
        let midpoint = (shots.sources[index][0] + shots.receivers[index][0]) as i64;
        gathers.entry(midpoint).or_default().push(gained.collect());
    }
    let mean = |gather: &Vec<Vec<f32>>| -> Vec<f32> {
        let at = |t: usize| gather.iter().map(|trace| trace[t]).sum::<f32>() / gather.len() as f32;
        (0..samples).map(at).collect()
    };
    Ok(Section::new(gathers.values().flat_map(mean).collect(), samples, traces.dt_ms())?)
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
