use serde::{Deserialize, Serialize};

use crate::{Error, Filter, Noise, Wavelet, fft, merit, require};

/// The prior of one reflectivity sample: `λ N(0, σ₁²) + (1 - λ) N(0, σ₀²)` (Rosec 2003, eq. 3).
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "PriorFields")]
pub struct BernoulliGaussian {
    density: f64,
    strong_variance: f64,
    weak_variance: f64,
}

impl BernoulliGaussian {
    /// A prior in which the fraction `density` of the samples are strong reflectors.
    ///
    /// # Errors
    /// Unless `0 < density < 1` and `0 <= weak_variance < strong_variance`.
    pub fn new(density: f64, strong_variance: f64, weak_variance: f64) -> Result<Self, Error> {
        require(
            "the reflector density",
            density,
            density > 0.0 && density < 1.0,
            "between 0 and 1",
        )?;
        require("the weak variance", weak_variance, weak_variance >= 0.0, "zero or more")?;
        let above = strong_variance > weak_variance;
        require("the strong variance", strong_variance, above, "above the weak variance")?;
        Ok(Self { density, strong_variance, weak_variance })
    }

    /// `λ`, the probability of a strong reflector at a sample.
    pub fn density(&self) -> f64 {
        self.density
    }

    /// `σ₁²`, the variance of strong reflectors.
    pub fn strong_variance(&self) -> f64 {
        self.strong_variance
    }

    /// `σ₀²`, the variance of all other samples.
    pub fn weak_variance(&self) -> f64 {
        self.weak_variance
    }

    /// `σ₁² - σ₀²`, what a reflector adds to a background of variance `σ₀²`.
    pub fn spike_variance(&self) -> f64 {
        self.strong_variance - self.weak_variance
    }

    /// The fraction of the variance that is Gaussian background rather than spikes.
    pub fn weak_share(&self) -> f64 {
        self.weak_variance / self.variance()
    }

    /// The variance of a sample.
    pub fn variance(&self) -> f64 {
        self.weak_variance + self.density * self.spike_variance()
    }
}

/// Everything that a solver needs to know about a trace: `y = wavelet * r + noise`, `r ~ prior`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TraceModel {
    /// The source wavelet.
    pub wavelet: Wavelet,
    /// The statistics of the reflectivity.
    pub prior: BernoulliGaussian,
    /// The noise, in the units of the traces.
    pub noise: Noise,
}

impl TraceModel {
    /// Puts the three parts together.
    pub fn new(wavelet: Wavelet, prior: BernoulliGaussian, noise: Noise) -> Self {
        Self { wavelet, prior, noise }
    }

    /// Variance of the noise-free trace.
    pub fn signal_variance(&self) -> f64 {
        self.prior.variance() * self.wavelet.energy()
    }

    /// Signal power over noise power, in decibels.
    pub fn snr_db(&self) -> f64 {
        10.0 * (self.signal_variance() / self.noise.variance()).log10()
    }

    /// The power spectrum of the trace, at the bins of a transform of even `size`.
    pub fn spectrum(&self, size: usize) -> Vec<f64> {
        self.signal_spectrum(size)
            .iter()
            .zip(self.noise.spectrum(size))
            .map(|(signal, noise)| signal + noise)
            .collect()
    }

    /// The power spectrum of the noise-free trace, at the bins of a transform of even `size`.
    pub fn signal_spectrum(&self, size: usize) -> Vec<f64> {
        fft::forward(self.wavelet.samples(), size)
            .iter()
            .map(|w| w.norm_sqr() * self.prior.variance())
            .collect()
    }

    /// The Wiener filter, with the noise amplitude multiplied by `damping`.
    ///
    /// # Errors
    /// If the damping is zero or too large.
    pub fn wiener(&self, damping: f64) -> Result<Filter, Error> {
        self.wavelet.inverse(&self.noise.scaled(damping * damping / self.prior.variance())?)
    }

    /// The model of traces multiplied by `traces`, with the wavelet multiplied by `wavelet`.
    ///
    /// # Errors
    /// If a factor is zero or the result overflows.
    pub fn rescaled(&self, traces: f64, wavelet: f64) -> Result<Self, Error> {
        let (prior, gain) = (self.prior, (traces / wavelet).powi(2));
        let (strong, weak) = (prior.strong_variance * gain, prior.weak_variance * gain);
        Ok(Self {
            wavelet: self.wavelet.scaled(wavelet)?,
            prior: BernoulliGaussian::new(prior.density, strong, weak)?,
            noise: self.noise.scaled(traces * traces)?,
        })
    }

    /// The same model with the sign and time zero that make its wavelet most like `reference`.
    ///
    /// # Errors
    /// If the statistics overflow.
    pub fn aligned_with(&self, reference: &Wavelet) -> Result<Self, Error> {
        let alignment = merit::align(self.wavelet.samples(), reference.samples());
        let zero = (reference.zero() as f64 + alignment.shift).round().max(0.0) as usize;
        let wavelet = self.wavelet.with_zero(zero.min(self.wavelet.samples().len() - 1))?;
        Self { wavelet, ..self.clone() }.rescaled(1.0, alignment.correlation.signum())
    }

    /// The same model with the wavelet's largest sample at +1 and time zero at its envelope's peak.
    ///
    /// # Errors
    /// If the statistics overflow.
    pub fn normalised(&self) -> Result<Self, Error> {
        let scaled = self.rescaled(1.0, 1.0 / self.wavelet.peak())?;
        Ok(Self { wavelet: self.wavelet.normalised(), ..scaled })
    }
}

/// Stored values pass the same checks as computed ones.
#[derive(Deserialize)]
struct PriorFields {
    density: f64,
    strong_variance: f64,
    weak_variance: f64,
}

impl TryFrom<PriorFields> for BernoulliGaussian {
    type Error = Error;

    fn try_from(fields: PriorFields) -> Result<Self, Error> {
        Self::new(fields.density, fields.strong_variance, fields.weak_variance)
    }
}
