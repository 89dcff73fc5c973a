use anyhow::{Context, Result};
use blindseis::signal::merit::{align_sections, detections, misfit, wavelet_ncc};
use blindseis::signal::synth::Scenario;
use blindseis::{Estimator, PeakRule, Sampler, Settings, Solver, estimate};
use rayon::prelude::*;

use super::{heading, medians};

const METHODS: [(&str, Estimator); 2] = [("bayes", Estimator::Bayes), ("sem", Estimator::Sem)];
/// Thresholds on the probability of a reflector, from strict to lax.
const THRESHOLDS: [f32; 7] = [0.9, 0.5, 0.2, 0.1, 0.05, 0.03, 0.01];

/// Table I, by S/N: MSEw, D, FA and LE1 + LE2 + LE3, for the Bayesian method and then for SEM.
const PUBLISHED: [(f64, [[f64; 4]; 2]); 3] = [
    (17.0, [[0.0009, 23.0, 2.0, 1.0], [0.0018, 22.0, 18.0, 3.0]]),
    (13.0, [[0.0029, 22.0, 4.0, 1.0], [0.0026, 21.0, 22.0, 5.0]]),
    (6.0, [[0.027, 19.0, 7.0, 1.0], [0.06, 18.0, 11.0, 3.0]]),
];

pub fn run(draws: u64) -> Result<()> {
    table(draws)?;
    curve(draws)
}

fn table(draws: u64) -> Result<()> {
    let title = format!("Rosec 2003, table I: medians of {draws} draws");
    heading(&title, "S/N, dB | Method | Wavelet misfit | Found, of 25 | False alarms | Misplaced");
    for (snr_db, published) in PUBLISHED {
        for ((name, estimator), published) in METHODS.into_iter().zip(published) {
            println!(
                "| {snr_db} | {name}, published | {} |",
                published.map(|x| x.to_string()).join(" | ")
            );
            let settings = settings(estimator);
            let mut plain = settings.clone();
            (plain.sampler, plain.peak_rule) = (Some(Sampler::Gibbs), Some(PeakRule::SignChanges));
            plain.prior_wavelet = (estimator == Estimator::Bayes).then_some(1.0);
            for (variant, settings) in [("plain", plain), ("default", settings)] {
                let [error, found, alarms, misplaced] =
                    medians(draws, |seed| Ok(figures(snr_db, seed, &settings, &[0.5])?[0]))?;
                println!(
                    "| | {name}, {variant} | {error:.4} | {found:.0} | {alarms} | {misplaced} |"
                );
            }
        }
    }
    Ok(())
}

fn settings(estimator: Estimator) -> Settings {
    let settings = Settings::default().with_estimator(estimator).with_wavelet_length_ms(96.0);
    settings.with_solver(Solver::Mpm).with_uncertainty(true).with_fuse(true)
}

/// Reflectors found against false alarms, and the number found at the paper's false alarms.
fn curve(draws: u64) -> Result<()> {
    let title = format!(
        "Rosec 2003, table I, over the threshold: found of 25 / false alarms, means of {draws} draws"
    );
    let columns = THRESHOLDS.map(|threshold| threshold.to_string()).join(" | ");
    heading(
        &title,
        &format!("S/N, dB | Method | {columns} | Published | Ours at its false alarms"),
    );
    for (snr_db, published) in PUBLISHED {
        for ((name, estimator), row) in METHODS.into_iter().zip(published) {
            let draw = |seed| figures(snr_db, seed, &settings(estimator), &THRESHOLDS);
            let all = (0..draws).into_par_iter().map(draw).collect::<Result<Vec<_>>>()?;
            let mean = |at: usize, figure: usize| {
                all.iter().map(|draw| draw[at][figure]).sum::<f64>() / draws as f64
            };
            let points: Vec<_> =
                (0..THRESHOLDS.len()).map(|at| (mean(at, 1), mean(at, 2))).collect();
            let [_, found, alarms, _] = row;
            let around = points.windows(2).find(|pair| (pair[0].1..pair[1].1).contains(&alarms));
            let equal = around.map_or("-".into(), |pair| {
                let fraction = (alarms - pair[0].1) / (pair[1].1 - pair[0].1);
                format!("{:.1}", pair[0].0 + fraction * (pair[1].0 - pair[0].0))
            });
            let cells: Vec<String> =
                points.iter().map(|(found, alarms)| format!("{found:.1} / {alarms:.1}")).collect();
            println!(
                "| {snr_db} | {name} | {} | {found} / {alarms} | {equal} |",
                cells.join(" | ")
            );
        }
    }
    Ok(())
}

/// At each threshold: the wavelet's misfit, reflectors found, false alarms, and misplaced reflectors.
fn figures(
    snr_db: f64,
    seed: u64,
    settings: &Settings,
    thresholds: &[f32],
) -> Result<Vec<[f64; 4]>> {
    let truth = Scenario::ShortWavelet.draw_with((1, 500), snr_db, seed)?;
    let model = estimate(&truth.traces, settings, &())?;
    let solution = model.apply(&truth.traces, settings, &())?;
    let shift = align_sections(&solution.reflectivity, &truth.reflectivity).shift.round() as isize;
    let probability = solution.probability.context("no probabilities")?.into_data();
    let reflectors: Vec<usize> = (0..500).filter(|&t| truth.strong[t]).collect();
    let error = misfit(wavelet_ncc(model.wavelet(), &truth.wavelet));
    let at = |&threshold: &f32| {
        let detected: Vec<usize> = (0..500).filter(|&t| probability[t] > threshold).collect();
        // Fusing leaves each cluster of detections as its most probable sample.
        let picks: Vec<usize> = detected
            .chunk_by(|a, b| b - a <= 2)
            .filter_map(|near| {
                near.iter().max_by(|&&a, &&b| probability[a].total_cmp(&probability[b]))
            })
            .filter_map(|t| t.checked_add_signed(-shift))
            .collect();
        let counted = detections(&picks, &reflectors, 3);
        let hits = counted.hits_by_error.iter().sum::<usize>() as f64;
        let misplaced = hits - counted.hits_by_error[0] as f64;
        [error, 25.0 * hits / reflectors.len() as f64, counted.false_alarms as f64, misplaced]
    };
    Ok(thresholds.iter().map(at).collect())
}
