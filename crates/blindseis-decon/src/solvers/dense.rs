//! The posterior under a dense, Gaussian earth. It needs no sampling.

use blindseis_field::{Conditions, Denoiser, Knots, Spectra, VaryingFilter};
use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::{Error, Wavelet, require, spectrum};

/// Threshold for a strong reflector, in standard deviations of the reflectivity around it.
const STRONG: f32 = 2.0;
/// Maximum output power, over what the model expects. An anomalous trace, such as an auxiliary channel, can hold its
/// power where the filter is strongest.
const MAX_EXCESS: f32 = 3.0;

/// The linear filter, changing with travel time, that gives the posterior mean `R W* / (R |W|² + noise)`, where `R` is
/// the earth's power and `W` the attenuated wavelet.
///
/// Its output is in [`unit`](Self::unit)s, so that it is near one whatever the traces' scale.
#[derive(Debug, Clone)]
pub struct DenseSolver {
    filter: VaryingFilter,
    knots: Knots,
    unit: f32,
    variances: Variances,
}

/// At each knot, in the square of the unit.
#[derive(Debug, Clone, Default)]
struct Variances {
    reflectivity: Vec<f32>,
    output: Vec<f32>,
    /// Of the reflectivity that the filter does not pass, which no trace mixing brings back.
    unresolved: Vec<f32>,
    /// Of one trace's random noise in the output.
    noise: Vec<f32>,
}

impl Variances {
    /// Adds the next knot, which has these `spectra` and this `filter`.
    fn push(&mut self, spectra: &Spectra, filter: &[Complex64], unit_variance: f64) {
        let variance = |power: &dyn Fn(usize) -> f64| {
            let powers: Vec<f64> = (0..filter.len()).map(power).collect();
            (spectrum::mean(&powers) / unit_variance) as f32
        };
        let passed = |k: usize| (filter[k] * spectra.wavelet[k]).re;
        let recorded = |k: usize| spectra.signal(k) + spectra.random[k];
        self.reflectivity.push(variance(&|k| spectra.earth[k]));
        self.output.push(variance(&|k| filter[k].norm_sqr() * recorded(k)));
        self.unresolved.push(variance(&|k| spectra.earth[k] * (1.0 - passed(k)).powi(2)));
        self.noise.push(variance(&|k| filter[k].norm_sqr() * spectra.random[k]));
    }
}

/// The half-length of the filter, in samples.
fn half_length(wavelet: &Wavelet, conditions: &Conditions) -> usize {
    3 * wavelet.samples().len() / 2 + (6.0 * conditions.period) as usize
}

/// The model's spectra at each knot, with the noise's amplitude multiplied by `damping`.
fn damped_spectra(
    wavelet: &Wavelet,
    conditions: &Conditions,
    knots: Knots,
    mixed: bool,
    damping: f64,
) -> Vec<Spectra> {
    let bins = wavelet.spectrum(fft::fast_size(3 * half_length(wavelet, conditions)));
    let at_knot = |travel_ms: f64| {
        let mut spectra = conditions.at(&bins, wavelet.dt_ms(), travel_ms, mixed);
        spectra.noise.iter_mut().for_each(|noise| *noise *= damping * damping);
        spectra
    };
    knots.times_ms(wavelet.dt_ms()).map(at_knot).collect()
}

impl DenseSolver {
    /// For traces of `samples` samples. If its outputs will be `mixed` with their neighbours, it passes more of the
    /// noisy frequencies. `damping` is a factor on the noise's amplitude.
    ///
    /// # Errors
    /// If the conditions are out of range or have no levels.
    pub fn new(
        wavelet: &Wavelet,
        conditions: &Conditions,
        samples: usize,
        mixed: bool,
        damping: f64,
    ) -> Result<Self, Error> {
        conditions.validate()?;
        require("the number of noise levels", 0.0, conditions.is_dense(), "1 or more")?;
        let knots = conditions.knots(samples);
        let at_knots = damped_spectra(wavelet, conditions, knots, mixed, damping);

        // The unit is the deviation of the reflectivity at the first knot.
        let unit_variance = spectrum::mean(&at_knots[0].earth);
        let unit = unit_variance.sqrt();
        let (mut responses, mut variances) = (Vec::new(), Variances::default());
        for spectra in at_knots {
            let filter = spectra.wiener();
            variances.push(&spectra, &filter, unit_variance);
            responses.push(filter.into_iter().map(|h| h / unit).collect());
        }
        let filter =
            VaryingFilter::new(knots, responses.into_iter(), half_length(wavelet, conditions));
        Ok(Self { filter, knots, unit: unit as f32, variances })
    }

    /// What the other methods' reflectivities and deviations must be multiplied by.
    pub fn unit(&self) -> f32 {
        self.unit
    }

    /// The posterior mean for one trace, whose travel time starts at sample `origin`.
    pub fn mean(&self, trace: &[f32], origin: isize) -> Vec<f32> {
        self.filter.apply_live(trace, origin)
    }

    /// The denoiser for the [`mean`](Self::mean) of the solver that has the same arguments.
    pub(crate) fn denoiser(
        wavelet: &Wavelet,
        conditions: &Conditions,
        samples: usize,
        mixed: bool,
        damping: f64,
    ) -> Denoiser {
        let power_and_signal_fraction = |spectra: &Spectra| {
            let (filter, recorded) =
                (spectra.wiener(), |k: usize| spectra.signal(k) + spectra.random[k]);
            [
                (0..filter.len()).map(|k| filter[k].norm_sqr() * recorded(k)).collect(),
                (0..filter.len())
                    .map(|k| spectra.signal(k) / (recorded(k) + spectra.noise[k]))
                    .collect(),
            ]
        };
        let knots = conditions.knots(samples);
        let at_knots = damped_spectra(wavelet, conditions, knots, mixed, damping);
        let outputs: Vec<_> = at_knots.iter().map(power_and_signal_fraction).collect();
        Denoiser::new(conditions.period, knots, &outputs)
    }

    /// The variance of the output, after `travel` samples.
    pub(crate) fn output_variance(&self, travel: isize) -> f32 {
        self.knots.blend(&self.variances.output, travel)
    }

    /// Scales down a `mean` that has far more power than the model expects. Use it only after AGC.
    pub fn limit(&self, mean: &mut [f32], origin: isize) {
        const BLOCK: usize = 32;
        let (mut found, mut max_power) = (0.0, 0.0);
        for (index, block) in mean.chunks(BLOCK).enumerate() {
            if block[0] != 0.0 {
                let travel = (index * BLOCK + BLOCK / 2) as isize - origin;
                found += block.iter().map(|x| x * x).sum::<f32>() / block.len() as f32;
                max_power += MAX_EXCESS * self.output_variance(travel);
            }
        }
        if found > max_power {
            mean.iter_mut().for_each(|x| *x *= (max_power / found).sqrt());
        }
    }

    /// The variance of the random noise in the output, after `travel` samples.
    pub fn noise_variance(&self, travel: isize) -> f32 {
        self.knots.blend(&self.variances.noise, travel)
    }

    /// The posterior deviation, where `left` is the fraction of the noise that trace mixing leaves. It includes the
    /// reflectivity outside the band, which the mean leaves out.
    pub fn deviation(&self, travel: isize, left: f32) -> f32 {
        (self.knots.blend(&self.variances.unresolved, travel) + left * self.noise_variance(travel))
            .sqrt()
    }

    /// The probability that the reflectivity exceeds twice the deviation of the earth around it.
    pub fn probability(&self, travel: isize, mean: f32, deviation: f32) -> f32 {
        let strong = STRONG * self.knots.blend(&self.variances.reflectivity, travel).sqrt();
        // Page's approximation of the normal distribution function, good to 0.0002.
        let normal = |z: f32| 1.0 / (1.0 + (-1.5976 * z * (1.0 + 0.04417 * z * z)).exp());
        let deviation = deviation.max(f32::MIN_POSITIVE);
        (normal((mean - strong) / deviation) + normal((-mean - strong) / deviation)).min(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_field::{Measured, Prepared, Q};
    use blindseis_signal::synth::Survey;
    use nalgebra::{DMatrix, DVector};

    #[test]
    fn the_mean_and_deviation_are_those_of_a_dense_solve() {
        const N: usize = 220;
        let line = Survey::Stack.draw_with((12, N), 0).unwrap();
        let prepared = Prepared::new(&line.traces, None, 0..N).unwrap();
        let mut conditions = Measured::of(&prepared, Q::Off).unwrap().conditions;
        conditions.levels.truncate(1);
        conditions.colour = 0.8;
        let wavelet = line.wavelet.trimmed(1e-4);
        let at = conditions.at(&wavelet.spectrum(1024), 4.0, 0.0, false);
        let toeplitz = |lags: Vec<f64>| DMatrix::from_fn(N, N, |i, j| lags[(i + 1024 - j) % 1024]);
        let [earth, noise] =
            [&at.earth, &at.noise].map(|power| toeplitz(fft::inverse(power.iter().copied(), 1024)));
        let convolve = toeplitz(fft::inverse(at.wavelet, 1024));
        let gain = &earth
            * convolve.transpose()
            * (&convolve * &earth * convolve.transpose() + noise).try_inverse().unwrap();
        let mean =
            &gain * DVector::from_iterator(N, line.traces.trace(5).iter().map(|&y| f64::from(y)));
        let deviation = (&earth - gain * convolve * &earth)[(N / 2, N / 2)].sqrt();

        let solver = DenseSolver::new(&wavelet, &conditions, N, false, 1.0).unwrap();
        let (found, unit) = (solver.mean(line.traces.trace(5), 0), f64::from(solver.unit()));
        assert!((90..130).all(|t| (f64::from(found[t]) * unit - mean[t]).abs() < 0.05 * unit));
        assert!((f64::from(solver.deviation(110, 1.0)) * unit / deviation - 1.0).abs() < 0.05);
    }
}
