//! Statistics for a known wavelet, without sampling.

use blindseis_signal::{
    BernoulliGaussian, Error, Noise, Section, TraceModel, Wavelet, fft, spectrum,
};

/// Minimum noise, as a fraction of the traces' power, so that a noise-free synthetic still gets some prewhitening.
const NOISE_FLOOR: f64 = 3e-4;

/// Completes a known wavelet to a model, from the traces' spectrum and kurtosis alone.
///
/// White noise and a white reflectivity are fitted to the spectrum by Whittle's likelihood. That is
/// all that the linear and l1 solvers need. The split into strong and weak reflectors is rough.
///
/// # Errors
/// If the intervals differ or the traces are all zero.
pub fn quick_statistics(section: &Section, wavelet: &Wavelet) -> Result<TraceModel, Error> {
    wavelet.require_interval(section.dt_ms())?;
    let (signal, noise) = signal_and_noise(section, wavelet)?;
    let variance = signal / wavelet.energy();
    let model = |density: f64, weak_fraction: f64| -> Result<TraceModel, Error> {
        let weak = weak_fraction * variance;
        let prior = BernoulliGaussian::new(density, weak + (variance - weak) / density, weak)?;
        Ok(TraceModel::new(wavelet.clone(), prior, Noise::white(noise)?))
    };
    // Spikes of density `λ` have a kurtosis of `3 / λ`. The Wiener filter that shows it needs no density.
    let density = (3.0 / kurtosis(section, &model(0.1, 0.0)?)?).clamp(0.01, 0.2);
    model(density, 0.02 + 5.0 * density * density)
}

/// The variances in `power(f) = signal × shape(f) + noise`, where the shape is the wavelet's.
///
/// A known shape shows the noise even where the signal covers the whole band, which the floor of a
/// spectrum cannot.
fn signal_and_noise(section: &Section, wavelet: &Wavelet) -> Result<(f64, f64), Error> {
    let lags = (2 * wavelet.samples().len()).clamp(64, 512).min(section.require_live(1)?);
    let size = fft::fast_size(4 * lags);
    let autocovariance = spectrum::autocovariance(section, lags);
    let measured = spectrum::from_autocovariance(&autocovariance, size);
    // The wavelet's spectrum is blurred as the measurement blurs the traces'.
    let shape = spectrum::from_autocovariance(&autocorrelation(wavelet, lags), size);

    let total = autocovariance[0];
    let floor = NOISE_FLOOR * total;
    let (mut signal, mut noise) = (total / 2.0, total / 2.0);
    for _ in 0..60 {
        // Each variance is multiplied by what was measured of it over what the model expects.
        let (mut signal_measured, mut signal_expected) = (0.0, 0.0);
        let (mut noise_measured, mut noise_expected) = (0.0, 0.0);
        for (&power, &shape) in measured.iter().zip(&shape) {
            let weight = 1.0 / (signal * shape + noise);
            signal_measured += shape * power * weight * weight;
            signal_expected += shape * weight;
            noise_measured += power * weight * weight;
            noise_expected += weight;
        }
        signal = (signal * signal_measured / signal_expected).clamp(floor, 2.0 * total);
        noise = (noise * noise_measured / noise_expected).max(floor);
    }
    Ok((signal, noise))
}

/// The wavelet's autocorrelation at `lags` lags from zero, where it is one.
fn autocorrelation(wavelet: &Wavelet, lags: usize) -> Vec<f64> {
    let unit: Vec<f64> = wavelet.samples().iter().map(|w| w / wavelet.energy().sqrt()).collect();
    let reversed: Vec<f64> = unit.iter().rev().copied().collect();
    let mut from_zero = fft::convolve(&unit, &reversed).split_off(unit.len() - 1);
    from_zero.resize(lags, 0.0);
    from_zero
}

/// The kurtosis that white reflectivity must have, to explain that of its Wiener estimate.
///
/// The estimate is the reflectivity under a blur `b`, plus Gaussian noise. So its fourth cumulant is
/// the reflectivity's times `Σ b⁴`.
fn kurtosis(section: &Section, model: &TraceModel) -> Result<f64, Error> {
    let filter = model.wiener(1.0)?;
    let variance = model.prior.variance();
    let (mut squares, mut fourth_powers, mut count) = (0.0, 0.0, 0.0);
    for run in section.live() {
        let mut estimate = vec![0.0; run.len()];
        filter.apply(run, &mut estimate);
        for square in estimate.iter().map(|&x| f64::from(x).powi(2) / variance) {
            squares += square;
            fourth_powers += square * square;
            count += 1.0;
        }
    }
    let cumulant = fourth_powers / count - 3.0 * (squares / count).powi(2);

    let size = fft::fast_size(4 * model.wavelet.samples().len().max(64));
    let bins = model.spectrum(size).into_iter().zip(model.noise.spectrum(size));
    let blur = fft::inverse(bins.map(|(total, noise)| 1.0 - noise / total), size);
    Ok(3.0 + (cumulant / blur.iter().map(|x| x.powi(4)).sum::<f64>()).max(0.0))
}
