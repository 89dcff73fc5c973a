use anyhow::{Context, Result};
use blindseis::signal::merit::{align_sections, detections, misfit, wavelet_ncc};
use blindseis::signal::synth::Scenario;
use blindseis::{Estimator, PeakRule, Sampler, Settings, Solver, estimate};

use super::{heading, medians};

/// Table I, by S/N: MSEw, D, FA and LE1 + LE2 + LE3, for the Bayesian method and then for SEM.
const PUBLISHED: [(f64, [&str; 2]); 3] = [
    (17.0, ["0.0009 | 23 | 2 | 1", "0.0018 | 22 | 18 | 3"]),
    (13.0, ["0.0029 | 22 | 4 | 1", "0.0026 | 21 | 22 | 5"]),
    (6.0, ["0.027 | 19 | 7 | 1", "0.06 | 18 | 11 | 3"]),
];

pub fn run(draws: u64) -> Result<()> {
    let title = format!("Rosec 2003, table I: medians of {draws} draws");
    heading(&title, "S/N, dB | Method | Wavelet misfit | Found, of 25 | False alarms | Misplaced");
    for (snr_db, published) in PUBLISHED {
        for ((name, estimator), published) in
            [("bayes", Estimator::Bayes), ("sem", Estimator::Sem)].into_iter().zip(published)
        {
            println!("| {snr_db} | {name}, published | {published} |");
            let mut settings = Settings::default();
            (settings.estimator, settings.wavelet_length_ms) = (Some(estimator), Some(96.0));
            (settings.solver, settings.uncertainty) = (Some(Solver::Mpm), true);
            settings.fuse = true;
            let mut plain = settings.clone();
            (plain.sampler, plain.peak_rule) = (Some(Sampler::Gibbs), Some(PeakRule::SignChanges));
            plain.prior_wavelet = (estimator == Estimator::Bayes).then_some(1.0);
            for (variant, settings) in [("plain", plain), ("default", settings)] {
                let [error, found, alarms, misplaced] =
                    medians(draws, |seed| figures(snr_db, seed, &settings))?;
                println!(
                    "| | {name}, {variant} | {error:.4} | {found:.0} | {alarms} | {misplaced} |"
                );
            }
        }
    }
    Ok(())
}

fn figures(snr_db: f64, seed: u64, settings: &Settings) -> Result<[f64; 4]> {
    let truth = Scenario::ShortWavelet.draw_with((1, 500), snr_db, seed)?;
    let model = estimate(&truth.traces, settings, &())?;
    let solution = model.apply(&truth.traces, settings, &())?;
    let shift = align_sections(&solution.reflectivity, &truth.reflectivity).shift.round() as isize;
    let probability = solution.probability.context("no probabilities")?;
    let detected: Vec<usize> = (0..500).filter(|&t| probability.data()[t] > 0.5).collect();
    // Fusing leaves each cluster of detections as its largest amplitude.
    let size = |t: &usize| solution.reflectivity.data()[*t].abs();
    let picks: Vec<usize> = detected
        .chunk_by(|a, b| b - a <= 2)
        .filter_map(|near| {
            (near[0]..=near[near.len() - 1]).max_by(|a, b| size(a).total_cmp(&size(b)))
        })
        .filter_map(|t| t.checked_add_signed(-shift))
        .collect();
    let reflectors: Vec<usize> = (0..500).filter(|&t| truth.strong[t]).collect();
    let counted = detections(&picks, &reflectors, 3);
    let hits = counted.hits_by_error.iter().sum::<usize>() as f64;
    let error = misfit(wavelet_ncc(model.wavelet(), &truth.wavelet));
    Ok([
        error,
        25.0 * hits / reflectors.len() as f64,
        counted.false_alarms as f64,
        hits - counted.hits_by_error[0] as f64,
    ])
}
