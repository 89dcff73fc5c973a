use std::f64::consts::TAU;

use rand::RngExt;

use super::earths::{Colour, bernoulli_gaussian, blue_log, layers, normal, size, with_noise};
use super::wavelets::{air_gun, arma, band_limited, morlet, ormsby, ricker};
use crate::{BernoulliGaussian, Error, Section, Stream, Wavelet, stream};

/// A kind of test section.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scenario {
    /// Independent reflectors at 5% of the samples, under a 30 Hz Ricker wavelet.
    Spikes,
    /// One trace of Rosec et al. (2003): 5% strong reflectors in a weak background, and a Ricker.
    ShortWavelet,
    /// One trace of Nsiri et al. (2007): 10% strong reflectors, and a ringing ARMA wavelet.
    LongWavelet,
    /// Van der Baan and Pham (2008), first wavelet: 9 to 32 Hz, rotated by 80 degrees.
    ConstantPhase,
    /// Van der Baan and Pham (2008), second wavelet: 15 to 30 Hz, with frequency-dependent phase.
    NarrowBand,
    /// Kazemi and Sacchi (2014): ten wandering reflectors, a 40 Hz Ricker rotated by 50 degrees.
    Multichannel,
    /// An air gun with bubble and ghosts over dense layers, with coloured noise.
    Marine,
    /// Dense, blue reflectivity under a rotated Ormsby wavelet.
    WellLog,
    /// Sparse layers under a Morlet wavelet.
    Morlet,
}

/// A section and its truth.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Synthetic {
    /// `wavelet * reflectivity + noise`.
    pub traces: Section,
    /// The true wavelet.
    pub wavelet: Wavelet,
    /// The true reflectivity.
    pub reflectivity: Section,
    /// For each sample of the reflectivity, whether it is a strong reflector.
    pub strong: Vec<bool>,
}

impl Scenario {
    /// Every scenario.
    pub const ALL: &[Self] = &[
        Self::Spikes,
        Self::ShortWavelet,
        Self::LongWavelet,
        Self::ConstantPhase,
        Self::NarrowBand,
        Self::Multichannel,
        Self::Marine,
        Self::WellLog,
        Self::Morlet,
    ];

    /// The name, in lower case with hyphens.
    pub fn name(self) -> &'static str {
        self.usual().0
    }

    /// The usual (traces, samples).
    pub fn shape(self) -> (usize, usize) {
        self.usual().1
    }

    /// The usual signal power over noise power, in decibels.
    pub fn snr_db(self) -> f64 {
        self.usual().2
    }

    /// Draws a section of the usual size and noise level.
    ///
    /// # Errors
    /// As for [`draw_with`](Self::draw_with).
    pub fn draw(self, seed: u64) -> Result<Synthetic, Error> {
        self.draw_with(self.shape(), self.snr_db(), seed)
    }

    /// Draws a section of `shape` (traces, samples). An infinite `snr_db` adds no noise.
    ///
    /// # Errors
    /// If the shape is empty or holds over 2³⁰ samples, or `snr_db` is not a number.
    pub fn draw_with(
        self,
        shape: (usize, usize),
        snr_db: f64,
        seed: u64,
    ) -> Result<Synthetic, Error> {
        let rng = &mut stream(seed, &[u64::MAX, self as u64]);
        let wavelet = self.wavelet(rng)?.normalised();
        let dt_ms = wavelet.dt_ms();
        let mut random = |density: f64, strong: f64, weak: f64| {
            bernoulli_gaussian(&BernoulliGaussian::new(density, strong, weak)?, shape, dt_ms, rng)
        };
        let marked = |earth: Section| {
            let strong = earth.data().iter().map(|&r| r != 0.0).collect();
            (earth, strong)
        };
        let (reflectivity, strong) = match self {
            Self::Spikes => random(0.05, 1.0, 0.0)?,
            Self::ShortWavelet => random(0.05, 1.0, 1e-3)?,
            Self::LongWavelet => random(0.1, 0.1, 2.5e-4)?,
            Self::Multichannel => marked(wandering(shape, dt_ms, rng)?),
            Self::Marine => marked(layers(shape.1 / 4, 6.0, shape, dt_ms, rng)?),
            Self::WellLog => marked(blue_log(shape, dt_ms, rng)?),
            Self::ConstantPhase | Self::NarrowBand | Self::Morlet => {
                marked(layers(shape.1 / 9, 12.0, shape, dt_ms, rng)?)
            }
        };
        let colour = if self == Self::Marine { Colour::Red } else { Colour::White };
        let traces = with_noise(&wavelet.convolve(&reflectivity)?, snr_db, colour, rng)?;
        Ok(Synthetic { traces, wavelet, reflectivity, strong })
    }

    fn usual(self) -> (&'static str, (usize, usize), f64) {
        match self {
            Self::Spikes => ("spikes", (40, 1000), 15.0),
            Self::ShortWavelet => ("short-wavelet", (1, 500), 17.0),
            Self::LongWavelet => ("long-wavelet", (1, 1000), 31.5),
            Self::ConstantPhase => ("constant-phase", (400, 550), 0.0),
            Self::NarrowBand => ("narrow-band", (400, 550), 6.0),
            Self::Multichannel => ("multichannel", (24, 300), 12.0),
            Self::Marine => ("marine", (120, 750), 16.0),
            Self::WellLog => ("well-log", (200, 720), 14.0),
            Self::Morlet => ("morlet", (60, 600), 20.0),
        }
    }

    fn wavelet(self, rng: &mut Stream) -> Result<Wavelet, Error> {
        match self {
            Self::Spikes => ricker(30.0, 31, 4.0),
            Self::ShortWavelet => ricker(30.0, 25, 4.0),
            Self::LongWavelet => {
                // Two resonances, each a double pole, so that the envelope swells before it decays.
                let resonance = |period: f64, radius: f64| {
                    [1.0, -2.0 * radius * (TAU / period).cos(), radius * radius]
                };
                let (slow, fast) = (
                    resonance(rng.random_range(7.5..9.0), 0.87),
                    resonance(rng.random_range(4.0..5.0), 0.6),
                );
                let poles = crate::fft::convolve(&crate::fft::convolve(&slow, &slow), &fast);
                arma(&[0.3, 0.5, -2.0, 1.2], &poles, 70, 4.0)
            }
            Self::ConstantPhase => band_limited((9.0, 32.0), |_| 80f64.to_radians(), 61, 4.0),
            Self::NarrowBand => {
                let (turn, sweep) =
                    (TAU * rng.random::<f64>(), if rng.random() { 0.02 } else { -0.02 });
                band_limited(
                    (15.0, 30.0),
                    |hz| turn + sweep * hz * hz + 0.001 * hz.powi(3),
                    113,
                    4.0,
                )
            }
            Self::Multichannel => Ok(ricker(40.0, 51, 2.0)?.rotated(50.0)),
            Self::Marine => {
                air_gun(rng.random_range(80.0..120.0), [rng.random_range(6.0..9.0), 9.5], 125, 4.0)
            }
            Self::WellLog => {
                Ok(ormsby([5.0, 20.0, 50.0, 100.0], 81, 2.0)?
                    .rotated(rng.random_range(30.0..150.0)))
            }
            Self::Morlet => morlet(35.0, 0.5, 31, 4.0),
        }
    }
}

/// One reflector for every 30 samples, each stepping up to a sample from trace to trace.
fn wandering(shape: (usize, usize), dt_ms: f64, rng: &mut Stream) -> Result<Section, Error> {
    let (mut data, samples) = (vec![0.0; size(shape)?], shape.1);
    for _ in 0..samples.div_ceil(30) {
        let mut time = rng.random_range(samples / 10..samples - samples / 10);
        let amplitude = rng.random_range(0.3..1.0) * if rng.random() { 1.0 } else { -1.0 };
        for trace in data.chunks_mut(samples) {
            trace[time] += (amplitude * (1.0 + 0.05 * normal(rng))) as f32;
            time = (time + rng.random_range(0..3)).saturating_sub(1).min(samples - 1);
        }
    }
    Section::new(data, samples, dt_ms)
}
