use blindseis_signal::{Error, Noise, Outline, Section, Wavelet};

use crate::moments::Moments;

/// The result of [`kurtosis`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Rotation {
    /// The wavelet, normalised. That may flip its sign, which adds 180 degrees to its phase.
    pub wavelet: Wavelet,
    /// Its phase, from -90 to 89 degrees.
    pub degrees: f64,
    /// For each whole degree in that range: the angle, and the kurtosis once it is taken out.
    pub curve: Vec<(f64, f64)>,
}

/// The constant phase whose removal makes the traces spikiest, on a tapered zero-phase wavelet with
/// their spectrum less the noise: the baseline of Van der Baan and Pham (2008).
///
/// The kurtosis is measured after that wavelet's Wiener filter, not on the raw traces, so that noise
/// outside the band does not dilute it. The length defaults to [`Outline::likely_length`].
///
/// # Errors
/// If the traces are all zero or too short, or the length is out of range.
pub fn kurtosis(section: &Section, wavelet_length_ms: Option<f64>) -> Result<Rotation, Error> {
    rotate(section, &Outline::of(section, wavelet_length_ms)?)
}

pub(crate) fn rotate(section: &Section, outline: &Outline) -> Result<Rotation, Error> {
    let zero_phase = tapered(outline)?;
    // Clean traces get 1% prewhitening: the tapered wavelet is too inexact for less.
    let filter =
        zero_phase.inverse(&Noise::white(outline.noise_variance().max(0.01 * section.power()))?)?;
    let moments = Moments::by_time(section, &filter, section.samples())[0];
    let curve: Vec<(f64, f64)> =
        (-90..90).map(f64::from).map(|degrees| (degrees, moments.kurtosis(degrees))).collect();
    let degrees = curve.iter().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0.0, |best| best.0);
    Ok(Rotation { wavelet: zero_phase.rotated(degrees).normalised(), degrees, curve })
}

/// The zero-phase wavelet, with its outer quarters tapered linearly.
pub(crate) fn tapered(outline: &Outline) -> Result<Wavelet, Error> {
    let length = outline.likely_length();
    let wavelet = outline.zero_phase()?.centred(length);
    let weight = |i: usize| (4.0 * (i.min(length - 1 - i) + 1) as f64 / length as f64).min(1.0);
    Wavelet::new(
        wavelet.samples().iter().enumerate().map(|(i, w)| w * weight(i)).collect(),
        wavelet.zero(),
        wavelet.dt_ms(),
    )
}
