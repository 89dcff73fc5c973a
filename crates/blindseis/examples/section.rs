//! Deconvolves a section that is in memory: `cargo run --release -p blindseis --example section`.

use blindseis::signal::synth::Scenario;
use blindseis::{Error, Section, Settings, Unobserved};

fn main() -> Result<(), Error> {
    // Simulated traces stand in for yours: 32-bit samples, trace after trace.
    let simulated = Scenario::Multichannel.draw(0)?.traces;
    let traces = Section::new(simulated.data().to_vec(), simulated.samples(), simulated.dt_ms())?;

    let settings = Settings::default();
    let model = blindseis::estimate(&traces, &settings, &Unobserved)?;
    let solution = model.apply(&traces, &settings, &Unobserved)?;

    println!(
        "{} traces, a wavelet of {} ms",
        solution.reflectivity.traces(),
        model.wavelet().length_ms()
    );
    for warning in model.diagnostics().coded_warnings() {
        println!("{:?}: {warning}", warning.code());
    }
    Ok(())
}
