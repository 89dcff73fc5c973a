//! Estimates a long wavelet from a single trace, by the tuned search and by SEM+Prony.

use blindseis_sem::signal::merit::wavelet_ncc;
use blindseis_sem::signal::{Error, synth::Scenario};
use blindseis_sem::{SearchSettings, paper, search};

fn main() -> Result<(), Error> {
    let truth = Scenario::LongWavelet.draw(0)?;
    let tuned = search(&truth.traces, &SearchSettings::default(), &())?.model;
    let extended = paper::sem_prony(&truth.traces, &paper::Settings::default(), &())?.model;
    for (name, model) in [("search", tuned), ("SEM+Prony", extended)] {
        println!(
            "{name}: NCC {:.4}, S/N {:.1} dB",
            wavelet_ncc(&model.wavelet, &truth.wavelet),
            model.snr_db()
        );
    }
    Ok(())
}
