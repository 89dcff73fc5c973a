//! Surface-consistent deconvolution of land shots: `cargo run --release -p blindseis --example shots`.

use blindseis::signal::synth::LandLine;
use blindseis::{Error, Gathers, Settings, TraceGeometry, Unobserved};

fn main() -> Result<(), Error> {
    // Each trace needs the x and y of its source and of its receiver. The traces may be in any order.
    let line = LandLine::default().draw(0)?;
    let geometry = TraceGeometry::from_coordinates(&line.sources, &line.receivers);

    let gathers = Gathers::new(&line.truth.traces, &geometry)?;
    let result = gathers.deconvolve(&Settings::default(), &Unobserved)?;

    let terms = result.model.as_ref().and_then(|model| model.stations());
    println!("terms for {} sources", terms.map_or(0, |terms| terms.sources().len()));
    println!(
        "correlation with the truth: {:.2}",
        line.truth.likeness(&result.solution.reflectivity)?
    );
    Ok(())
}
