use anyhow::Result;
use blindseis::signal::merit::wavelet_ncc;
use blindseis::signal::synth::Scenario;
use blindseis::{Estimator, Settings, Solver, estimate};

use super::{heading, medians};

pub fn run(draws: u64) -> Result<()> {
    let title =
        format!("Wavelet NCC with default settings, median of {draws}; a dash is a refusal");
    heading(
        &title,
        "Scenario | auto | bayes | sem | sem-prony | mi | kurtosis | smbd | euclid | zero-phase | minimum-phase | first-break",
    );
    let usual = Scenario::ALL.iter().map(|&scenario| (scenario, scenario.snr_db()));
    for (scenario, snr_db) in usual.chain([(Scenario::NarrowBand, -12.0)]) {
        let nccs = medians(draws, |seed| {
            let truth = scenario.draw_with(scenario.shape(), snr_db, seed)?;
            Ok(std::array::from_fn::<_, { Estimator::ALL.len() }, _>(|column| {
                let mut settings = Settings::default();
                (settings.estimator, settings.solver) =
                    (Some(Estimator::ALL[column]), Some(Solver::Wiener));
                estimate(&truth.traces, &settings, &())
                    .map_or(0.0, |model| wavelet_ncc(model.wavelet(), &truth.wavelet))
            }))
        })?;
        let cells = nccs.map(|ncc| if ncc > 0.0 { format!("{ncc:.3}") } else { "-".into() });
        println!("| {}, {snr_db} dB | {} |", scenario.name(), cells.join(" | "));
    }
    Ok(())
}
