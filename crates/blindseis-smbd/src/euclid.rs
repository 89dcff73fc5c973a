use blindseis_signal::{Error, Observer, Outline, Section, fft, require};
use nalgebra::{DMatrix, DVector};

use crate::wavelet::{divide, tie};
use crate::{Estimate, require_diverse};

/// Maximum number of unknowns (traces times reflectivity samples) for [`euclid`], whose time grows as the cube.
pub const MAX_UNKNOWNS: usize = 3000;

/// Classical Euclid deconvolution: the reflectivities are the eigenvector of `AᵀA` (eq. 6) with the
/// least eigenvalue.
///
/// It is exact for noise-free traces that are whole convolutions, with the wavelet's length known
/// to the sample. Slight noise or a wrong length ruins it.
///
/// # Errors
/// If there are over [`MAX_UNKNOWNS`], under two traces are live or all are the same, the length is
/// out of range, or the observer cancels.
pub fn euclid(
    section: &Section,
    wavelet_length_ms: f64,
    observer: &dyn Observer,
) -> Result<Estimate, Error> {
    require_diverse(section)?;
    let length = Outline::of(section, Some(wavelet_length_ms))?.length();
    let (samples, sites) = (section.samples(), section.samples() + 1 - length);
    let unknowns = section.traces() * sites;
    let expected = "at most 3000 for Euclid; use fewer or shorter traces, or SMBD";
    require(
        "traces times reflectivity samples",
        unknowns as f64,
        unknowns <= MAX_UNKNOWNS,
        expected,
    )?;

    // Block (q, p) of AᵀA is Toeplitz, from the correlation of traces p and q.
    let size = fft::fast_size(2 * samples);
    let spectra: Vec<_> = section.iter().map(|trace| fft::forward(trace, size)).collect();
    let mut normal = DMatrix::<f64>::zeros(unknowns, unknowns);
    for (q, p) in (0..spectra.len())
        .flat_map(|q| (0..spectra.len()).map(move |p| (q, p)))
        .filter(|(q, p)| q != p)
    {
        for (column, other, sign) in [(q, p, 1.0), (p, q, -1.0)] {
            let lags = fft::inverse(
                spectra[p].iter().zip(&spectra[other]).map(|(a, b)| a.conj() * b),
                size,
            );
            let mut block = normal.view_mut((q * sites, column * sites), (sites, sites));
            block += DMatrix::from_fn(sites, sites, |i, j| sign * lags[(size + i - j) % size]);
        }
    }

    // Inverse iteration. The ridge only lets the factor exist when the eigenvalue is zero.
    normal /= normal.trace() / unknowns as f64;
    (0..unknowns).for_each(|i| normal[(i, i)] += 1e-12);
    observer.check()?;
    let failed = Error::Degenerate { cause: "the pair equations are singular", cure: "use SMBD" };
    let factor = normal.cholesky().ok_or(failed)?;
    let mut x = DVector::from_fn(unknowns, |i, _| 1.0 + ((i * i) as f64).sin());
    for _ in 0..30 {
        observer.check()?;
        x = factor.solve(&x).normalize();
    }

    let padded = x
        .as_slice()
        .chunks(sites)
        .flat_map(|r| r.iter().map(|&r| r as f32).chain(std::iter::repeat_n(0.0, length - 1)));
    let reflectivity = section.with_data(padded.collect())?;
    let wavelet = divide(section, &reflectivity, length, 1e-9)?;
    Ok(Estimate {
        reflectivity: tie(&reflectivity, &wavelet, section)?,
        wavelet,
        descents: Vec::new(),
    })
}
