//! A marine profile, with its multiples removed and kept.

use anyhow::Result;
use blindseis::signal::merit::align;
use blindseis::signal::synth::{MarineLine, Surveyed};
use blindseis::{Multiples, Settings, deconvolve};

use super::{heading, medians};

pub fn run(draws: u64) -> Result<()> {
    heading(
        &format!(
            "Correlation with the primary reflectivity, and of the wavelet with its sign; median of {draws}"
        ),
        "Water bottom | Surface | Input | `--multiples keep` | Default | Wavelet | Sea floor found",
    );
    for (sea_floor, surface) in [(0.15, 1.0), (0.3, 1.0), (0.45, 1.0), (0.3, 0.7)] {
        let mut sea = MarineLine::default();
        (sea.sea_floor, sea.surface) = (sea_floor, surface);
        let figures = medians(draws, |seed| compare(&sea.draw_with((80, 900), seed)?))?;
        println!(
            "| {sea_floor} | {surface} | {} |",
            figures.map(|figure| format!("{figure:.2}")).join(" | ")
        );
    }
    Ok(())
}

fn compare(line: &Surveyed) -> Result<[f64; 5]> {
    let kept = deconvolve(&line.traces, &Settings::default().with_multiples(Multiples::Keep), &())?;
    let removed = deconvolve(&line.traces, &Settings::default(), &())?;
    let model = removed.model.expect("the default estimates a model");
    Ok([
        line.likeness(&line.traces)?,
        line.likeness(&kept.solution.reflectivity)?,
        line.likeness(&removed.solution.reflectivity)?,
        align(model.wavelet().samples(), line.wavelet.samples()).correlation,
        model.diagnostics().multiples.as_ref().map_or(0.0, |found| found.sea_floor_coefficient),
    ])
}
