//! Second-order statistics. A spectrum is a list of values at even steps from zero to Nyquist,
//! and a power spectrum is scaled so that its [`mean`] is the variance.

use std::f64::consts::PI;

use fearless_simd::{Level, dispatch};

use crate::Section;
use crate::fft::{self, Complex64};

/// The mean over all frequencies: the two end bins count half.
pub fn mean(spectrum: &[f64]) -> f64 {
    match spectrum {
        [] => 0.0,
        [only] => *only,
        [first, inner @ .., last] => {
            (inner.iter().sum::<f64>() + (first + last) / 2.0) / (inner.len() + 1) as f64
        }
    }
}

/// The same curve on `bins` points, by linear interpolation.
pub fn regrid(spectrum: &[f64], bins: usize) -> Vec<f64> {
    let Some(last) = spectrum.len().checked_sub(1) else { return vec![0.0; bins] };
    let step = last as f64 / bins.saturating_sub(1).max(1) as f64;
    let at = |bin: usize| {
        let place = bin as f64 * step;
        let low = (place as usize).min(last);
        let fraction = (place - low as f64).min(1.0);
        (1.0 - fraction) * spectrum[low] + fraction * spectrum[(low + 1).min(last)]
    };
    (0..bins).map(at).collect()
}

/// A triangular running mean with a half-width of `reach` values, narrowed at the ends.
pub fn smooth(values: &[f64], reach: usize) -> Vec<f64> {
    const LANES: usize = 32;
    let (count, half_width) = (values.len(), reach.min(values.len().saturating_sub(1)));
    let mut padded = vec![0.0; count.next_multiple_of(LANES) + 2 * half_width];
    padded[half_width..][..count].copy_from_slice(values);
    let (mut means, top) = (vec![[0.0; LANES]; count.div_ceil(LANES)], reach as f64 + 1.0);
    dispatch!(Level::new(), _simd => {
        for (index, means) in means.iter_mut().enumerate() {
            let (first, mut sums) = (index * LANES, [0.0; LANES]);
            for (offset, near) in padded[first..][..LANES + 2 * half_width].array_windows::<LANES>().enumerate() {
                let weight = top - offset.abs_diff(half_width) as f64;
                sums.iter_mut().zip(near).for_each(|(sum, value)| *sum += weight * value);
            }
            // The total weight on one side, given the number of `values` there.
            let side = |values: f64| values.min(top) * (top - 0.5 * (values.min(top) + 1.0));
            for ((mean, sum), lane) in means.iter_mut().zip(sums).zip(0..) {
                let at = first as f64 + f64::from(lane);
                *mean = sum / (top + side(at) + side(count as f64 - 1.0 - at));
            }
        }
    });
    let mut means = means.into_flattened();
    means.truncate(count);
    means
}

/// The weight at `index` of a window of `length` samples with cosine ramps `ramp` samples long.
pub fn taper(index: usize, length: usize, ramp: usize) -> f64 {
    let inside = index.min(length.saturating_sub(index.saturating_add(1)));
    if inside >= ramp {
        1.0
    } else {
        (PI / 2.0 * (inside as f64 + 0.5) / ramp as f64).sin().powi(2)
    }
}

/// The autocovariance of the live samples at `lags` lags from zero.
///
/// The ends of each live run are tapered, so that cutting an event off does not look like noise.
pub fn autocovariance(section: &Section, lags: usize) -> Vec<f64> {
    let size = fft::fast_size(section.samples() + lags);
    let (mut power, mut weight) = (vec![0.0; size], 0.0);
    // The runs go two at a time, as the parts of one complex transform.
    let (mut runs, mut ramp) = (section.live().peekable(), Vec::new());
    let plan = fft::complex_plan(size);
    let (mut both, mut scratch) =
        (Vec::new(), vec![Complex64::ZERO; plan.get_inplace_scratch_len()]);
    while runs.peek().is_some() {
        both.clear();
        both.resize(size, Complex64::ZERO);
        for (run, part) in runs.by_ref().take(2).zip([Complex64::ONE, Complex64::I]) {
            let length = (run.len() / 8).min(32);
            if ramp.len() != length {
                ramp = (0..length).map(|t| taper(t, run.len(), length)).collect();
            }
            let (ends, middle) = (ramp.iter().enumerate(), length..run.len() - length);
            weight += middle.len() as f64 + 2.0 * ramp.iter().map(|w| w * w).sum::<f64>();
            both[middle.clone()]
                .iter_mut()
                .zip(&run[middle])
                .for_each(|(z, &x)| *z += part * f64::from(x));
            for (t, w) in ends.flat_map(|(t, w)| [(t, w), (run.len() - 1 - t, w)]) {
                both[t] += part * (w * f64::from(run[t]));
            }
        }
        plan.process_with_scratch(&mut both, &mut scratch);
        power.iter_mut().zip(&both).for_each(|(sum, z)| *sum += z.norm_sqr());
    }
    let power = (0..=size / 2).map(|k| 0.5 * (power[k] + power[(size - k) % size]));
    fft::inverse(power, size)[..lags].iter().map(|sum| sum / weight.max(1.0)).collect()
}

/// The power spectrum, for a transform of even `size`, of an autocovariance under Bohman's lag
/// window. That window leaks little and never makes the power negative.
pub fn from_autocovariance(autocovariance: &[f64], size: usize) -> Vec<f64> {
    let lags = autocovariance.len() as f64;
    let window = |x: f64| (1.0 - x) * (PI * x).cos() + (PI * x).sin() / PI;
    let windowed: Vec<f64> =
        autocovariance.iter().enumerate().map(|(lag, r)| r * window(lag as f64 / lags)).collect();
    let variance = windowed.first().copied().unwrap_or(0.0);
    fft::forward(&windowed, size)
        .iter()
        .map(|z| (2.0 * z.re - variance).max(1e-14 * variance))
        .collect()
}

/// The minimum-phase spectrum with these positive amplitudes, by folding the cepstrum.
pub fn minimum_phase(amplitude: &[f64]) -> Vec<Complex64> {
    let size = 2 * amplitude.len().saturating_sub(1);
    let mut cepstrum = fft::inverse(amplitude.iter().map(|a| a.max(f64::MIN_POSITIVE).ln()), size);
    cepstrum.truncate(size / 2 + 1);
    cepstrum.iter_mut().take(size / 2).skip(1).for_each(|c| *c *= 2.0);
    fft::forward(&cepstrum, size).into_iter().map(Complex64::exp).collect()
}
