use std::f64::consts::{PI, TAU};

use crate::fft::{self, Complex64};
use crate::spectrum::{self, taper};
use crate::{Error, Wavelet, require};

/// A Ricker wavelet of peak frequency `hz`.
///
/// # Errors
/// Like every wavelet here, if the arguments give no valid [`Wavelet`].
pub fn ricker(hz: f64, length: usize, dt_ms: f64) -> Result<Wavelet, Error> {
    centred(length, dt_ms, |seconds| {
        let square = (PI * hz * seconds).powi(2);
        (1.0 - 2.0 * square) * (-square).exp()
    })
}

/// A real Morlet wavelet: a cosine of `hz` under a Gaussian whose standard deviation is `cycles` periods.
///
/// # Errors
/// As for [`ricker`].
pub fn morlet(hz: f64, cycles: f64, length: usize, dt_ms: f64) -> Result<Wavelet, Error> {
    centred(length, dt_ms, |seconds| {
        (TAU * hz * seconds).cos() * (-0.5 * (hz * seconds / cycles).powi(2)).exp()
    })
}

/// A zero-phase Ormsby wavelet: its spectrum is a trapezoid of height one with these corners.
///
/// # Errors
/// Unless the corners rise from zero or above, with both flanks of some width.
pub fn ormsby(corners_hz: [f64; 4], length: usize, dt_ms: f64) -> Result<Wavelet, Error> {
    let [a, b, c, d] = corners_hz;
    for (corner, holds) in [(a, a >= 0.0), (b, b > a), (c, c >= b), (d, d > c)] {
        require(
            "a corner frequency",
            corner,
            holds,
            "one of four that rise from zero, such as 5,10,60,80",
        )?;
    }
    centred(length, dt_ms, |seconds| {
        let triangle = |hz: f64| {
            if seconds == 0.0 {
                hz * hz
            } else {
                ((PI * hz * seconds).sin() / (PI * seconds)).powi(2)
            }
        };
        dt_ms / 1000.0
            * ((triangle(d) - triangle(c)) / (d - c) - (triangle(b) - triangle(a)) / (b - a))
    })
}

/// A wavelet that is 5 dB down at the ends of `band_hz`. `phase` maps the offset from mid-band, in
/// hertz, to radians.
///
/// # Errors
/// As for [`ricker`].
pub fn band_limited(
    band_hz: (f64, f64),
    phase: impl Fn(f64) -> f64,
    length: usize,
    dt_ms: f64,
) -> Result<Wavelet, Error> {
    let (middle, half) = ((band_hz.0 + band_hz.1) / 2.0, (band_hz.1 - band_hz.0) / 2.0);
    let bins = on_frequencies(length, dt_ms, |hz| {
        let down_db = 5.0 * ((hz - middle) / half).powi(4);
        Complex64::from_polar(10f64.powf(-down_db / 20.0) * (hz / 3.0).tanh(), phase(hz - middle))
    });
    let cut = Wavelet::from_spectrum(&bins, length, dt_ms)?;
    let tapered = cut.samples().iter().enumerate().map(|(i, x)| x * taper(i, length, length / 8));
    Wavelet::new(tapered.collect(), cut.zero(), dt_ms)
}

/// The first `length` samples of the impulse response of `numerator(z) / denominator(z)`, with
/// time zero at the first. Both are coefficients of `1, z⁻¹, z⁻², ...`.
///
/// # Errors
/// As for [`ricker`]; an unstable filter may overflow.
pub fn arma(
    numerator: &[f64],
    denominator: &[f64],
    length: usize,
    dt_ms: f64,
) -> Result<Wavelet, Error> {
    let mut samples: Vec<f64> = Vec::new();
    for t in 0..length.min(Wavelet::MAX_SAMPLES + 1) {
        let feedback: f64 =
            denominator.iter().skip(1).zip(samples.iter().rev()).map(|(a, h)| a * h).sum();
        samples.push(
            (numerator.get(t).unwrap_or(&0.0) - feedback) / denominator.first().unwrap_or(&1.0),
        );
    }
    Wavelet::new(samples, 0, dt_ms)
}

/// A marine source as recorded: a pulse, a decaying train of bubble pulses about `bubble_ms` apart,
/// the sea surface's ghosts at source and receiver, and causal 8 to 90 Hz recording filters.
///
/// # Errors
/// As for [`ricker`].
pub fn air_gun(
    bubble_ms: f64,
    ghosts_ms: [f64; 2],
    length: usize,
    dt_ms: f64,
) -> Result<Wavelet, Error> {
    let delay = |hz: f64, ms: f64| Complex64::cis(-TAU * hz * ms / 1000.0);
    let pulse = |hz: f64, decay_ms: f64| 1.0 / Complex64::new(1.0, TAU * hz * decay_ms / 1000.0);
    let source = on_frequencies(length, dt_ms, |hz| {
        // Each collapse of the bubble is weaker and broader than the last, and comes a little sooner.
        let bubble = |k: i32| {
            0.5_f64.powi(k)
                * pulse(hz, 4.0 + f64::from(k))
                * delay(hz, bubble_ms * f64::from(k).powf(0.95))
        };
        let ghosts: Complex64 = ghosts_ms.iter().map(|&ms| 1.0 - 0.95 * delay(hz, ms)).product();
        (0..5).map(bubble).sum::<Complex64>() * ghosts
    });
    let pass = on_frequencies(length, dt_ms, |hz| {
        ((1.0 + (8.0 / hz.max(0.1)).powi(6)) * (1.0 + (hz / 90.0).powi(12))).sqrt().recip()
    });
    let recorded: Vec<Complex64> =
        source.iter().zip(spectrum::minimum_phase(&pass)).map(|(s, f)| s * f).collect();
    let mut samples = fft::inverse(recorded.iter().copied(), 2 * (recorded.len() - 1));
    samples.rotate_right(2);
    let tapered = (0..length.min(samples.len()))
        .map(|i| samples[i] * taper(length + i, 2 * length, length / 4));
    Ok(Wavelet::new(tapered.collect(), 0, dt_ms)?.normalised())
}

fn centred(length: usize, dt_ms: f64, shape: impl Fn(f64) -> f64) -> Result<Wavelet, Error> {
    let seconds = |i: usize| (i as f64 - (length / 2) as f64) * dt_ms / 1000.0;
    Wavelet::new(
        (0..length.min(Wavelet::MAX_SAMPLES + 1)).map(|i| shape(seconds(i))).collect(),
        length / 2,
        dt_ms,
    )
}

pub(super) fn on_frequencies<T>(length: usize, dt_ms: f64, value: impl Fn(f64) -> T) -> Vec<T> {
    let size = fft::fast_size(8 * length.clamp(128, Wavelet::MAX_SAMPLES / 8));
    (0..=size / 2).map(|bin| value(bin as f64 * 1000.0 / (size as f64 * dt_ms))).collect()
}
