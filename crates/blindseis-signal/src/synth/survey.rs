use std::f64::consts::{PI, TAU};

use rand::RngExt;

use super::earths::normal;
use super::strata::{BLUENESS, strata};
use super::wavelets::{air_gun, band_limited, on_frequencies};
use crate::fft::{self, Complex64};
use crate::spectrum::{self, taper};
use crate::{Error, Section, Stream, Wavelet, merit, stream};

/// A kind of seismic line over an earth like a well log: dense, blue, heavy-tailed, attenuating, and
/// nearly the same from one trace to the next.
///
/// ```
/// use blindseis_signal::synth::Survey;
///
/// let line = Survey::RotatedStack.draw_with((8, 500), 1)?;
/// assert!(line.likeness(&line.traces)? < line.likeness(&line.reflectivity)?);
/// # Ok::<(), blindseis_signal::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Survey {
    /// A processed stack at 4 ms: a zero-phase wavelet of 7 to 65 Hz, balanced amplitudes, and a Q
    /// of 150 to 300 whose dispersion has been corrected.
    Stack,
    /// The same kind of stack, with the wavelet rotated by 40 to 140 degrees, up to its sign.
    RotatedStack,
    /// A raw marine profile at 4 ms: a water layer, an air gun with bubble and ghosts, a
    /// causal Q of 80 to 160, spreading and swell.
    AirGun,
    /// A raw profile at 0.5 ms: a hard water bottom, a causal Q of 150 to 300, spreading, and a
    /// wavelet of 80 to 650 Hz whose second pulse is the stronger, so that it is not minimum phase.
    Sparker,
}

/// A line and its truth.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Surveyed {
    /// `gain × (attenuation * wavelet * reflectivity) + noise`.
    pub traces: Section,
    /// The true wavelet, normalised, as it is at the first break, before any attenuation.
    pub wavelet: Wavelet,
    /// The true reflectivity. Under dispersion, its times are those of the wavelet's mean frequency.
    pub reflectivity: Section,
    /// The quality factor: amplitudes fall as `exp(-π f t / q)`, with `t` from the first break.
    pub q: f64,
    pub(super) band_hz: [f64; 4],
    /// The first break of each trace, in samples.
    pub(super) arrivals: Vec<f64>,
}

impl Survey {
    /// Every survey.
    pub const ALL: &[Self] = &[Self::Stack, Self::RotatedStack, Self::AirGun, Self::Sparker];

    /// The name, in lower case with hyphens.
    pub fn name(self) -> &'static str {
        self.usual().0
    }

    /// The usual (traces, samples).
    pub fn shape(self) -> (usize, usize) {
        self.usual().1
    }

    /// The Ormsby corners of the band in which an output is to be compared with the truth.
    pub fn band_hz(self) -> [f64; 4] {
        self.usual().2
    }

    /// Draws a line of the usual size.
    ///
    /// # Errors
    /// As for [`draw_with`](Self::draw_with).
    pub fn draw(self, seed: u64) -> Result<Surveyed, Error> {
        self.draw_with(self.shape(), seed)
    }

    /// Draws a line of `shape` (traces, samples).
    ///
    /// # Errors
    /// If the shape is empty or holds over 2³⁰ samples.
    pub fn draw_with(self, shape: (usize, usize), seed: u64) -> Result<Surveyed, Error> {
        // The first part of the key keeps these streams apart from those of the scenarios.
        let rng = &mut stream(seed, &[u64::MAX - 1, self as u64]);
        let wavelet = self.wavelet(rng)?.normalised();
        // The water bottom's strength is in standard deviations of the reflectivity beneath it.
        let (q, water_bottom) = match self {
            Self::Stack | Self::RotatedStack => (150.0..300.0, None),
            Self::AirGun => (80.0..160.0, Some(2.0..5.0)),
            Self::Sparker => (150.0..300.0, Some(4.0..8.0)),
        };
        let (q, water_bottom) =
            (rng.random_range(q), water_bottom.map(|range| rng.random_range(range)));
        let (reflectivity, arrivals) = strata(shape, wavelet.dt_ms(), water_bottom, rng)?;
        let clean = self.propagate(&reflectivity, &arrivals, &wavelet, q)?;
        let traces = self.with_noise(&clean, rng)?;
        Ok(Surveyed { traces, wavelet, reflectivity, q, band_hz: self.band_hz(), arrivals })
    }

    /// Each band ends about where attenuation takes the middle of the trace down into the noise.
    fn usual(self) -> (&'static str, (usize, usize), [f64; 4]) {
        match self {
            Self::Stack => ("stack", (200, 750), [5.0, 10.0, 55.0, 70.0]),
            Self::RotatedStack => ("rotated-stack", (200, 750), [5.0, 10.0, 55.0, 70.0]),
            Self::AirGun => ("air-gun", (200, 900), [6.0, 12.0, 50.0, 70.0]),
            Self::Sparker => ("sparker", (200, 700), [60.0, 120.0, 500.0, 700.0]),
        }
    }

    /// Whether the line is as recorded, with its dispersion and spreading still in it.
    fn is_raw(self) -> bool {
        matches!(self, Self::AirGun | Self::Sparker)
    }

    pub(super) fn wavelet(self, rng: &mut Stream) -> Result<Wavelet, Error> {
        // A length of 160 ms holds a period of the lowest frequency.
        let stack = |degrees: f64| band_limited((7.0, 65.0), |_| degrees.to_radians(), 41, 4.0);
        match self {
            Self::Stack => stack(0.0),
            Self::RotatedStack => stack(rng.random_range(40.0..140.0)),
            // The gun and the cable are towed 4 to 7 m deep, which keeps the notches above the band.
            Self::AirGun => {
                air_gun(rng.random_range(80.0..120.0), [rng.random_range(6.0..9.0), 9.5], 125, 4.0)
            }
            Self::Sparker => sparker(rng.random_range(6.0..12.0), rng.random_range(1.2..1.6)),
        }
    }

    /// The traces without noise. The attenuation filter is exact at a series of times (knots) after
    /// the first break, and is interpolated linearly between them.
    pub(super) fn propagate(
        self,
        earth: &Section,
        arrivals: &[f64],
        wavelet: &Wavelet,
        q: f64,
    ) -> Result<Section, Error> {
        let samples = earth.samples();
        // The padding holds the wavelet and the tail that attenuation adds, so nothing wraps round.
        let size = fft::fast_size(samples + samples / 8 + wavelet.samples().len());
        let (source, reference) = (wavelet.spectrum(size), wavelet.period().recip());
        let cycles = |bin: usize| bin as f64 / size as f64;
        let level = |filter: &[Complex64]| {
            let power = |(bin, z): (usize, &Complex64)| z.norm_sqr() * cycles(bin).powf(BLUENESS);
            filter.iter().enumerate().map(power).sum::<f64>().sqrt()
        };
        let filter_at = |t: f64| -> Vec<Complex64> {
            let attenuated = |(bin, z): (usize, &Complex64)| {
                // In the Kolsky-Futterman model, frequency f is late by t ln(reference / f) / (π Q).
                let dispersive = self.is_raw() && bin > 0;
                let lead = if dispersive { 2.0 * (cycles(bin) / reference).ln() } else { 0.0 };
                z * (Complex64::new(-PI, lead) * cycles(bin) * t / q).exp()
            };
            source.iter().enumerate().map(attenuated).collect()
        };

        let mut spectra = vec![vec![Complex64::ZERO; source.len()]; earth.traces()];
        let (mut above, mut knot) = (f64::NEG_INFINITY, 0.0_f64);
        while above < samples as f64 {
            // The filter changes more slowly at late times, so the knots can lie farther apart there.
            let below = knot + (knot / 16.0).max(16.0);
            let filter = filter_at(knot);
            let balance = level(&source) / level(&filter);
            for ((trace, &arrival), sums) in earth.iter().zip(arrivals).zip(&mut spectra) {
                // A raw amplitude falls as the reciprocal of time, and is one at the water bottom.
                let gain = |t: f64| if self.is_raw() { arrival / (arrival + t) } else { balance };
                let part = |(sample, &r): (usize, &f32)| {
                    let t = (sample as f64 - arrival).max(0.0);
                    if t <= above || t >= below {
                        return 0.0;
                    }
                    let spacing = if t < knot { above } else { below } - knot;
                    f64::from(r) * gain(t) * (1.0 - (t - knot) / spacing)
                };
                let parts =
                    fft::forward(&trace.iter().enumerate().map(part).collect::<Vec<_>>(), size);
                sums.iter_mut().zip(parts).zip(&filter).for_each(|((sum, r), f)| *sum += r * f);
            }
            (above, knot) = (knot, below);
        }
        let rows =
            spectra.into_iter().flat_map(|z| fft::inverse(z, size).into_iter().take(samples));
        earth.with_data(rows.map(|x| x as f32).collect())
    }

    /// Adds stationary noise. Its level is set against the last third of the traces, so that the
    /// deepest reflections of a raw profile are still to be seen.
    pub(super) fn with_noise(self, clean: &Section, rng: &mut Stream) -> Result<Section, Error> {
        let samples = clean.samples();
        let deep = clean.window(0..clean.traces(), 2 * samples / 3..samples)?.power().sqrt();
        // Stacking raises the ratio of amplitudes, and migration smears the noise across traces.
        let (ratio, mixing) = if self.is_raw() { (2.0..4.0, 0.0) } else { (4.0..8.0, 0.3) };
        let deviation = deep / rng.random_range(ratio);
        // The noise fills the recorded band, which is somewhat wider than the signal's.
        let [a, b, c, d] = self.band_hz();
        let ambient = noise(clean, [0.5 * a, 0.5 * b, 1.3 * c, 1.3 * d], mixing, rng);
        let mut data: Vec<f32> =
            clean.data().iter().zip(ambient).map(|(x, n)| x + (deviation * n) as f32).collect();
        if self == Self::AirGun {
            // Swell is the stronger noise. It lies under 8 Hz and shakes several channels at once.
            let swell = noise(clean, [0.5, 1.5, 3.0, 8.0], 0.7, rng);
            data.iter_mut().zip(swell).for_each(|(x, n)| *x += (2.0 * deviation * n) as f32);
        }
        clean.with_data(data)
    }
}

impl Surveyed {
    /// The correlation of `found` with the true reflectivity, from 0 to 1, within the survey's
    /// [band](Survey::band_hz) and at the best sign and bulk shift.
    ///
    /// Both get AGC first, so that deep and shallow count alike. The water column and the
    /// ends of the traces are left out.
    ///
    /// # Errors
    /// If `found` differs from the line in shape or sample interval.
    pub fn likeness(&self, found: &Section) -> Result<f64, Error> {
        let axes = |section: &Section| (section.traces(), section.samples(), section.dt_ms());
        if axes(found) != axes(&self.reflectivity) {
            return Err(Error::Degenerate {
                cause: "the section differs from the line in shape or sample interval",
                cure: "compare an output that was made from the whole line",
            });
        }
        let truth = self.balanced(&self.reflectivity, 0)?;
        // The second pass cuts the same beds out of both, so that a shift costs nothing.
        let shift = merit::align_sections(&self.balanced(found, 0)?, &truth).shift;
        Ok(merit::section_ncc(&self.balanced(found, shift.round() as isize)?, &truth))
    }

    /// The part of `section` that is compared, moved `shift` samples earlier, filtered and gained.
    fn balanced(&self, section: &Section, shift: isize) -> Result<Section, Error> {
        /// The cut is tapered over about one period, so that it spreads little into the band.
        const RAMP: usize = 8;
        /// Half-width of the AGC window, in samples: long enough to keep the shape of a reflection.
        const AGC_HALF_WIDTH: usize = 100;

        let samples = section.samples();
        // No filter has the data it needs within half a wavelet, about 25 samples, of an end.
        let end = (samples / 8).min(25);
        let size = fft::fast_size(2 * samples);
        let band = trapezoid(self.band_hz, size, section.dt_ms());
        let mut data = vec![0.0; section.data().len()];
        for ((trace, &arrival), out) in
            section.iter().zip(&self.arrivals).zip(data.chunks_mut(samples))
        {
            let kept = (arrival as usize).saturating_sub(RAMP).max(end)..samples - end;
            let tapered = |(k, t): (usize, usize)| {
                let x = t.checked_add_signed(shift).and_then(|t| trace.get(t));
                x.map_or(0.0, |&x| f64::from(x)) * taper(k, kept.len(), RAMP)
            };
            let cut: Vec<f64> = kept.clone().enumerate().map(tapered).collect();
            let passed = &filtered(&cut, &band, size)[..cut.len()];
            let power =
                spectrum::smooth(&passed.iter().map(|x| x * x).collect::<Vec<_>>(), AGC_HALF_WIDTH);
            // The gain stops 100 dB below the strongest part, so that a mute stays silent.
            let floor = 1e-10 * power.iter().copied().fold(0.0, f64::max) + f64::MIN_POSITIVE;
            for ((out, x), power) in out.iter_mut().skip(kept.start).zip(passed).zip(power) {
                *out = (x / (power + floor).sqrt()) as f32;
            }
        }
        section.with_data(data)
    }
}

/// The discharge, and the collapse of its bubble `delay_ms` later and `ratio` times as strong.
fn sparker(delay_ms: f64, ratio: f64) -> Result<Wavelet, Error> {
    // In 40 ms, the later pulse has rung out for two periods of its lowest frequency.
    let (length, dt_ms) = (80, 0.5);
    // The flanks fall at 12 and 48 dB an octave. The floor on frequency keeps the logarithm finite.
    let pass = on_frequencies(length, dt_ms, |hz| {
        ((1.0 + (80.0 / hz.max(1.0)).powi(4)) * (1.0 + (hz / 650.0).powi(16))).sqrt().recip()
    });
    let pulses = on_frequencies(length, dt_ms, |hz| {
        1.0 + Complex64::from_polar(ratio, -TAU * hz * delay_ms / 1000.0)
    });
    let bins = spectrum::minimum_phase(&pass).into_iter().zip(pulses).map(|(f, p)| f * p);
    let samples = fft::inverse(bins, 2 * (pass.len() - 1));
    let tapered = (0..length).map(|i| samples[i] * taper(length + i, 2 * length, length / 4));
    Wavelet::new(tapered.collect(), 0, dt_ms)
}

/// Gaussian noise of unit variance in a band, in the shape of `like`. Trace mixing gives adjacent
/// traces the correlation `mixing`.
fn noise(like: &Section, corners_hz: [f64; 4], mixing: f64, rng: &mut Stream) -> Vec<f64> {
    // Even under a short trace, the transform must have bins within the narrowest band.
    let size = fft::fast_size(like.samples().max(128));
    let band = trapezoid(corners_hz, size, like.dt_ms());
    let deviation = spectrum::mean(&band.iter().map(|a| a * a).collect::<Vec<_>>()).sqrt();
    let mut white: Vec<f64> = (0..size).map(|_| normal(rng)).collect();
    let mut data = Vec::with_capacity(like.data().len());
    for _ in 0..like.traces() {
        white
            .iter_mut()
            .for_each(|x| *x = mixing * *x + (1.0 - mixing * mixing).sqrt() * normal(rng));
        data.extend(filtered(&white, &band, size)[..like.samples()].iter().map(|x| x / deviation));
    }
    data
}

/// Ormsby's amplitudes, for a transform of `size`.
fn trapezoid([a, b, c, d]: [f64; 4], size: usize, dt_ms: f64) -> Vec<f64> {
    let hz = (0..=size / 2).map(|bin| bin as f64 * 1000.0 / (size as f64 * dt_ms));
    hz.map(|hz| ((hz - a) / (b - a)).min((d - hz) / (d - c)).clamp(0.0, 1.0)).collect()
}

fn filtered(signal: &[f64], amplitudes: &[f64], size: usize) -> Vec<f64> {
    fft::inverse(fft::forward(signal, size).into_iter().zip(amplitudes).map(|(z, a)| z * a), size)
}
