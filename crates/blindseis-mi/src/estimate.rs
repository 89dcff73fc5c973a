use std::cell::Cell;

use blindseis_signal::{Error, Noise, Observer, Outline, Section, Stage, Wavelet, require, stream};

use crate::criterion::Criterion;
use crate::kurtosis::{rotate, tapered};
use crate::minimise::minimise;

/// The wavelet that the descent begins with. Each has the traces' smoothed spectrum, less the noise.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Start {
    /// The constant phase that [`kurtosis`](crate::kurtosis) finds.
    #[default]
    Kurtosis,
    /// Zero phase.
    ZeroPhase,
    /// Minimum phase.
    MinimumPhase,
}

/// Settings of [`mutual_information`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// From the wavelet's first sample to its last. Default: [`Outline::likely_length`].
    pub wavelet_length_ms: Option<f64>,
    /// Default [`Start::Kurtosis`].
    pub start: Start,
    /// The energy of the white noise that is added to the traces, as a fraction of theirs. It gives
    /// band-passed traces a noise floor. Default 0.005, from 0 to 1.
    pub injected_noise: f64,
    /// Maximum number of L-BFGS iterations. Default 150, from 1 to 100,000.
    pub iterations: usize,
    /// Fixes the added noise. Default 0.
    pub seed: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            wavelet_length_ms: None,
            start: Start::default(),
            injected_noise: 0.005,
            iterations: 150,
            seed: 0,
        }
    }
}

/// The result of [`mutual_information`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The wavelet, normalised.
    pub wavelet: Wavelet,
    /// The variance of the reflectivity under that wavelet.
    pub reflectivity_variance: f64,
    /// `∫ Ŝₓₓ / (|W|² + 1)`, with `W` the wavelet over the noise deviation (eq. 9). It includes the added noise.
    pub noise_variance: f64,
    /// The iterations that were taken.
    pub iterations: usize,
}

impl Estimate {
    /// The Wiener filter `W* / (|W|² + dₙ²)` (eq. 10), scaled so that `wavelet * output` approximates the input.
    /// `damping` is `dₙ`: 1 gives the least error, and more suppresses noisy frequencies.
    ///
    /// # Errors
    /// If the damping is not positive or the intervals differ.
    pub fn wiener(&self, section: &Section, damping: f64) -> Result<Section, Error> {
        self.wavelet.require_interval(section.dt_ms())?;
        require("the damping", damping, damping > 0.0, "above zero")?;
        let ratio =
            Noise::white(damping * damping * self.noise_variance / self.reflectivity_variance)?;
        self.wavelet.inverse(&ratio)?.apply_live(section)
    }
}

/// Minimises the modified mutual-information rate, criterion 8 of Van der Baan and Pham (2008):
///
/// `C(W) = -negentropy(y) + ½ ln ∫ Ŝₓₓ / (|W|² + 1) + ½ ∫ ln(|W|² + 1)`
///
/// Here `W` is the wavelet over the noise deviation and `y` is its Wiener filter's output. The
/// first term finds the phase and the others match the amplitude spectrum. The paper averages the
/// criterion over traces; here the entropy's bins and the periodogram are pooled over them. As
/// its discussion advises, the result is band-passed, to where the traces stand clear of the noise.
///
/// # Errors
/// If the traces are all zero or too short, a setting is out of range, or the observer cancels.
pub fn mutual_information(
    section: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Estimate, Error> {
    let Settings { injected_noise, iterations, .. } = *settings;
    require(
        "the injected noise",
        injected_noise,
        (0.0..=1.0).contains(&injected_noise),
        "from 0 to 1",
    )?;
    require(
        "the number of iterations",
        iterations as f64,
        (1..=100_000).contains(&iterations),
        "from 1 to 100000",
    )?;
    let outline = Outline::of(section, settings.wavelet_length_ms)?;
    let length = outline.likely_length();
    let start = match settings.start {
        Start::Kurtosis => rotate(section, &outline)?.wavelet,
        Start::ZeroPhase => tapered(&outline)?,
        Start::MinimumPhase => outline.minimum_phase()?.shortened(length),
    };

    let (power, injected) = (section.power(), injected_noise * section.power());
    let criterion = Criterion::new(
        section,
        &start,
        injected.sqrt(),
        &mut stream(settings.seed, &[u64::MAX - 5]),
    );
    let snr = (power - outline.noise_variance()).max(0.01 * power)
        / (outline.noise_variance() + injected);
    // The search runs on a wavelet of about unit energy, which makes its first step a sensible size.
    let unit = snr.sqrt();
    let scaled = |point: &[f64]| -> Vec<f64> { point.iter().map(|x| x * unit).collect() };
    let calls = Cell::new(0);
    let evaluate = |point: &[f64]| {
        observer.check()?;
        observer.progress(
            Stage::Estimating,
            calls.replace(calls.get() + 1).min(iterations as u64),
            Some(iterations as u64),
        );
        let (value, gradient) = criterion.evaluate(&scaled(point));
        Ok((value, scaled(&gradient)))
    };
    let (point, iterations) = minimise(
        evaluate,
        start.scaled(start.energy().sqrt().recip())?.samples().to_vec(),
        iterations,
    )?;

    let found =
        Wavelet::new(criterion.band_passed(&scaled(&point)), start.zero(), section.dt_ms())?;
    let noise_variance = criterion.noise_variance(found.samples());
    Ok(Estimate {
        wavelet: found.normalised(),
        reflectivity_variance: noise_variance * found.peak().powi(2),
        noise_variance,
        iterations,
    })
}
