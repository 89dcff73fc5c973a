//! An earth in which every trace sees nearly the same well log. Times are in samples and
//! frequencies in cycles per sample.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use rand::RngExt;

use super::earths::{laplace, normal, size};
use crate::fft::{self, Complex64};
use crate::{Error, Section, Stream};

/// Steps of the log per trace sample. The log is finer so that reflectors fall between them.
const OVERSAMPLING: usize = 8;

/// The power of a typical log's reflectivity rises as frequency to this exponent.
pub(super) const BLUENESS: f64 = 0.8;

/// Extra samples at each end of a trace while it is built. They outlast the anti-alias filter's ringing.
const MARGIN: usize = 32;

/// The reflectivity of a line, of about unit variance, and the time of each trace's first break.
///
/// With a `water_bottom`, there is water above a reflector of that strength. Without, the first
/// break is at time zero.
pub(super) fn strata(
    shape: (usize, usize),
    dt_ms: f64,
    water_bottom: Option<f64>,
    rng: &mut Stream,
) -> Result<(Section, Vec<f64>), Error> {
    let (mut data, (traces, samples)) = (Vec::with_capacity(size(shape)?), shape);
    let span = fft::fast_size(samples + 2 * MARGIN);
    // Folds and faults move a bed by under 128 samples, so no trace sees a bed twice.
    let log = log(fft::fast_size(span + 256), rng);
    // Dips stay near a tenth of a sample per trace, far from spatial aliasing.
    let relief = Waves::new(3, 150.0..500.0, None, rng);
    // Packets of beds some tens of samples thick swell and fade over hundreds of traces.
    let mut packets = || Waves::new(6, 200.0..600.0, Some(40.0..160.0), rng);
    let (swelling, fading) = (packets(), packets());
    let faults: Vec<Fault> = (0..rng.random_range(1..=2)).map(|_| Fault::new(shape, rng)).collect();
    // The water is deep enough to show the noise alone, and leaves most of the trace to the earth.
    let water = samples as f64 * rng.random_range(0.12..0.18);

    let mut arrivals = Vec::with_capacity(traces);
    for x in (0..traces).map(|index| index as f64) {
        // A relief of 2% of the trace length per wave keeps the water bottom inside even the shortest trace.
        let lift = (0.02 * samples as f64).min(3.0) * relief.sum(x, 0.0, |_| 1.0);
        let arrival = water_bottom.map(|_| water - lift);
        // Each of six waves strains the beds by 0.11. That makes 19% in the root mean square, and
        // cannot reach the 100% at which beds would overturn.
        let depth = |t: f64| t + lift + swelling.sum(x, t, |wavenumber| 0.11 / wavenumber);
        // Contrasts vary by about a quarter along a bed, and never change sign.
        let strength = |t: f64| 1.0 + 0.15 * fading.sum(x, t, |_| 1.0);
        let knots = (0..=span).map(|k| k as f64 - MARGIN as f64);
        let (depths, strengths): (Vec<f64>, Vec<f64>) =
            knots.map(|t| (depth(t), strength(t))).unzip();
        let bed = |step: usize| {
            let knot = step as f64 / OVERSAMPLING as f64;
            let t = knot - MARGIN as f64;
            if arrival.is_some_and(|bottom| t < bottom) {
                return 0.0;
            }
            let throw: f64 = faults.iter().map(|fault| fault.throw_at(x, t)).sum();
            let place = OVERSAMPLING as f64 * (between(&depths, knot) - throw + 128.0);
            between(&strengths, knot) * between(&log, place)
        };
        let fine = fft::forward(
            &(0..OVERSAMPLING * span).map(bed).collect::<Vec<_>>(),
            OVERSAMPLING * span,
        );
        let bins = fine.iter().take(span / 2 + 1).enumerate().map(|(bin, beds)| {
            let cycles = bin as f64 / span as f64;
            let bottom = water_bottom.zip(arrival).map_or(Complex64::ZERO, |(strength, t)| {
                Complex64::from_polar(strength, -TAU * cycles * (t + MARGIN as f64))
            });
            (beds / OVERSAMPLING as f64 + bottom) * anti_alias(cycles)
        });
        data.extend(fft::inverse(bins, span)[MARGIN..][..samples].iter().map(|&r| r as f32));
        arrivals.push(arrival.unwrap_or(0.0));
    }
    Ok((Section::new(data, samples, dt_ms)?, arrivals))
}

/// A blue, heavy-tailed log on the fine grid, with unit variance once it is sampled.
fn log(samples: usize, rng: &mut Stream) -> Vec<f64> {
    let (steps, mut drift) = (OVERSAMPLING * samples, normal(rng));
    // The variance has a correlation length of 50 samples, about the thickness of a formation.
    let memory = (-1.0 / (50.0 * OVERSAMPLING as f64)).exp();
    let contrast = |_| {
        drift = memory * drift + (1.0 - memory * memory).sqrt() * normal(rng);
        // Rare sharp contacts hold most of the power. With the drift, they give an excess kurtosis
        // of about 6 (see the test `the_earth_is_as_blue_and_heavy_tailed_as_real_logs`).
        let contact = if rng.random_bool(0.085) { laplace(rng) } else { 0.0 };
        (0.3 * drift).exp() * (contact + 0.2 * normal(rng))
    };
    let white: Vec<f64> = (0..steps).map(contrast).collect();
    let cycles = |bin: usize| bin as f64 / samples as f64;
    // The filter has zero phase, like real logs nearly. It stops at three times Nyquist, because
    // even the thickest beds bring nothing higher into the band, and interpolation would alias it.
    let colour = |bin: usize| cycles(bin).powf(BLUENESS / 2.0) * anti_alias(cycles(bin) / 3.0);
    let blue: Vec<Complex64> =
        fft::forward(&white, steps).iter().enumerate().map(|(bin, z)| z * colour(bin)).collect();
    let sampled = blue.iter().enumerate().map(|(bin, z)| (z * anti_alias(cycles(bin))).norm_sqr());
    let deviation = (2.0 * sampled.sum::<f64>()).sqrt() / steps as f64;
    fft::inverse(blue.iter().map(|z| z / deviation), steps)
}

/// Flat to 80% of Nyquist, like a recorder's filter, and then a cosine ramp to zero.
fn anti_alias(cycles: f64) -> f64 {
    0.5 - 0.5 * (PI * ((0.5 - cycles) / 0.1).clamp(0.0, 1.0)).cos()
}

/// Linear interpolation among two or more values, held level beyond their ends.
fn between(values: &[f64], place: f64) -> f64 {
    let low = (place as usize).min(values.len() - 2);
    values[low] + (place - low as f64).clamp(0.0, 1.0) * (values[low + 1] - values[low])
}

/// Plane waves, each as radians per trace, radians per sample and a phase.
struct Waves(Vec<[f64; 3]>);

impl Waves {
    /// Wavelengths lie within `traces` along the line, and within `samples` down it if given.
    fn new(
        count: usize,
        traces: Range<f64>,
        samples: Option<Range<f64>>,
        rng: &mut Stream,
    ) -> Self {
        let wave = |_| {
            let along = TAU / rng.random_range(traces.clone());
            let down = samples.clone().map_or(0.0, |lengths| TAU / rng.random_range(lengths));
            [if rng.random() { along } else { -along }, down, TAU * rng.random::<f64>()]
        };
        Self((0..count).map(wave).collect())
    }

    /// The sum at trace `x` and time `t`. `height` maps radians per sample to a wave's amplitude.
    fn sum(&self, x: f64, t: f64, height: impl Fn(f64) -> f64) -> f64 {
        let wave =
            |&[along, down, phase]: &[f64; 3]| height(down) * (along * x + down * t + phase).sin();
        self.0.iter().map(wave).sum()
    }
}

/// A normal fault: the beds above its plane have dropped.
struct Fault {
    /// The trace at which the plane reaches time zero.
    top: f64,
    /// How many traces the plane moves for each sample of time.
    slope: f64,
    throw: f64,
}

impl Fault {
    fn new((traces, samples): (usize, usize), rng: &mut Stream) -> Self {
        // The plane starts in the middle of the line and crosses at most 15% of it, so it stays in view.
        let top = traces as f64 * rng.random_range(0.2..0.8);
        let slope = traces as f64 / samples as f64 * rng.random_range(-0.15..0.15);
        // The throw is from half a period to two periods, enough to break every reflection.
        Self { top, slope, throw: rng.random_range(3.0..12.0) }
    }

    fn throw_at(&self, x: f64, t: f64) -> f64 {
        if (x - self.top - self.slope * t) * self.slope > 0.0 { self.throw } else { 0.0 }
    }
}
