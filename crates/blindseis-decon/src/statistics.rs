use blindseis_signal::{
    BernoulliGaussian, Error, Noise, Section, TraceModel, Wavelet, fft, spectrum,
};

/// Noise is never taken to be less than this share of the traces' power.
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
    let longest = section.require_live(1)?;
    let lags = (2 * wavelet.samples().len()).clamp(64, 512).min(longest);
    let size = fft::fast_size(4 * lags);
    let autocovariance = spectrum::autocovariance(section, lags);
    let measured = spectrum::from_autocovariance(&autocovariance, size);
    // Blur the wavelet's spectrum as the measurement blurs the traces'.
    let unit: Vec<f64> = wavelet.samples().iter().map(|w| w / wavelet.energy().sqrt()).collect();
    let own = fft::convolve(&unit, &unit.iter().rev().copied().collect::<Vec<_>>());
    let own: Vec<f64> =
        own[unit.len() - 1..].iter().copied().chain(std::iter::repeat(0.0)).take(lags).collect();
    let shape = spectrum::from_autocovariance(&own, size);

    let floor = NOISE_FLOOR * autocovariance[0];
    let (mut signal, mut noise) = (autocovariance[0] / 2.0, autocovariance[0] / 2.0);
    for _ in 0..60 {
        let mut sums = [0.0; 4];
        for (&power, &shape) in measured.iter().zip(&shape) {
            let weight = 1.0 / (signal * shape + noise);
            let terms = [shape * power * weight, shape, power * weight, 1.0];
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term * weight);
        }
        signal = (signal * sums[0] / sums[1]).clamp(floor, 2.0 * autocovariance[0]);
        noise = (noise * sums[2] / sums[3]).max(floor);
    }

    let variance = signal / wavelet.energy();
    let model = |density: f64, weak_share: f64| -> Result<TraceModel, Error> {
        let weak = weak_share * variance;
        let prior = BernoulliGaussian::new(density, weak + (variance - weak) / density, weak)?;
        Ok(TraceModel::new(wavelet.clone(), prior, Noise::white(noise)?))
    };
    let density = (3.0 / kurtosis(section, &model(0.1, 0.0)?)?).clamp(0.01, 0.2);
    model(density, 0.02 + 5.0 * density * density)
}

/// The kurtosis that white reflectivity must have, to explain that of its Wiener estimate.
fn kurtosis(section: &Section, model: &TraceModel) -> Result<f64, Error> {
    let filter = model.wiener(1.0)?;
    let variance = model.prior.variance();
    let (mut second, mut fourth, mut count) = (0.0, 0.0, 0.0);
    for run in section.live() {
        let mut filtered = vec![0.0; run.len()];
        filter.apply(run, &mut filtered);
        for square in filtered.iter().map(|&x| f64::from(x).powi(2) / variance) {
            (second, fourth, count) = (second + square, fourth + square * square, count + 1.0);
        }
    }
    let size = fft::fast_size(4 * model.wavelet.samples().len().max(64));
    let bins = model.spectrum(size).into_iter().zip(model.noise.spectrum(size));
    let blur = fft::inverse(bins.map(|(total, noise)| 1.0 - noise / total), size);
    let cumulant = fourth / count - 3.0 * (second / count).powi(2);
    Ok(3.0 + (cumulant / blur.iter().map(|x| x.powi(4)).sum::<f64>()).max(0.0))
}
