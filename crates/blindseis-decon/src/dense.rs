//! The posterior under a dense, Gaussian earth. It needs no sampling.

use blindseis_field::{Conditions, Knots, VaryingFilter};
use blindseis_signal::{Error, Wavelet, fft, require, spectrum};

/// A reflector is strong if it exceeds this many deviations of the earth around it.
const STRONG: f32 = 2.0;
/// An odd trace, such as an auxiliary channel, can hold its power where the filter is strongest.
/// No trace comes out with more than this many times the power that the model expects.
const MOST_EXCESS: f32 = 3.0;

/// The linear filter, changing with travel time, that gives the posterior mean
/// `R W* / (R |W|² + noise)`, where `R` is the earth's power and `W` the absorbed wavelet.
///
/// Its output is in [`unit`](Self::unit)s, so that it is near one whatever the traces' scale.
#[derive(Debug, Clone)]
pub struct DenseSolver {
    filter: VaryingFilter,
    knots: Knots,
    unit: f32,
    /// At each knot, the variances of: the reflectivity; the output; the error that no averaging
    /// removes; and one trace's random noise in the output.
    earth: Vec<f32>,
    output: Vec<f32>,
    unresolved: Vec<f32>,
    noise: Vec<f32>,
}

impl DenseSolver {
    /// For traces of `samples` samples. If its outputs will be `mixed` with their neighbours, it
    /// reaches farther into the noise. `damping` is a factor on the noise's amplitude.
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
        require("the number of noise levels", 0.0, !conditions.levels.is_empty(), "1 or more")?;
        let reach =
            (3 * wavelet.samples().len() / 2 + (6.0 * conditions.period) as usize).min(4096);
        let (size, knots) = (fft::fast_size(3 * reach), conditions.knots(samples));
        let (bins, dt_ms) = (wavelet.spectrum(size), wavelet.dt_ms());
        let (mut responses, mut variances) = (Vec::new(), Vec::new());
        for travel_ms in knots.times_ms(dt_ms) {
            let mut at = conditions.at(&bins, dt_ms, travel_ms, mixed);
            at.noise.iter_mut().for_each(|noise| *noise *= damping * damping);
            let filter = at.wiener();
            let mean = |value: &dyn Fn(usize) -> f64| {
                spectrum::mean(&(0..bins.len()).map(value).collect::<Vec<_>>())
            };
            let passed = |k: usize| (filter[k] * at.wavelet[k]).re;
            variances.push([
                mean(&|k| at.earth[k]),
                mean(&|k| filter[k].norm_sqr() * (at.signal(k) + at.random[k])),
                mean(&|k| at.earth[k] * (1.0 - passed(k)).powi(2)),
                mean(&|k| filter[k].norm_sqr() * at.random[k]),
            ]);
            responses.push(filter);
        }
        let unit = variances[0][0].sqrt();
        let column = |part: usize| {
            variances.iter().map(|row| (row[part] / variances[0][0]) as f32).collect()
        };
        let scaled =
            responses.into_iter().map(|response| response.into_iter().map(|h| h / unit).collect());
        Ok(Self {
            filter: VaryingFilter::new(knots, scaled, reach),
            knots,
            unit: unit as f32,
            earth: column(0),
            output: column(1),
            unresolved: column(2),
            noise: column(3),
        })
    }

    /// What the other methods' reflectivities and deviations must be multiplied by.
    pub fn unit(&self) -> f32 {
        self.unit
    }

    /// The posterior mean for one trace, whose travel time starts at sample `origin`.
    pub fn mean(&self, trace: &[f32], origin: isize) -> Vec<f32> {
        self.filter.apply_live(trace, origin)
    }

    /// Scales down a `mean` that has far more power than the model expects. Use it only after a gain.
    pub fn limit(&self, mean: &mut [f32], origin: isize) {
        let live = mean.chunks(32).zip((16..).step_by(32)).filter(|(chunk, _)| chunk[0] != 0.0);
        let (found, most) = live.fold((0.0, 0.0), |(found, most), (chunk, t)| {
            let power = chunk.iter().map(|x| x * x).sum::<f32>() / chunk.len() as f32;
            (found + power, most + MOST_EXCESS * self.knots.blend(&self.output, t - origin))
        });
        if found > most {
            mean.iter_mut().for_each(|x| *x *= (most / found).sqrt());
        }
    }

    /// The variance of the random noise in the output, after `travel` samples.
    pub fn noise_variance(&self, travel: isize) -> f32 {
        self.knots.blend(&self.noise, travel)
    }

    /// The posterior deviation, where averaging has `left` that share of the noise. It includes the
    /// reflectivity outside the band, which the mean leaves out.
    pub fn deviation(&self, travel: isize, left: f32) -> f32 {
        (self.knots.blend(&self.unresolved, travel) + left * self.noise_variance(travel)).sqrt()
    }

    /// The probability that the reflectivity exceeds twice the deviation of the earth around it.
    pub fn probability(&self, travel: isize, mean: f32, deviation: f32) -> f32 {
        let level = STRONG * self.knots.blend(&self.earth, travel).sqrt();
        // Page's approximation of the normal distribution function, good to 0.0002.
        let normal = |z: f32| 1.0 / (1.0 + (-1.5976 * z * (1.0 + 0.04417 * z * z)).exp());
        let deviation = deviation.max(f32::MIN_POSITIVE);
        (normal((mean - level) / deviation) + normal((-mean - level) / deviation)).min(1.0)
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
