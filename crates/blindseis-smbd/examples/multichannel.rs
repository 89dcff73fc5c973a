//! Deconvolves a sparse section, with the weight chosen from the data.

use blindseis_smbd::signal::merit::{section_ncc, wavelet_ncc};
use blindseis_smbd::signal::{Error, synth::Scenario};
use blindseis_smbd::{Settings, smbd};

fn main() -> Result<(), Error> {
    let truth = Scenario::Multichannel.draw(0)?;
    let found = smbd(&truth.traces, &Settings::default(), &())?;
    println!("wavelet NCC {:.3}", wavelet_ncc(&found.wavelet, &truth.wavelet));
    println!("reflectivity NCC {:.3}", section_ncc(&found.reflectivity, &truth.reflectivity));
    Ok(())
}
