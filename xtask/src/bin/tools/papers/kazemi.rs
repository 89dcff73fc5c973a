use anyhow::Result;
use blindseis::signal::merit::{quality_db, section_ncc, wavelet_ncc};
use blindseis::signal::synth::{Scenario, ormsby};
use blindseis::smbd::{Settings, smbd};

use super::{collect, fisher_range, heading};

pub fn run(draws: u64) -> Result<()> {
    let title = format!(
        "Kazemi and Sacchi 2014, figures 7 to 9: Fisher mean of NCC (and one deviation each way), then mean Q in dB, over {draws} draws"
    );
    heading(
        &title,
        "Weight | Amplitude S/N | Wavelet | Reflectivity | Reflectivity, 0-1-100-125 Hz",
    );
    println!(
        "| 4, published | 4 | 0.89, 13 | 0.75, 3.8 | |\n| 4, published | 100 | 0.96, 14 | 0.82, 5 | |"
    );
    let band = ormsby([0.0, 1.0, 100.0, 125.0], 1001, 2.0)?;
    for weight in [Some(1.0), Some(4.0), Some(10.0), None] {
        for ratio in [1.0, 2.0, 4.0, 100.0_f64] {
            let nccs = collect(draws, |seed| {
                let truth =
                    Scenario::Multichannel.draw_with((24, 300), 20.0 * ratio.log10(), seed)?;
                let mut settings = Settings::default();
                settings.weight = weight;
                let found = smbd(&truth.traces, &settings, &())?;
                let in_band = section_ncc(
                    &band.convolve(&found.reflectivity)?,
                    &band.convolve(&truth.reflectivity)?,
                );
                Ok([
                    wavelet_ncc(&found.wavelet, &truth.wavelet),
                    section_ncc(&found.reflectivity, &truth.reflectivity),
                    in_band,
                ])
            })?;
            let cells = nccs.map(|nccs| {
                let quality = nccs.iter().map(|&ncc| quality_db(ncc)).sum::<f64>() / draws as f64;
                format!("{}, {quality:.1}", fisher_range(&nccs))
            });
            println!(
                "| {} | {ratio} | {} |",
                weight.map_or_else(|| "from the data".into(), |weight| weight.to_string()),
                cells.join(" | ")
            );
        }
    }
    Ok(())
}
