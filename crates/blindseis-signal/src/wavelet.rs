use std::f64::consts::PI;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::error::require_interval;
use crate::fft::{self, Complex64};
use crate::sinc::sinc;
use crate::{Error, Filter, Noise, Section, require};

/// A source wavelet with its sample interval and its time zero. It is finite and not all zero.
///
/// A reflector at time `t` puts the wavelet's time zero at `t`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Fields")]
pub struct Wavelet {
    dt_ms: f64,
    zero: usize,
    samples: Vec<f64>,
}

impl Wavelet {
    /// Maximum length of a wavelet, in samples.
    pub const MAX_SAMPLES: usize = 1 << 17;

    /// A wavelet whose sample number `zero` lies at time zero.
    ///
    /// # Errors
    /// If the samples are too many, not finite or all zero, `zero` is not among them, or the
    /// interval is not positive.
    pub fn new(samples: Vec<f64>, zero: usize, dt_ms: f64) -> Result<Self, Error> {
        require_interval(dt_ms)?;
        require_length(samples.len() as f64)?;
        require("the index of time zero", zero as f64, zero < samples.len(), "inside the wavelet")?;
        for &x in &samples {
            require("a wavelet sample", x, x.abs() < 1e100, "a number below 1e100 in size")?;
        }
        if samples.iter().all(|x| x.abs() < 1e-100) {
            return Err(Error::AllZero("wavelet"));
        }
        Ok(Self { dt_ms, zero, samples })
    }

    /// The `length` samples of a spectrum's waveform that hold most of its energy, with time zero
    /// at the envelope's peak.
    ///
    /// # Errors
    /// If the spectrum is zero or not finite.
    pub fn from_spectrum(spectrum: &[Complex64], length: usize, dt_ms: f64) -> Result<Self, Error> {
        let size = 2 * spectrum.len().saturating_sub(1).max(1);
        let mut samples = fft::inverse(spectrum.iter().copied(), size);
        let peak = argmax(samples.iter().map(|x| x.abs()));
        samples.rotate_left((peak + size / 2) % size);
        let cut = Self::new(samples, size / 2, dt_ms)?.shortened(length);
        Ok(Self { zero: cut.envelope_peak(), ..cut })
    }

    /// The samples, first to last.
    pub fn samples(&self) -> &[f64] {
        &self.samples
    }

    /// Index of the sample at time zero.
    pub fn zero(&self) -> usize {
        self.zero
    }

    /// Sample interval.
    pub fn dt_ms(&self) -> f64 {
        self.dt_ms
    }

    /// The time of each sample.
    pub fn times_ms(&self) -> impl Iterator<Item = f64> + '_ {
        (0..self.samples.len()).map(|i| (i as f64 - self.zero as f64) * self.dt_ms)
    }

    /// Time from the first sample to the last.
    pub fn length_ms(&self) -> f64 {
        (self.samples.len() - 1) as f64 * self.dt_ms
    }

    /// The sum of squares.
    pub fn energy(&self) -> f64 {
        self.samples.iter().map(|x| x * x).sum()
    }

    /// The sample of largest magnitude, with its sign.
    pub fn peak(&self) -> f64 {
        self.samples[argmax(self.samples.iter().map(|x| x.abs()))]
    }

    /// Index of the envelope's peak.
    pub fn envelope_peak(&self) -> usize {
        argmax(fft::analytic(&self.samples).iter().map(Complex64::norm_sqr))
    }

    /// Index of the first break: the first sample that reaches 5% of the peak.
    pub fn onset(&self) -> usize {
        let level = 0.05 * self.peak().abs();
        self.samples.iter().position(|x| x.abs() >= level).unwrap_or(0)
    }

    /// The spectrum for a transform of `size`, with its phase measured from time zero.
    pub fn spectrum(&self, size: usize) -> Vec<Complex64> {
        let size = size.max(1);
        let mut padded = self.samples.clone();
        padded.resize(padded.len().next_multiple_of(size), 0.0);
        padded.rotate_left(self.zero);
        fft::forward(&padded, size)
    }

    /// The lowest and highest frequency at which the amplitude is within `down_db` of its peak.
    pub fn band_hz(&self, down_db: f64) -> (f64, f64) {
        let size = fft::fast_size((4 * self.samples.len()).max(1024));
        let power: Vec<f64> = self.spectrum(size).iter().map(Complex64::norm_sqr).collect();
        let level = power.iter().copied().fold(0.0, f64::max) * 10f64.powf(-down_db.abs() / 10.0);
        let hz = |bin: Option<usize>| bin.unwrap_or(0) as f64 * 1000.0 / (size as f64 * self.dt_ms);
        (hz(power.iter().position(|&p| p >= level)), hz(power.iter().rposition(|&p| p >= level)))
    }

    /// The dominant period in samples: the reciprocal of the mean frequency, weighted by power.
    pub fn period(&self) -> f64 {
        let size = fft::fast_size((4 * self.samples.len()).max(256));
        let power = fft::forward(&self.samples, size).into_iter().map(|z| z.norm_sqr());
        let (moment, total) = power.zip(0..).fold((0.0, 0.0), |(moment, total), (power, bin)| {
            (moment + power * f64::from(bin), total + power)
        });
        (size as f64 * total / moment).min(size as f64)
    }

    /// The constant phase that fits best, from -180 to 180: the phase at the envelope's peak,
    /// which is located between samples.
    pub fn phase_degrees(&self) -> f64 {
        let fine = (-8..=8).map(|step| {
            let moved = self.padded(8, 8).delayed(f64::from(step) / 16.0);
            let analytic = fft::analytic(&moved.samples);
            analytic[argmax(analytic.iter().map(Complex64::norm_sqr))]
        });
        fine.max_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr()))
            .map_or(0.0, |z| z.arg().to_degrees())
    }

    /// The wavelet with its largest sample at +1 and time zero at its envelope's peak.
    pub fn normalised(&self) -> Self {
        let peak = self.peak();
        let samples = self.samples.iter().map(|x| x / peak).collect();
        Self { dt_ms: self.dt_ms, zero: self.envelope_peak(), samples }
    }

    /// The wavelet with time zero at sample `zero`.
    ///
    /// # Errors
    /// If there is no such sample.
    pub fn with_zero(&self, zero: usize) -> Result<Self, Error> {
        Self::new(self.samples.clone(), zero, self.dt_ms)
    }

    /// The wavelet times `factor`.
    ///
    /// # Errors
    /// If the product is zero or overflows.
    pub fn scaled(&self, factor: f64) -> Result<Self, Error> {
        Self::new(self.samples.iter().map(|x| x * factor).collect(), self.zero, self.dt_ms)
    }

    /// The wavelet with zeros added at its ends, at most [`MAX_SAMPLES`](Self::MAX_SAMPLES) in all.
    pub fn padded(&self, before: usize, after: usize) -> Self {
        let room = Self::MAX_SAMPLES - self.samples.len();
        let before = before.min(room);
        let mut samples = vec![0.0; before];
        samples.extend(&self.samples);
        samples.resize(samples.len() + after.min(room - before), 0.0);
        Self { dt_ms: self.dt_ms, zero: self.zero + before, samples }
    }

    /// The window of `length` samples with most energy. Time zero moves only if it falls outside.
    pub fn shortened(&self, length: usize) -> Self {
        let length = length.clamp(1, self.samples.len());
        let mut sums = vec![0.0];
        sums.extend(self.samples.iter().scan(0.0, |sum, x| {
            *sum += x * x;
            Some(*sum)
        }));
        let start = argmax(sums[length..].iter().zip(&sums).map(|(end, start)| end - start));
        let zero = self.zero.saturating_sub(start).min(length - 1);
        Self { dt_ms: self.dt_ms, zero, samples: self.samples[start..start + length].to_vec() }
    }

    /// At most `length` samples, with time zero in their middle. Unlike [`shortened`](Self::shortened),
    /// this keeps a zero-phase wavelet symmetric.
    pub fn centred(&self, length: usize) -> Self {
        let start = self.zero.saturating_sub(length.saturating_sub(1) / 2);
        self.cropped(start..self.samples.len().min(self.zero + length / 2 + 1))
    }

    /// Cuts off each tail that holds under the fraction `share` of the energy. Time zero is kept.
    pub fn trimmed(&self, share: f64) -> Self {
        let limit = share.min(0.25) * self.energy();
        let tail = |samples: &mut dyn Iterator<Item = &f64>| {
            let mut sum = 0.0;
            samples.take_while(|&x| (sum += x * x, sum <= limit).1).count()
        };
        let start = tail(&mut self.samples.iter()).min(self.zero);
        let end = (self.samples.len() - tail(&mut self.samples.iter().rev())).max(self.zero + 1);
        self.cropped(start..end)
    }

    /// The wavelet with `degrees` added to its phase at every frequency, on the same samples.
    pub fn rotated(&self, degrees: f64) -> Self {
        self.with_phase(|_| degrees.to_radians())
    }

    /// The wavelet later by a whole or fractional number of samples, on the same samples.
    pub fn delayed(&self, samples: f64) -> Self {
        self.with_phase(|cycles| -2.0 * PI * cycles * samples)
    }

    /// The same waveform at another interval, by windowed sinc interpolation. Amplitudes and time
    /// zero are kept, and frequencies above the new Nyquist are removed.
    ///
    /// # Errors
    /// If the interval is not positive or the result would be too long.
    pub fn resampled(&self, dt_ms: f64) -> Result<Self, Error> {
        require_interval(dt_ms)?;
        if self.require_interval(dt_ms).is_ok() {
            return Ok(Self { dt_ms, ..self.clone() });
        }
        let start_ms = -(self.zero as f64) * self.dt_ms;
        Self::from_timed_samples(&self.samples, start_ms, self.dt_ms, dt_ms)
    }

    /// A wavelet at interval `dt_ms` from samples that start at any time and lie `step_ms` apart.
    ///
    /// Samples that already lie on the new grid are kept exactly; others are interpolated as in
    /// [`resampled`](Self::resampled). Zeros are added if time zero lies outside them.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn from_timed_samples(
        samples: &[f64],
        start_ms: f64,
        step_ms: f64,
        dt_ms: f64,
    ) -> Result<Self, Error> {
        const LOBES: f64 = 12.0;
        require_interval(step_ms)?;
        require_interval(dt_ms)?;
        require_length(samples.len() as f64)?;
        require("the wavelet's first time", start_ms, true, "a number")?;
        let (start, step) = (start_ms / dt_ms, step_ms / dt_ms);
        let end = start + step * (samples.len() - 1) as f64;
        let on_grid = (step - 1.0).abs() < 1e-4 && (start - start.round()).abs() < 1e-2;
        let (first, last) = if on_grid {
            (start.round(), start.round() + (samples.len() - 1) as f64)
        } else {
            (start.floor(), end.ceil())
        };
        let (first, last) = (first.min(0.0), last.max(0.0));
        require_length(last - first + 1.0)?;
        let width = (1.0 / step).max(1.0);
        let value = |index: usize| {
            let place = (first + index as f64 - start) / step;
            if on_grid {
                let inside = place.round() >= 0.0;
                return samples
                    .get(place.round() as usize)
                    .filter(|_| inside)
                    .copied()
                    .unwrap_or(0.0);
            }
            let from = (place - LOBES * width).ceil().max(0.0) as usize;
            let to = ((place + LOBES * width + 1.0).max(0.0) as usize).min(samples.len());
            // This is Lanczos' kernel with its window squared, which lowers the ripple in the band.
            let weight = |x: f64| sinc(x) * sinc(x / LOBES).powi(2) / width;
            (from..to).map(|i| samples[i] * weight((i as f64 - place) / width)).sum()
        };
        Self::new((0..=(last - first) as usize).map(value).collect(), -first as usize, dt_ms)
    }

    /// The traces that this wavelet makes of `reflectivity`, on the same time axis.
    ///
    /// # Errors
    /// If the intervals differ or the result overflows.
    pub fn convolve(&self, reflectivity: &Section) -> Result<Section, Error> {
        self.require_interval(reflectivity.dt_ms())?;
        let filter = Filter::new(&self.samples, self.zero);
        let mut data = vec![0.0; reflectivity.data().len()];
        let traces = data.chunks_mut(reflectivity.samples());
        reflectivity.iter().zip(traces).for_each(|(input, output)| filter.apply(input, output));
        reflectivity.with_data(data)
    }

    /// The damped inverse, `W* / (|W|² + damping)`. The damping is the prewhitening. When that is
    /// the noise spectrum over the reflectivity's variance, this is the Wiener filter.
    ///
    /// # Errors
    /// If the damping is so large that the filter vanishes.
    pub fn inverse(&self, damping: &Noise) -> Result<Filter, Error> {
        let size = fft::fast_size((16 * self.samples.len()).clamp(1024, Self::MAX_SAMPLES));
        let bins = self.spectrum(size).into_iter().zip(damping.spectrum(size));
        let mut taps =
            fft::inverse(bins.map(|(w, damping)| w.conj() / (w.norm_sqr() + damping)), size);
        taps.rotate_left(size / 2);
        let taps = Self::new(taps, size / 2, self.dt_ms)?.trimmed(1e-7);
        Ok(Filter::new(&taps.samples, taps.zero))
    }

    /// Checks that the wavelet fits traces sampled at `dt_ms`.
    ///
    /// # Errors
    /// [`Error::IntervalMismatch`] if the intervals differ by over one part in ten thousand.
    pub fn require_interval(&self, dt_ms: f64) -> Result<(), Error> {
        if (dt_ms / self.dt_ms - 1.0).abs() < 1e-4 {
            return Ok(());
        }
        Err(Error::IntervalMismatch { traces_ms: dt_ms, wavelet_ms: self.dt_ms })
    }

    /// The samples in `range`, which must hold time zero.
    fn cropped(&self, range: Range<usize>) -> Self {
        let zero = self.zero - range.start;
        Self { dt_ms: self.dt_ms, zero, samples: self.samples[range].to_vec() }
    }

    /// Adds `phase(cycles per sample)`. A change that leaves no valid wavelet is not made.
    fn with_phase(&self, phase: impl Fn(f64) -> f64) -> Self {
        let size = fft::fast_size((4 * self.samples.len()).max(256));
        let bins = fft::forward(&self.samples, size).into_iter().enumerate();
        let rotated = bins.map(|(k, z)| z * Complex64::cis(phase(k as f64 / size as f64)));
        let samples = fft::inverse(rotated, size)[..self.samples.len()].to_vec();
        Self::new(samples, self.zero, self.dt_ms).unwrap_or_else(|_| self.clone())
    }
}

fn require_length(samples: f64) -> Result<(), Error> {
    let fits = (1.0..=Wavelet::MAX_SAMPLES as f64).contains(&samples);
    require("the number of wavelet samples", samples, fits, "from 1 to 131072")
}

fn argmax(values: impl Iterator<Item = f64>) -> usize {
    values.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(index, _)| index)
}

/// Stored wavelets pass the same checks as computed ones.
#[derive(Deserialize)]
struct Fields {
    dt_ms: f64,
    zero: usize,
    samples: Vec<f64>,
}

impl TryFrom<Fields> for Wavelet {
    type Error = Error;

    fn try_from(fields: Fields) -> Result<Self, Error> {
        Self::new(fields.samples, fields.zero, fields.dt_ms)
    }
}
