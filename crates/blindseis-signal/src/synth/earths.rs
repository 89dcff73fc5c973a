use std::f64::consts::TAU;

use rand::RngExt;
use rand_distr::{Exp1, StandardNormal};

use crate::samples::energy;
use crate::{BernoulliGaussian, Error, Filter, Section, Stream, require};

/// Independent draws from `prior`, as (traces, samples), and where the strong reflectors are.
///
/// # Errors
/// Like every earth here, if the shape is empty or holds over 2³⁰ samples, or the interval is bad.
pub fn bernoulli_gaussian(
    prior: &BernoulliGaussian,
    shape: (usize, usize),
    dt_ms: f64,
    rng: &mut Stream,
) -> Result<(Section, Vec<bool>), Error> {
    let strong: Vec<bool> = (0..size(shape)?).map(|_| rng.random_bool(prior.density())).collect();
    let deviations = [prior.weak_variance().sqrt(), prior.strong_variance().sqrt()];
    let data = strong.iter().map(|&q| (deviations[usize::from(q)] * normal(rng)) as f32).collect();
    Ok((Section::new(data, shape.1, dt_ms)?, strong))
}

/// `count` horizons with Laplace-distributed amplitudes. Each undulates on its own along the line,
/// by about `relief` samples.
///
/// # Errors
/// As for [`bernoulli_gaussian`].
pub fn layers(
    count: usize,
    relief: f64,
    shape: (usize, usize),
    dt_ms: f64,
    rng: &mut Stream,
) -> Result<Section, Error> {
    let (mut data, (traces, samples)) = (vec![0.0; size(shape)?], shape);
    for _ in 0..count {
        let (depth, amplitude) = (rng.random::<f64>() * samples as f64, laplace(rng));
        let waves = [0.4, 0.9, 1.7]
            .map(|turns| (turns, relief * normal(rng) / (1.0 + turns), TAU * rng.random::<f64>()));
        for (index, trace) in data.chunks_mut(samples).enumerate() {
            let x = index as f64 / traces as f64;
            let time = depth
                + waves
                    .iter()
                    .map(|(turns, height, phase)| height * (TAU * turns * x + phase).sin())
                    .sum::<f64>();
            if (0.0..samples as f64).contains(&time) {
                trace[time as usize] +=
                    (amplitude * (1.0 + 0.1 * (5.0 * x + waves[0].2).cos())) as f32;
            }
        }
    }
    Section::new(data, samples, dt_ms)
}

/// Reflectivity like a well log's: a reflector at every sample, heavy tails, and less power at low
/// frequencies. Bed thicknesses drift from trace to trace.
///
/// # Errors
/// As for [`bernoulli_gaussian`].
pub fn blue_log(shape: (usize, usize), dt_ms: f64, rng: &mut Stream) -> Result<Section, Error> {
    let (mut data, samples) = (vec![0.0; size(shape)?], shape.1);
    let mut contrast = || laplace(rng) * if rng.random_bool(0.2) { 1.0 } else { 0.3 };
    let white: Vec<f64> = (0..samples + samples / 4 + 1).map(|_| contrast()).collect();
    let mut beds: Vec<(f64, f64)> =
        white.windows(2).map(|pair| (pair[1] - 0.35 * pair[0], normal(rng))).collect();
    for trace in data.chunks_mut(samples) {
        let mut time = 0.0;
        for (amplitude, stretch) in &mut beds {
            *stretch = 0.98 * *stretch + 0.2 * normal(rng);
            time += (0.3 * *stretch).exp();
            if let Some(sample) = trace.get_mut(time as usize) {
                *sample += *amplitude as f32;
            }
        }
    }
    Section::new(data, samples, dt_ms)
}

/// The spectrum of added noise.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Colour {
    /// Equal power at all frequencies.
    White,
    /// Power that falls by about 20 dB from zero to Nyquist.
    Red,
}

/// `clean` plus Gaussian noise, with the power of the first `snr_db` above that of the second.
///
/// # Errors
/// If the result is not finite.
pub fn with_noise(
    clean: &Section,
    snr_db: f64,
    colour: Colour,
    rng: &mut Stream,
) -> Result<Section, Error> {
    let white: Vec<f32> = clean.data().iter().map(|_| normal(rng) as f32).collect();
    let mut noise = white.clone();
    if colour == Colour::Red {
        Filter::new(&[1.0, 1.2, 0.45], 0).apply(&white, &mut noise);
    }
    let gain = ((energy(clean.data()) / energy(&noise)).sqrt() * 10f64.powf(-snr_db / 20.0)) as f32;
    clean.with_data(clean.data().iter().zip(noise).map(|(x, n)| x + gain * n).collect())
}

pub(super) fn normal(rng: &mut Stream) -> f64 {
    rng.sample(StandardNormal)
}

pub(super) fn laplace(rng: &mut Stream) -> f64 {
    rng.sample::<f64, _>(Exp1) * if rng.random() { 1.0 } else { -1.0 }
}

pub(super) fn size((traces, samples): (usize, usize)) -> Result<usize, Error> {
    let count = traces as f64 * samples as f64;
    require(
        "the number of synthetic samples",
        count,
        (1.0..=f64::from(1 << 30)).contains(&count),
        "from 1 to 2^30",
    )?;
    Ok(traces * samples)
}
