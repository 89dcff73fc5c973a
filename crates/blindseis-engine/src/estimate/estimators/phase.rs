//! The estimators of `blindseis-mi`.

use blindseis_mi as mi;
use blindseis_signal::{Observer, Section, Wavelet};

use crate::{Diagnostics, Error, Settings, Start};

pub(super) fn kurtosis(
    sample: &Section,
    settings: &Settings,
) -> Result<(Wavelet, Diagnostics), Error> {
    let rotation = mi::kurtosis(sample, settings.wavelet_length_ms)?;
    let diagnostics = Diagnostics::of(format!("kurtosis, rotated by {}°", rotation.degrees));
    Ok((rotation.wavelet, Diagnostics { kurtosis_curve: rotation.curve, ..diagnostics }))
}

pub(super) fn mutual_information(
    sample: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<(Wavelet, Diagnostics), Error> {
    let mut options = mi::Settings::default();
    options.wavelet_length_ms = settings.wavelet_length_ms;
    options.seed = settings.seed;
    options.start = match settings.mi_start.unwrap_or_default() {
        Start::Kurtosis => mi::Start::Kurtosis,
        Start::ZeroPhase => mi::Start::ZeroPhase,
        Start::MinimumPhase => mi::Start::MinimumPhase,
    };
    options.injected_noise = settings.injected_noise.unwrap_or(options.injected_noise);
    options.iterations = settings.iterations.unwrap_or(options.iterations);
    let found = mi::mutual_information(sample, &options, observer)?;
    let diagnostics = Diagnostics::of(format!("mi, {} iterations", found.iterations));
    Ok((
        found.wavelet,
        Diagnostics { mi_noise_variance: Some(found.noise_variance), ..diagnostics },
    ))
}
