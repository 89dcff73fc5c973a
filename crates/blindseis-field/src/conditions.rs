//! How real traces differ from one stationary convolution.

use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::{Error, Noise, Wavelet, require, spectrum};
use serde::{Deserialize, Serialize};

use crate::{Absorption, Balance, Knots, Lateral, VaryingFilter, arrival, compat, hum};

/// What a solver needs to know besides the wavelet. Travel time is counted from each trace's
/// [`origin`](Self::origin), and powers describe the traces after any gain.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Conditions {
    /// The dominant period in samples, which sets the size of every window.
    pub period: f64,
    /// The reflectivity's power rises as frequency to this power.
    pub colour: f64,
    /// The loss of high frequencies with travel time.
    pub absorption: Option<Absorption>,
    /// The travel time at which the wavelet is stated.
    pub wavelet_ms: f64,
    /// Whether travel time starts at a trace's first arrival, not at its first live sample.
    pub from_first_arrival: bool,
    /// Whether arrivals are picked on detrended power. Models of format 2 did without.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub detrended_picks: bool,
    /// Spectral lines that are taken out of every trace.
    pub hum_hz: Vec<f64>,
    /// How many traces on each side are worth averaging along the dip.
    pub reach: usize,
    /// Signal and noise, by rising travel time. It is empty if they were not measured.
    pub levels: Vec<Level>,
}

/// Signal and noise at one travel time.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Level {
    /// When.
    pub travel_ms: f64,
    /// The variance of the signal.
    pub signal: f64,
    /// The noise that differs from trace to trace.
    pub noise: Noise,
    /// The share of it that is left after averaging with neighbours.
    pub left: f64,
    /// What the model cannot explain, however many traces are averaged.
    pub misfit: Noise,
}

/// The model at one travel time, at the bins of a transform.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Spectra {
    /// The wavelet as absorption has left it, with the strength that it began with.
    pub wavelet: Vec<Complex64>,
    /// The power of the reflectivity.
    pub earth: Vec<f64>,
    /// The power of the noise that differs from trace to trace, on one trace.
    pub random: Vec<f64>,
    /// The power of all the noise that a solver faces.
    pub noise: Vec<f64>,
}

impl Conditions {
    /// A white, lossless earth under a wavelet whose dominant period is `period` samples.
    pub fn new(period: f64) -> Self {
        Self {
            period,
            colour: 0.0,
            absorption: None,
            wavelet_ms: 0.0,
            from_first_arrival: false,
            detrended_picks: true,
            hum_hz: Vec::new(),
            reach: 0,
            levels: Vec::new(),
        }
    }

    /// Whether they describe a dense earth, which has its levels measured.
    pub fn is_dense(&self) -> bool {
        !self.levels.is_empty()
    }

    /// Only the absorption, and where travel time starts: the conditions for a sparse, white earth.
    pub fn without_levels(&self) -> Self {
        Self { colour: 0.0, hum_hz: Vec::new(), reach: 0, levels: Vec::new(), ..*self }
    }

    /// Checks values that were stored or set by hand.
    ///
    /// # Errors
    /// [`Error::OutOfRange`].
    pub fn validate(&self) -> Result<(), Error> {
        let within = |name, value: f64, range: std::ops::RangeInclusive<f64>, expected| {
            require(name, value, range.contains(&value), expected)
        };
        within("the dominant period", self.period, 2.0..=256.0, "from 2 to 256 samples")?;
        within("the earth's colour", self.colour, -2.0..=2.0, "from -2 to 2")?;
        within("the wavelet's travel time", self.wavelet_ms, 0.0..=1e18, "zero or more")?;
        within("the reach", self.reach as f64, 0.0..=Lateral::MOST_REACH as f64, "at most 12")?;
        let lines = self.hum_hz.len() as f64;
        within("the number of hum lines", lines, 0.0..=hum::MOST_LINES as f64, "at most 16")?;
        self.hum_hz
            .iter()
            .try_for_each(|&hz| within("a hum line", hz, 0.0..=1e15, "0 Hz or more"))?;
        let mut earlier = 0.0;
        for level in &self.levels {
            within("a level's travel time", level.travel_ms, earlier..=1e18, "in order")?;
            within("the signal's variance", level.signal, 1e-150..=1e150, "above zero")?;
            within("the share of noise left", level.left, 0.0..=1.0, "from 0 to 1")?;
            earlier = level.travel_ms;
        }
        self.absorption.as_ref().map_or(Ok(()), Absorption::validate)
    }

    /// The sample of a recorded `trace` at which its travel time starts.
    pub fn origin(&self, trace: &[f32]) -> usize {
        let arrival = match (self.from_first_arrival, self.detrended_picks) {
            (false, _) => None,
            (true, true) => arrival::first_arrival(trace, self.period).map(|pick| pick.at),
            (true, false) => compat::first_arrival(trace, self.period),
        };
        arrival.or_else(|| trace.iter().position(|&y| y != 0.0)).unwrap_or(0)
    }

    /// A recorded trace without its hum and divided by any `gain`, and what it was divided by.
    pub fn condition(
        &self,
        trace: &[f32],
        gain: Option<Balance>,
        dt_ms: f64,
    ) -> (Vec<f32>, Vec<f32>) {
        let mut clean = trace.to_vec();
        self.hum_hz.iter().for_each(|hz| hum::subtract(&mut clean, hz * dt_ms / 1000.0));
        let levels = gain.map_or_else(|| vec![1.0; trace.len()], |gain| gain.envelope(&clean));
        clean.iter_mut().zip(&levels).for_each(|(y, level)| *y /= level);
        (clean, levels)
    }

    /// Travel times close enough that the model changes little from one to the next, for traces of
    /// `samples` samples.
    pub fn knots(&self, samples: usize) -> Knots {
        // Over 0.08 Q periods the dominant frequency loses 2 dB, and a blend of the two ends is
        // within 1% of the middle. The noise is measured over 24 periods.
        let absorbing = self.absorption.map_or(f64::MAX, |absorption| 0.08 * absorption.q());
        let periods = if self.levels.len() > 1 { absorbing.min(24.0) } else { absorbing };
        Knots::new((periods * self.period).max(48.0) as usize, samples)
    }

    /// The reflectivity's power at `bins` frequencies from zero to Nyquist, with a mean of one.
    /// It levels off below a twentieth of the dominant frequency.
    pub fn earth(&self, bins: usize) -> Vec<f64> {
        let corner = 0.1 * (bins - 1) as f64 / self.period;
        let power: Vec<f64> = (0..bins).map(|k| (k as f64 + corner).powf(self.colour)).collect();
        let mean = spectrum::mean(&power);
        power.iter().map(|power| power / mean).collect()
    }

    /// The model after `travel_ms`, for a wavelet with this `spectrum`. The noise is that of one
    /// trace or, if `mixed`, what averaging with neighbours leaves. Without levels it is zero.
    pub fn at(&self, spectrum: &[Complex64], dt_ms: f64, travel_ms: f64, mixed: bool) -> Spectra {
        let (bins, mut earth) = (spectrum.len(), self.earth(spectrum.len()));
        let step_hz = 500.0 / dt_ms / (bins - 1) as f64;
        let strength = |wavelet: &[Complex64]| {
            let power: Vec<f64> =
                wavelet.iter().zip(&earth).map(|(w, r)| w.norm_sqr() * r).collect();
            spectrum::mean(&power).max(f64::MIN_POSITIVE)
        };
        let (mut wavelet, at_first) = (spectrum.to_vec(), strength(spectrum));
        if let Some(absorption) = self.absorption {
            let factor =
                |k: usize| absorption.factor(k as f64 * step_hz, travel_ms - self.wavelet_ms);
            wavelet.iter_mut().enumerate().for_each(|(k, w)| *w *= factor(k));
            let restored = at_first.sqrt() / strength(&wavelet).sqrt();
            wavelet.iter_mut().for_each(|w| *w *= restored);
        }
        let (mut random, mut noise, mut signal) = (vec![0.0; bins], vec![0.0; bins], 0.0);
        for (level, share) in self.around(travel_ms) {
            let left = if mixed { level.left } else { 1.0 };
            let [own, misfit] =
                [&level.noise, &level.misfit].map(|part| part.spectrum(2 * (bins - 1)));
            for k in 0..bins {
                random[k] += share * own[k];
                noise[k] += share * (left * own[k] + misfit[k]);
            }
            signal += share * level.signal;
        }
        earth.iter_mut().for_each(|power| *power *= signal / at_first);
        Spectra { wavelet, earth, random, noise }
    }

    /// `wavelet` after `travel_ms`, with the same time zero and strength.
    ///
    /// # Errors
    /// If nothing is left of it.
    pub fn absorbed(&self, wavelet: &Wavelet, travel_ms: f64) -> Result<Wavelet, Error> {
        if self.absorption.is_none() || travel_ms == self.wavelet_ms {
            return Ok(wavelet.clone());
        }
        let margin = (4.0 * self.period) as usize;
        let wide = wavelet.padded(margin, margin);
        let size = fft::fast_size(2 * wide.samples().len());
        let spectra =
            self.at(&fft::forward(wide.samples(), size), wavelet.dt_ms(), travel_ms, false);
        let samples = fft::inverse(spectra.wavelet, size)[..wide.samples().len()].to_vec();
        Ok(Wavelet::new(samples, wide.zero(), wavelet.dt_ms())?.trimmed(1e-5))
    }

    /// Convolution with `wavelet` as absorption changes it, for traces of `samples` samples.
    pub fn convolution(&self, wavelet: &Wavelet, samples: usize) -> VaryingFilter {
        let reach = 4 * wavelet.samples().len() / 3 + (8.0 * self.period) as usize;
        let (knots, bins) = (self.knots(samples), wavelet.spectrum(fft::fast_size(3 * reach)));
        let absorbed = |travel_ms: f64| self.at(&bins, wavelet.dt_ms(), travel_ms, false).wavelet;
        VaryingFilter::new(knots, knots.times_ms(wavelet.dt_ms()).map(absorbed), reach)
    }

    /// The levels on each side of a travel time, with weights that add up to one.
    fn around(&self, travel_ms: f64) -> impl Iterator<Item = (&Level, f64)> {
        let next = self.levels.partition_point(|level| level.travel_ms <= travel_ms);
        let (before, after) = (self.levels[..next].last(), self.levels.get(next));
        let share = match (before, after) {
            (Some(a), Some(b)) => (travel_ms - a.travel_ms) / (b.travel_ms - a.travel_ms),
            _ => f64::from(before.is_none()),
        };
        before
            .map(|level| (level, 1.0 - share))
            .into_iter()
            .chain(after.map(|level| (level, share)))
    }
}

impl Spectra {
    /// The power of the noise-free trace at bin `k`.
    pub fn signal(&self, k: usize) -> f64 {
        self.wavelet[k].norm_sqr() * self.earth[k]
    }

    /// The filter that gives the posterior mean of a Gaussian earth: `R W* / (R |W|² + noise)`.
    pub fn wiener(&self) -> Vec<Complex64> {
        let bin =
            |k: usize| self.wavelet[k].conj() * (self.earth[k] / (self.signal(k) + self.noise[k]));
        (0..self.wavelet.len()).map(bin).collect()
    }
}
