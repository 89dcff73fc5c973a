use anyhow::Result;
use blindseis::signal::merit::{median, quality_db, section_ncc, wavelet_ncc};
use blindseis::signal::synth::{Scenario, Synthetic, ormsby};
use blindseis::smbd::{Estimate, Optimiser, Settings, smbd};

use super::{collect, fisher_range, heading, medians};

/// The paper does not give the scale of its data, and its weights go as the square of that. They are
/// taken to be for data with this peak.
const PAPERS_PEAK: f64 = 2.0;

pub fn run(draws: u64) -> Result<()> {
    trade_off(draws)?;
    convergence()?;
    accuracy(draws)
}

/// The paper's steepest descent with its `weight`, or else the default.
fn solve(weight: Option<f64>, ratio: f64, seed: u64) -> Result<(Synthetic, Estimate)> {
    let truth = Scenario::Multichannel.draw_with((24, 300), 20.0 * ratio.log10(), seed)?;
    let mut settings = Settings::default();
    if let Some(weight) = weight {
        settings.weight = Some(weight / PAPERS_PEAK.powi(2));
        settings.optimiser = Optimiser::SteepestDescent;
    }
    let found = smbd(&truth.traces, &settings, &())?;
    Ok((truth, found))
}

fn trade_off(draws: u64) -> Result<()> {
    let title = format!(
        "Kazemi and Sacchi 2014, figure 3: the trade-off at S/N 100, medians of {draws} draws"
    );
    heading(&title, "Weight | Misfit of the pairs | Sparsity term | Reflectivity NCC | Steps");
    for weight in [0.25, 1.0, 2.0, 4.0, 10.0, 16.0] {
        let [misfit, sparsity, ncc, steps] = medians(draws, |seed| {
            let (truth, found) = solve(Some(weight), 100.0, seed)?;
            let (descent, ncc) =
                (&found.descents[0], section_ncc(&found.reflectivity, &truth.reflectivity));
            Ok([descent.misfit, descent.sparsity, ncc, (descent.costs.len() - 1) as f64])
        })?;
        println!("| {weight} | {misfit:.2} | {sparsity:.1} | {ncc:.2} | {steps} |");
    }
    Ok(())
}

fn convergence() -> Result<()> {
    let title = "Kazemi and Sacchi 2014, figure 6: the cost over its first value, with a weight of 4, on one draw";
    heading(title, "Amplitude S/N | After 10 steps | 30 | 100 | 300 | 500");
    for ratio in [2.0, 4.0, 100.0] {
        let costs = solve(Some(4.0), ratio, 0)?.1.descents.swap_remove(0).costs;
        let cell = |step: usize| {
            costs.get(step).map_or("-".into(), |cost| format!("{:.3}", cost / costs[0]))
        };
        println!("| {ratio} | {} |", [10, 30, 100, 300, 500].map(cell).join(" | "));
    }
    Ok(())
}

fn accuracy(draws: u64) -> Result<()> {
    let title = format!(
        "Kazemi and Sacchi 2014, figures 7 to 9: Fisher mean of NCC (and one deviation each way), then mean Q in dB, over {draws} draws"
    );
    heading(
        &title,
        "Weight | Amplitude S/N | Wavelet | Reflectivity | Reflectivity, 0-1-100-125 Hz | Early stops | Steps, median",
    );
    println!(
        "| 4, published | 4 | 0.89, 13 | 0.75, 3.8 | | | |\n| 4, published | 100 | 0.96, 14 | 0.82, 5 | | | |"
    );
    let band = ormsby([0.0, 1.0, 100.0, 125.0], 1001, 2.0)?;
    for weight in [Some(1.0), Some(4.0), Some(10.0), None] {
        for ratio in [1.0, 2.0, 4.0, 100.0] {
            let [nccs @ .., stops, steps] = collect(draws, |seed| {
                let (truth, found) = solve(weight, ratio, seed)?;
                let in_band = section_ncc(
                    &band.convolve(&found.reflectivity)?,
                    &band.convolve(&truth.reflectivity)?,
                );
                Ok([
                    wavelet_ncc(&found.wavelet, &truth.wavelet),
                    section_ncc(&found.reflectivity, &truth.reflectivity),
                    in_band,
                    f64::from(found.descents[0].stopped_early),
                    (found.descents[0].costs.len() - 1) as f64,
                ])
            })?;
            let cells = nccs.map(|nccs| {
                let quality = nccs.iter().map(|&ncc| quality_db(ncc)).sum::<f64>() / draws as f64;
                format!("{}, {quality:.1}", fisher_range(&nccs))
            });
            println!(
                "| {} | {ratio} | {} | {} | {} |",
                weight.map_or_else(|| "default".into(), |weight| weight.to_string()),
                cells.join(" | "),
                stops.iter().sum::<f64>(),
                median(steps)
            );
        }
    }
    Ok(())
}
