use anyhow::Result;
use blindseis::mi::{Settings, kurtosis, mutual_information};
use blindseis::signal::merit::wavelet_ncc;
use blindseis::signal::synth::Scenario;

use super::{collect, fisher_range, heading};

pub fn run(draws: u64) -> Result<()> {
    let title = format!(
        "Van der Baan and Pham 2008, figure 7: wavelet NCC, Fisher mean (and one deviation each way) of {draws} draws"
    );
    heading(&title, "Amplitude S/N | Constant phase: kurtosis | mi | Narrow band: kurtosis | mi");
    for ratio in [0.25, 0.5, 1.0, 2.0, 4.0_f64] {
        print!("| {ratio} |");
        for (scenario, length_ms) in
            [(Scenario::ConstantPhase, 240.0), (Scenario::NarrowBand, 448.0)]
        {
            let nccs = collect(draws, |seed| {
                let truth = scenario.draw_with(scenario.shape(), 20.0 * ratio.log10(), seed)?;
                let mut settings = Settings::default();
                settings.wavelet_length_ms = Some(length_ms);
                let found = [
                    kurtosis(&truth.traces, Some(length_ms))?.wavelet,
                    mutual_information(&truth.traces, &settings, &())?.wavelet,
                ];
                Ok(found.map(|wavelet| wavelet_ncc(&wavelet, &truth.wavelet)))
            })?;
            print!(" {} | {} |", fisher_range(&nccs[0]), fisher_range(&nccs[1]));
        }
        println!();
    }
    Ok(())
}
