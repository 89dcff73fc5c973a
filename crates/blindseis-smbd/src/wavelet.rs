use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::samples::dot;
use blindseis_signal::{Error, Section, Wavelet, merit};

use crate::Descent;

/// A wavelet and a reflectivity, with `input ≈ wavelet * reflectivity`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The wavelet, normalised.
    pub wavelet: Wavelet,
    /// The reflectivity, on the input's time axis.
    pub reflectivity: Section,
    /// From SMBD: the descent in each window that it solved.
    pub descents: Vec<Descent>,
}

/// Multichannel deconvolution in the frequency domain, `W = Σ R* D / (Σ |R|² + μ)`, normalised.
/// `damping` is the prewhitening: `μ` over the mean of `Σ |R|²`.
pub(crate) fn divide(
    traces: &Section,
    reflectivity: &Section,
    length: usize,
    damping: f64,
) -> Result<Wavelet, Error> {
    let size = fft::fast_size(2 * traces.samples());
    let mut sums = vec![(Complex64::ZERO, 0.0); size / 2 + 1];
    for (d, r) in traces.iter().zip(reflectivity.iter()) {
        for (sum, (d, r)) in
            sums.iter_mut().zip(fft::forward(d, size).into_iter().zip(fft::forward(r, size)))
        {
            *sum = (sum.0 + r.conj() * d, sum.1 + r.norm_sqr());
        }
    }
    let floor = damping * sums.iter().map(|sum| sum.1).sum::<f64>() / sums.len() as f64;
    let bins: Vec<Complex64> = sums.iter().map(|(cross, power)| cross / (power + floor)).collect();
    Ok(Wavelet::from_spectrum(&bins, length, traces.dt_ms())?.normalised())
}

/// `reflectivity` with the scale, sign and whole shift that best rebuild `traces` under `wavelet`.
pub(crate) fn tie(
    reflectivity: &Section,
    wavelet: &Wavelet,
    traces: &Section,
) -> Result<Section, Error> {
    let shift =
        merit::align_sections(traces, &wavelet.convolve(reflectivity)?).shift.round() as isize;
    let moved = |trace: &'_ [f32]| -> Vec<f32> {
        (0..trace.len())
            .map(|t| {
                t.checked_add_signed(-shift).and_then(|t| trace.get(t)).copied().unwrap_or(0.0)
            })
            .collect()
    };
    let moved = reflectivity.with_data(reflectivity.iter().flat_map(moved).collect())?;
    let rebuilt = wavelet.convolve(&moved)?;
    let scale = dot(rebuilt.data(), traces.data())
        / dot(rebuilt.data(), rebuilt.data()).max(f64::MIN_POSITIVE);
    moved.with_data(moved.data().iter().map(|&r| (f64::from(r) * scale) as f32).collect())
}
