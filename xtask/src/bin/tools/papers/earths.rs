use anyhow::{Context, Result};
use blindseis::signal::merit::{section_ncc, wavelet_ncc};
use blindseis::signal::synth::{Survey, Surveyed};
use blindseis::{Estimator, Settings, Solver, Switch, deconvolve, estimate};

use super::{collect, heading, medians};

pub fn run(draws: u64) -> Result<()> {
    heading(
        &format!("Correlation with the true reflectivity, median of {draws}"),
        "Line | Input | predictive | Zero-phase Wiener | Default, no trace mixing | Default | Its wavelet | Error of 1/Q",
    );
    for survey in Survey::ALL {
        let figures = medians(draws, |seed| compare(&survey.draw(seed)?))?;
        let cells: Vec<String> = figures.iter().map(|figure| format!("{figure:.2}")).collect();
        println!("| {} | {} |", survey.name(), cells.join(" | "));
    }
    heading(
        &format!("Uncertainty, over {} lines of 100 traces", 2 * draws),
        "Line | 95% intervals of the phase that hold the truth | Their median width | True error over --std-out, median and range",
    );
    for &survey in Survey::ALL {
        let [held, mut widths, mut ratios] = collect(2 * draws, |seed| calibration(survey, seed))?;
        [&mut widths, &mut ratios].into_iter().for_each(|values| values.sort_by(f64::total_cmp));
        let (middle, last) = (ratios.len() / 2, ratios.len() - 1);
        println!(
            "| {} | {} | {:.0}° | {:.2} ({:.2}-{:.2}) |",
            survey.name(),
            held.iter().sum::<f64>(),
            widths[middle],
            ratios[middle],
            ratios[0],
            ratios[last]
        );
    }
    Ok(())
}

fn compare(line: &Surveyed) -> Result<[f64; 7]> {
    let likeness = |change: fn(&mut Settings)| -> Result<f64> {
        let mut settings = Settings::default();
        change(&mut settings);
        Ok(line.likeness(&deconvolve(&line.traces, &settings, &())?.solution.reflectivity)?)
    };
    let mut settings = Settings::default();
    let model = estimate(&line.traces, &settings, &())?;
    let with = model.apply(&line.traces, &settings, &())?.reflectivity;
    settings.neighbours = Some(Switch::Off);
    Ok([
        line.likeness(&line.traces)?,
        likeness(|settings| settings.solver = Some(Solver::Predictive))?,
        likeness(|settings| {
            (settings.estimator, settings.solver) =
                (Some(Estimator::ZeroPhase), Some(Solver::Wiener))
        })?,
        line.likeness(&model.apply(&line.traces, &settings, &())?.reflectivity)?,
        line.likeness(&with)?,
        wavelet_ncc(model.wavelet(), &line.wavelet),
        (line.q / model.diagnostics().q.unwrap_or(f64::INFINITY) - 1.0).abs(),
    ])
}

/// Whether the interval holds the truth, its width, and the true error over the stated deviation.
fn calibration(survey: Survey, seed: u64) -> Result<[f64; 3]> {
    let line = survey.draw_with((100, survey.shape().1), seed)?;
    let mut settings = Settings::default();
    settings.uncertainty = true;
    let found = deconvolve(&line.traces, &settings, &())?;
    let model = found.model.context("no model")?;
    let [low, high] = model.diagnostics().phase_interval_degrees.context("no interval")?;
    let wide = model.wavelet().padded(64, 64);
    let likeness = |degrees: i32| wavelet_ncc(&wide.rotated(degrees.into()), &line.wavelet);
    let likenesses = (-90..90).step_by(3).map(|degrees| (f64::from(degrees), likeness(degrees)));
    let (error, _) = likenesses.max_by(|a, b| a.1.total_cmp(&b.1)).context("no angle")?;

    // The error of a posterior mean is uncorrelated with it, which gives the truth its scale.
    let part = |section: &blindseis::Section| section.window(0..100, 350..550);
    let (mean, truth) = (part(&found.solution.reflectivity)?, part(&line.reflectivity)?);
    let stated = part(&found.solution.deviation.context("no deviation")?)?.power();
    let ratio = (mean.power() * (section_ncc(&mean, &truth).powi(-2) - 1.0) / stated).sqrt();
    Ok([f64::from((error - low).rem_euclid(180.0) <= high - low), high - low, ratio])
}
