//! Land shots, in which every source and geophone has its own surface-consistent filter.

use std::f64::consts::TAU;

use rand::RngExt;

use super::earths::normal;
use super::strata::strata;
use super::survey::{Survey, Surveyed};
use super::wavelets::on_frequencies;
use crate::fft::{self, Complex64};
use crate::{Error, Stream, Wavelet, require, spectrum, stream};

const DT_MS: f64 = 4.0;
const STATION_METRES: f64 = 20.0;
/// Delay at zero offset, in samples. Each station of offset adds one, which is a velocity of 5 km/s.
const MIN_DELAY: usize = 60;

/// An end-on spread that rolls along a line, with a charge at every second station.
///
/// Each charge has its own size and ghost, and each geophone its own gain and coupling resonance. All have minimum phase.
/// Events move out along straight lines. Ground roll and statics can be added.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct LandLine {
    /// Default: 24.
    pub shots: usize,
    /// Traces per shot. Default: 32.
    pub channels: usize,
    /// Samples per trace, 4 ms apart. Default: 600.
    pub samples: usize,
    /// How much the stations differ: 0 for not at all. Default: 1.
    pub unevenness: f64,
    /// The geophone that is badly planted, counted from 0. It rings at 28 Hz. Default: 40.
    pub loose_geophone: Option<usize>,
    /// How far the ground roll stands above the reflections within its cone. Default: there is none.
    pub ground_roll_db: Option<f64>,
    /// Standard deviation of the station statics, which are whole samples and in the truth. Default: 0.
    pub statics_ms: f64,
}

/// The traces of a [`LandLine`], shot by shot.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct LandShots {
    /// The traces and their truth. The wavelet is that of the charge, without any station's filter.
    pub truth: Surveyed,
    /// For each trace, the coordinates of its source, in metres.
    pub sources: Vec<[f64; 2]>,
    /// Those of its receiver.
    pub receivers: Vec<[f64; 2]>,
}

impl Default for LandLine {
    fn default() -> Self {
        Self {
            shots: 24,
            channels: 32,
            samples: 600,
            unevenness: 1.0,
            loose_geophone: Some(40),
            ground_roll_db: None,
            statics_ms: 0.0,
        }
    }
}

impl LandLine {
    /// The same line with ground roll 20 dB above its reflections, and statics of 5 ms.
    pub fn with_near_surface(self) -> Self {
        Self { ground_roll_db: Some(20.0), statics_ms: 5.0, ..self }
    }

    /// Draws the earth, the stations and the noise.
    ///
    /// # Errors
    /// If there are no traces or too many, or the farthest would hold no reflections.
    pub fn draw(self, seed: u64) -> Result<LandShots, Error> {
        let Self { shots, channels, samples, .. } = self;
        super::earths::size((shots.saturating_mul(channels), samples))?;
        require(
            "the number of samples",
            samples as f64,
            samples > MIN_DELAY + channels,
            "over 60 more than the channels",
        )?;
        let rng = &mut stream(seed, &[u64::MAX - 2]);
        // For each trace, the stations of its source and its receiver. Their sum numbers the CMP.
        let stations: Vec<[usize; 2]> = (0..shots * channels)
            .map(|at| [2 * (at / channels), 2 * (at / channels) + at % channels + 1])
            .collect();

        let (earth, _) = strata((4 * shots + channels, samples), DT_MS, None, rng)?;
        // The near surface has a stream of its own, so that a line is otherwise the same with and without it.
        let near_surface = &mut stream(seed, &[u64::MAX - 3]);
        let statics: Vec<f64> = (0..2 * shots + channels)
            .map(|_| (self.statics_ms * normal(near_surface) / DT_MS).round())
            .collect();
        let (mut delayed, mut arrivals) = (Vec::new(), Vec::new());
        for &[source, receiver] in &stations {
            let moveout = (MIN_DELAY + receiver - source) as f64;
            let delay = ((moveout + statics[source] + statics[receiver]) as usize).min(samples - 1);
            delayed.extend(std::iter::repeat_n(0.0, delay));
            delayed.extend(&earth.trace(source + receiver)[..samples - delay]);
            arrivals.push(delay as f64);
        }
        let reflectivity = earth.with_data(delayed)?;

        // The waves spread and are attenuated as those of any raw line are.
        let (wavelet, q) = (charge()?, rng.random_range(80.0..160.0));
        let arriving = Survey::AirGun.propagate(&reflectivity, &arrivals, &wavelet, q)?;
        let size = fft::fast_size(2 * samples);
        let ghosts: Vec<_> = (0..shots).map(|_| self.ghost(size, rng)).collect();
        let couplings: Vec<_> =
            (0..2 * shots + channels).map(|station| self.coupling(station, size, rng)).collect();
        let mut recorded = Vec::new();
        for (trace, &[source, receiver]) in arriving.iter().zip(&stations) {
            let filter = ghosts[source / 2]
                .iter()
                .zip(&couplings[receiver])
                .map(|(ghost, coupling)| ghost * coupling);
            let bins =
                fft::forward(trace, size).into_iter().zip(filter).map(|(bin, filter)| bin * filter);
            recorded.extend(fft::inverse(bins, size)[..samples].iter().map(|&y| y as f32));
        }
        let reflections = earth.with_data(recorded)?;
        let mut traces = Survey::Stack.with_noise(&reflections, rng)?;
        if let Some(decibels) = self.ground_roll_db {
            let mut data = traces.into_data();
            for ((trace, reflections), &[source, receiver]) in
                data.chunks_mut(samples).zip(reflections.iter()).zip(&stations)
            {
                add_ground_roll(trace, reflections, receiver - source, decibels);
            }
            traces = earth.with_data(data)?;
        }

        let places = |end: usize| {
            stations.iter().map(|pair| [STATION_METRES * pair[end] as f64, 0.0]).collect()
        };
        let truth = Surveyed {
            traces,
            wavelet,
            reflectivity,
            q,
            band_hz: Survey::Stack.band_hz(),
            arrivals,
        };
        Ok(LandShots { truth, sources: places(0), receivers: places(1) })
    }

    /// A value that scatters about the `usual` one by this `factor`.
    fn scattered(self, usual: f64, factor: f64, rng: &mut Stream) -> f64 {
        usual * factor.powf(self.unevenness * normal(rng))
    }

    /// `size × (1 - reflection × exp(-2πi f delay))`
    fn ghost(self, size: usize, rng: &mut Stream) -> Vec<Complex64> {
        let strength = self.scattered(1.0, 1.4, rng);
        let (reflection, delay) =
            (self.scattered(0.4, 1.3, rng).min(0.8), self.scattered(4.0, 1.5, rng));
        let at = |bin: usize| {
            1.0 - Complex64::from_polar(reflection, -TAU * delay * bin as f64 / size as f64)
        };
        (0..=size / 2).map(|bin| strength * at(bin)).collect()
    }

    /// A geophone and the ground under it are a damped oscillator: `gain / (1 + 2 damping s + s²)`, with `s = i f / resonance`.
    fn coupling(self, station: usize, size: usize, rng: &mut Stream) -> Vec<Complex64> {
        let gain = self.scattered(1.0, 1.4, rng);
        let planted = (self.scattered(70.0, 1.35, rng), self.scattered(0.3, 1.3, rng));
        let (resonance_hz, damping) =
            if self.loose_geophone == Some(station) { (28.0, 0.1) } else { planted };
        let at = |bin: usize| {
            let s = Complex64::I * (1000.0 / DT_MS * bin as f64 / size as f64 / resonance_hz);
            gain / (1.0 + 2.0 * damping * s + s * s)
        };
        (0..=size / 2).map(at).collect()
    }
}

/// Adds a dispersed surface wave to a `trace` whose offset is `stations` station intervals. Under
/// its own envelope it stands `decibels` above the `reflections`.
///
/// It is a sweep that rises from 8 to 20 Hz, since the low frequencies reach the faster rock below and arrive first. Its
/// cone runs from 900 to 300 m/s, and opens at the nearest trace's first reflection.
fn add_ground_roll(trace: &mut [f32], reflections: &[f32], stations: usize, decibels: f64) {
    let metres = STATION_METRES * stations as f64;
    let (start, seconds) =
        (MIN_DELAY + (metres / 0.9 / DT_MS) as usize, 0.3 + metres / 300.0 - metres / 900.0);
    let length = (1000.0 * seconds / DT_MS) as usize;
    let cone = start.min(trace.len())..trace.len().min(start + length);

    let envelope = |t: usize| spectrum::taper(t - start, length, length / 2);
    let power: f64 = cone.clone().map(|t| (envelope(t) * f64::from(reflections[t])).powi(2)).sum();
    let weight: f64 = cone.clone().map(|t| envelope(t).powi(2)).sum();
    let amplitude = 10_f64.powf(decibels / 20.0) * (power / weight).sqrt() * 2_f64.sqrt();
    for t in cone {
        let late = (t - start) as f64 * DT_MS / 1000.0;
        let cycles = late * (8.0 + 6.0 * late / seconds);
        trace[t] += (amplitude * envelope(t) * (TAU * cycles).sin()) as f32;
    }
}

/// A minimum-phase pulse of 10 to 60 Hz, whose flanks fall at 12 and 18 dB an octave.
fn charge() -> Result<Wavelet, Error> {
    const LENGTH: usize = 50;
    let pass = on_frequencies(LENGTH, DT_MS, |hz| {
        ((1.0 + (10.0 / hz.max(0.5)).powi(4)) * (1.0 + (hz / 60.0).powi(6))).sqrt().recip()
    });
    let samples = fft::inverse(spectrum::minimum_phase(&pass), 2 * (pass.len() - 1));
    Ok(Wavelet::new(samples[..LENGTH].to_vec(), 0, DT_MS)?.normalised())
}
