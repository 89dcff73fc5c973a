use crate::fft::{self, Complex64};
use crate::{Error, Section, Wavelet, require, spectrum};

/// What the spectrum of the traces says about the wavelet, if reflectivity and noise are white:
/// everything but its phase. Estimators start from it.
#[derive(Debug, Clone)]
pub struct Outline {
    /// The traces' power spectrum.
    power: Vec<f64>,
    noise: f64,
    period: f64,
    length: usize,
    length_given: bool,
    dt_ms: f64,
}

impl Outline {
    /// Minimum number of consecutive live samples from which a wavelet can be estimated.
    pub const MIN_SAMPLES: usize = 16;
    /// Maximum length of an estimated wavelet, in samples.
    pub const MAX_LENGTH: usize = 1025;

    /// Measures the spectrum, finely enough for a wavelet of `length_ms`, or else for any wavelet
    /// of up to 24 dominant periods.
    ///
    /// # Errors
    /// If the traces are all zero or too short, or the length is out of range.
    pub fn of(section: &Section, length_ms: Option<f64>) -> Result<Self, Error> {
        let longest = section.require_live(Self::MIN_SAMPLES)?;
        let autocovariance = spectrum::autocovariance(section, longest.min(2 * Self::MAX_LENGTH));
        let measure = |lags: usize| {
            let lags = lags.min(autocovariance.len());
            spectrum::from_autocovariance(
                &autocovariance[..lags],
                fft::fast_size((4 * lags).max(1024)),
            )
        };

        // A coarse spectrum has little scatter, so its lowest values show the noise level.
        let coarse = measure(48);
        let mut sorted = coarse.clone();
        sorted.sort_by(f64::total_cmp);
        let noise = sorted[sorted.len() / 5].max(1e-4 * autocovariance[0]);
        let fine = measure(192);
        let (moment, total) =
            fine.iter().enumerate().fold((0.0, 0.0), |(moment, total), (bin, power)| {
                let weight = (power - 0.99 * noise).max(0.0).powi(2);
                (moment + weight * bin as f64, total + weight)
            });
        let period = (2.0 * fine.len() as f64 * total / moment).clamp(3.0, 64.0);

        let length = match length_ms {
            None => ((24.0 * period) as usize).min(longest / 3).clamp(5, 513),
            Some(length_ms) => {
                let samples = (length_ms / section.dt_ms()).round() + 1.0;
                let fits = (3.0..=Self::MAX_LENGTH as f64).contains(&samples);
                require(
                    "the wavelet length in ms",
                    length_ms,
                    fits,
                    "from 2 to 1024 sample intervals",
                )?;
                section.require_live(samples as usize + 1)?;
                samples as usize
            }
        };
        Ok(Self {
            power: measure(3 * length / 2),
            noise,
            period,
            length,
            length_given: length_ms.is_some(),
            dt_ms: section.dt_ms(),
        })
    }

    /// The wavelet length asked for, or else the longest worth considering, in samples.
    pub fn length(&self) -> usize {
        self.length
    }

    /// The wavelet length asked for, or else a length that suits methods which cannot adapt it: room
    /// for 99.6% of the zero-phase wavelet's energy, and at least eight dominant periods.
    pub fn likely_length(&self) -> usize {
        let core = || self.zero_phase().map_or(0, |wavelet| wavelet.trimmed(2e-3).samples().len());
        if self.length_given {
            self.length
        } else {
            ((core() + 2 * self.period as usize).max((8.0 * self.period) as usize) | 1)
                .min(self.length)
        }
    }

    /// The dominant period, in samples.
    pub fn period(&self) -> f64 {
        self.period
    }

    /// The level of the spectrum outside the signal's band, at least 40 dB below its mean.
    pub fn noise_variance(&self) -> f64 {
        self.noise
    }

    /// The zero-phase wavelet that explains the spectrum with a reflectivity of variance one.
    ///
    /// # Errors
    /// If the traces' power is too large or small for a wavelet.
    pub fn zero_phase(&self) -> Result<Wavelet, Error> {
        let bins: Vec<Complex64> = self.amplitude().into_iter().map(Complex64::from).collect();
        Ok(Wavelet::from_spectrum(&bins, usize::MAX, self.dt_ms)?.centred(self.length))
    }

    /// The minimum-phase wavelet that explains the spectrum with a reflectivity of variance one.
    ///
    /// # Errors
    /// If the traces' power is too large or small for a wavelet.
    pub fn minimum_phase(&self) -> Result<Wavelet, Error> {
        // Below the noise the wavelet's amplitude is unknown; the noise level stands in for it.
        let total: Vec<f64> = self.power.iter().map(|power| power.max(self.noise).sqrt()).collect();
        let phases = spectrum::minimum_phase(&total).into_iter().map(|z| z / z.norm());
        let bins: Vec<Complex64> =
            phases.zip(self.amplitude()).map(|(phase, a)| phase * a).collect();
        Wavelet::from_spectrum(&bins, self.length, self.dt_ms)
    }

    /// The square root of the power above the noise, made smooth where the two meet.
    fn amplitude(&self) -> Vec<f64> {
        let above = |power: &f64| {
            let excess = (power - self.noise).max(1e-3 * power.min(self.noise));
            excess / (excess + 0.25 * self.noise).sqrt()
        };
        self.power.iter().map(above).collect()
    }
}
