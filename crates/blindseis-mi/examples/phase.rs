//! Estimates a narrow-band wavelet with a constant phase, and with one that varies with frequency.

use blindseis_mi::signal::merit::wavelet_ncc;
use blindseis_mi::signal::{Error, synth::Scenario};
use blindseis_mi::{Settings, kurtosis, mutual_information};

fn main() -> Result<(), Error> {
    let truth = Scenario::NarrowBand.draw(0)?;
    let constant = kurtosis(&truth.traces, None)?;
    let varying = mutual_information(&truth.traces, &Settings::default(), &())?;
    println!(
        "constant phase of {}°: NCC {:.3}",
        constant.degrees,
        wavelet_ncc(&constant.wavelet, &truth.wavelet)
    );
    println!("mutual information: NCC {:.3}", wavelet_ncc(&varying.wavelet, &truth.wavelet));
    Ok(())
}
