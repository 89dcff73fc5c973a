//! Figures of merit. A blind estimate is known only up to scale, sign and one time shift, so these
//! compare at the best of all three.

use crate::fft::{self, Complex64};
use crate::{Error, Section, Wavelet};

/// Steps per sample at which the correlation is interpolated, to resolve fractional shifts.
const OVERSAMPLING: usize = 16;

/// How one signal lines up with another.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Alignment {
    /// How many samples later the first is than the second.
    pub shift: f64,
    /// The normalised correlation at that shift, with its sign; zero if either has no energy.
    pub correlation: f64,
}

/// The shift with the largest correlation, of either sign, between two signals.
pub fn align(a: &[f64], b: &[f64]) -> Alignment {
    align_rows(std::iter::once((a, b)), a.len() + b.len())
}

/// The one shift with the largest correlation between two sections, trace against trace.
pub fn align_sections(a: &Section, b: &Section) -> Alignment {
    align_rows(a.iter().zip(b.iter()), a.samples() + b.samples())
}

/// The normalised correlation coefficient of two wavelets, from 0 to 1 (Kazemi 2014, eq. 21).
pub fn wavelet_ncc(a: &Wavelet, b: &Wavelet) -> f64 {
    align(a.samples(), b.samples()).correlation.abs()
}

/// The normalised correlation coefficient of two sections, from 0 to 1.
pub fn section_ncc(a: &Section, b: &Section) -> f64 {
    align_sections(a, b).correlation.abs()
}

/// Error energy over true energy for a correlation `ncc`, once the scale is fitted.
pub fn misfit(ncc: f64) -> f64 {
    (1.0 - ncc * ncc).max(1e-12)
}

/// The quality of reconstruction `Q` in decibels, for a correlation `ncc` (Kazemi 2014, eq. 20).
pub fn quality_db(ncc: f64) -> f64 {
    -10.0 * misfit(ncc).log10()
}

/// Whether the phase is the same at all frequencies.
///
/// Such a wavelet is its own mirror image, rotated by twice its phase. The margin of 1% allows for
/// cut ends and rounding.
///
/// # Errors
/// If the wavelet's energy overflows.
pub fn has_constant_phase(wavelet: &Wavelet) -> Result<bool, Error> {
    let mirrored =
        Wavelet::new(wavelet.samples().iter().rev().copied().collect(), 0, wavelet.dt_ms())?;
    let margin = wavelet.samples().len().min(512);
    let rotated = mirrored.padded(margin, margin).rotated(2.0 * wavelet.phase_degrees());
    Ok(wavelet_ncc(&rotated, wavelet) > 0.99)
}

/// The mean of correlation coefficients, taken after Fisher's transform.
pub fn fisher_mean(nccs: &[f64]) -> f64 {
    let sum: f64 = nccs.iter().map(|ncc| ncc.clamp(-1.0 + 1e-12, 1.0 - 1e-12).atanh()).sum();
    (sum / nccs.len().max(1) as f64).tanh()
}

/// The middle value, or the upper of the two; zero if there are none.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
}

/// Kurtosis about zero: 3 for a Gaussian, more for a sparse signal, and 0 for silence.
pub fn kurtosis(values: impl IntoIterator<Item = f64>) -> f64 {
    let (second, fourth, count) =
        values.into_iter().fold((0.0, 0.0, 0.0), |(second, fourth, count), x| {
            (second + x * x, fourth + x.powi(4), count + 1.0)
        });
    if second > 0.0 { count * fourth / second / second } else { 0.0 }
}

/// Picked reflectors, counted against the true ones.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Detections {
    /// How many picks lie 0, 1, 2, ... samples from their reflector.
    pub hits_by_error: Vec<usize>,
    /// Picks with no reflector.
    pub false_alarms: usize,
}

/// Pairs picks with true reflectors within a tolerance of `reach` samples, nearest first, each used once.
pub fn detections(picks: &[usize], truth: &[usize], reach: u8) -> Detections {
    let (mut picks, mut free) = (picks.to_vec(), truth.to_vec());
    let hits_at = |error: usize| {
        let before = picks.len();
        picks.retain(|pick| {
            free.iter().position(|k| k.abs_diff(*pick) == error).map(|k| free.remove(k)).is_none()
        });
        before - picks.len()
    };
    let hits_by_error = (0..=usize::from(reach)).map(hits_at).collect();
    Detections { hits_by_error, false_alarms: picks.len() }
}

fn align_rows<'a, T: Copy + Into<f64> + 'a>(
    rows: impl Iterator<Item = (&'a [T], &'a [T])>,
    span: usize,
) -> Alignment {
    let size = fft::fast_size(span);
    let energy = |row: &[T]| row.iter().map(|&x| x.into().powi(2)).sum::<f64>();
    let (mut cross, mut energies) = (vec![Complex64::ZERO; size / 2 + 1], (0.0, 0.0));
    for (a, b) in rows {
        let products = fft::forward(a, size).into_iter().zip(fft::forward(b, size));
        cross.iter_mut().zip(products).for_each(|(sum, (a, b))| *sum += a * b.conj());
        energies = (energies.0 + energy(a), energies.1 + energy(b));
    }
    cross[size / 2] /= 2.0;
    let lags = fft::inverse(cross, OVERSAMPLING * size);
    let (at, peak) = lags
        .iter()
        .enumerate()
        .fold((0, 0.0_f64), |best, (at, &x)| if x.abs() > best.1.abs() { (at, x) } else { best });
    if peak == 0.0 {
        return Alignment { shift: 0.0, correlation: 0.0 };
    }
    let shift =
        at as f64 / OVERSAMPLING as f64 - if 2 * at < lags.len() { 0.0 } else { size as f64 };
    let correlation = peak * OVERSAMPLING as f64 / energies.0.sqrt() / energies.1.sqrt();
    Alignment { shift, correlation: correlation.clamp(-1.0, 1.0) }
}
