//! The second-order statistics of a line: noise, attenuation and the smooth spectrum of the signal.

use blindseis_signal::{Error, Noise, Outline, live_runs, spectrum};

use super::noise::NoiseSource;
use super::prepare::Prepared;
use super::spectrogram::Spectrogram;
use super::whittle::{self, Row};
use crate::numeric::{band_level, ramp};
use crate::{Absorption, Basis, Conditions, Level, Q};

/// The significance, in standard errors above zero, at which an estimate of 1/Q starts to count and at which it counts in full.
/// The ramp keeps a small change in the traces from switching it.
const SIGNIFICANT: [f64; 2] = [1.5, 2.5];
/// The same for profiles with clear multiples, which have surely been attenuated. On a short line, changes in the reflectivity's
/// spectrum make the error large, and a Q that is roughly right is better than none.
const SIGNIFICANT_IF_SURELY_RAW: [f64; 2] = [0.5, 2.0];
/// The 1/Q that is expected of raw shots, and its deviation. That spans the Q of 50 to 300 which sediments usually have.
const USUAL_INVERSE_Q: f64 = 0.009;
const DEVIATION_OF_INVERSE_Q: f64 = 0.005;

/// The decay time, in periods, of the weight under which a shot's Q is measured. Its noise grows with time.
const Q_PERIODS: f64 = 20.0;

/// The earth's own colour drifts, which passes for attenuation and which a jackknife cannot see. Over `n` periods it adds
/// this over `n` to the error of 1/Q. That is a change of 1.3 in the colour, over `2π`.
const DRIFT_OF_COLOUR: f64 = 0.2;

/// The maximum number of levels in a model, which bounds its size.
const MAX_LEVELS: usize = 24;

/// The second-order statistics of the traces: their noise, attenuation and signal spectrum.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Measured {
    /// The attenuation, still without dispersion, and the levels. The reflectivity is white, and no traces are mixed.
    pub conditions: Conditions,
    /// The smooth power spectrum of the signal at [`Conditions::wavelet_ms`], at any scale.
    pub shape: Vec<f64>,
    /// By how many standard errors 1/Q is above zero, if it was estimated.
    pub significance: Option<f64>,
    /// Whether the noise is what neighbouring traces do not share.
    pub lateral_noise: bool,
}

impl Measured {
    /// Measures short-time spectra, about eight periods long.
    ///
    /// # Errors
    /// If the traces are too short or Q is out of range.
    pub fn of(prepared: &Prepared, q: Q) -> Result<Self, Error> {
        let spectra = ShortTimeSpectra::of(prepared)?;
        let (absorption, significance) = match q {
            Q::Auto if prepared.is_shot() => {
                attenuation_of_shots(&spectra.rows, prepared.conditions.period)
            }
            Q::Auto => estimate_attenuation(&spectra.rows, prepared),
            Q::Off => (None, None),
            Q::Value(q) => (Some(Absorption::new(q, None)?), None),
        };
        let inverse_q = absorption.map_or(0.0, |absorption| absorption.q().recip());
        let shape = whittle::shape(&spectra.rows, inverse_q, |row| prepared.emphasis(row.travel));

        let dt_ms = prepared.traces.dt_ms();
        let mut conditions = prepared.conditions.clone();
        conditions.absorption = absorption;
        conditions.wavelet_ms = spectra.first_sample as f64 * dt_ms;
        conditions.levels = spectra.levels(&shape, inverse_q, dt_ms)?;
        Ok(Self { conditions, shape, significance, lateral_noise: spectra.noise_source.is_clear() })
    }
}

/// The rows of the spectrogram that enough traces reach, by rising travel time.
struct ShortTimeSpectra {
    rows: Vec<Row>,
    /// The power of each, pooled with that of the rows around it.
    pooled: Vec<Vec<f64>>,
    /// The travel time at which the first begins, in samples.
    first_sample: usize,
    noise_source: NoiseSource,
}

impl ShortTimeSpectra {
    fn of(prepared: &Prepared) -> Result<Self, Error> {
        let width = window_width(prepared)?;
        let traces: Vec<&[f32]> = prepared.traces.iter().collect();
        let (spectrogram, noise_source) = rayon::join(
            || Spectrogram::of(&traces, &prepared.origins, width),
            || NoiseSource::of(prepared, width),
        );
        let smoothed = spectrogram.smoothed();

        // Rows that few traces reach are too rough to use. On a shot those are the near offsets, inside the noise cone,
        // so it takes half of its traces.
        let min_fraction = if prepared.is_shot() { 0.5 } else { 0.2 };
        let counts = &spectrogram.counts;
        let max_count = counts.iter().copied().fold(0.0, f64::max);
        let kept: Vec<usize> =
            (0..counts.len()).filter(|&row| counts[row] > min_fraction * max_count).collect();

        let first_sample = kept[0] * width / 2;
        let mut spectra = Self { rows: Vec::new(), pooled: Vec::new(), first_sample, noise_source };
        for row in kept {
            let pooled = smoothed.mean(row);
            // A floor 40 dB down keeps every logarithm finite.
            let floor = 1e-4 * band_level(&pooled);
            let floored = |power: Vec<f64>| power.iter().map(|power| power + floor).collect();
            spectra.rows.push(Row {
                travel: ((row + 1) * width / 2 - first_sample) as f64,
                count: counts[row],
                power: floored(spectrogram.mean(row)),
                noise: floored(spectra.noise_source.noise(row, &pooled)),
            });
            spectra.pooled.push(pooled);
        }
        Ok(spectra)
    }

    /// Signal, noise and misfit at some of the rows, for a signal of this `shape` before attenuation.
    fn levels(&self, shape: &[f64], inverse_q: f64, dt_ms: f64) -> Result<Vec<Level>, Error> {
        let variance = |row: &Row| spectrum::mean(&row.signal().collect::<Vec<_>>());
        let signals = spectrum::smooth(&self.rows.iter().map(variance).collect::<Vec<_>>(), 2);
        let level = |at: usize| {
            let row = &self.rows[at];
            let modelled = row.model(shape, inverse_q);
            Ok(Level {
                travel_ms: self.first_sample as f64 * dt_ms + row.travel * dt_ms,
                signal: signals[at],
                noise: Noise::coloured(row.noise.clone())?,
                left: 1.0,
                misfit: misfit(row, &self.pooled[at], &modelled, self.noise_source.misfit())?,
            })
        };
        (0..self.rows.len()).step_by(self.rows.len().div_ceil(MAX_LEVELS)).map(level).collect()
    }
}

/// The samples in a window: about eight periods, but no more than half of the longest live run.
fn window_width(prepared: &Prepared) -> Result<usize, Error> {
    let traces = prepared.traces.iter().zip(&prepared.origins);
    let runs = traces.flat_map(|(trace, &origin)| live_runs(&trace[origin..]));
    let longest = runs.map(|run| run.len()).max().unwrap_or(0);
    if longest < Outline::MIN_SAMPLES {
        return Err(Error::TooShort { samples: longest, needed: Outline::MIN_SAMPLES });
    }
    let eight_periods = 16 * (prepared.conditions.period * 0.5).round() as usize;
    // A short shot of low frequencies must still have enough windows to show its Q.
    let eight_periods =
        if prepared.is_shot() { eight_periods.min(longest / 96 * 16) } else { eight_periods };
    Ok(eight_periods.clamp(64, 256).min(longest / 4 * 2))
}

/// Attenuation as far as it is significant, and by how many standard errors 1/Q is above zero.
fn estimate_attenuation(rows: &[Row], prepared: &Prepared) -> (Option<Absorption>, Option<f64>) {
    let (inverse_q, standard_error) = whittle::inverse_q(rows);
    let significance = Some(inverse_q / standard_error).filter(|z| z.is_finite());
    let is_surely_raw = prepared.recognised.basis == Basis::Multiples;
    let limits = if is_surely_raw { SIGNIFICANT_IF_SURELY_RAW } else { SIGNIFICANT };
    let fraction = significance.map_or(0.0, |z| ramp(z, limits));
    (Absorption::new((fraction * inverse_q).recip(), None).ok(), significance)
}

/// The same for shots, which have surely been attenuated. Their 1/Q is the mean of what is measured and what is usual, each
/// weighted by one over its variance.
fn attenuation_of_shots(rows: &[Row], period: f64) -> (Option<Absorption>, Option<f64>) {
    let faded = |row: &Row| {
        let weight = 0.001 + (-row.travel / (Q_PERIODS * period)).exp();
        Row { count: weight * row.count, ..row.clone() }
    };
    let (measured, standard_error) =
        whittle::inverse_q(&rows.iter().map(faded).collect::<Vec<_>>());
    let Some(significance) = Some(measured / standard_error).filter(|_| standard_error.is_normal())
    else {
        return (None, None);
    };

    let periods = (rows[rows.len() - 1].travel / period).min(2.0 * Q_PERIODS);
    let error = standard_error.hypot(DRIFT_OF_COLOUR / periods);
    let weight = 1.0 / (1.0 + (error / DEVIATION_OF_INVERSE_Q).powi(2));
    let inverse_q = weight * measured + (1.0 - weight) * USUAL_INVERSE_Q;
    (Absorption::new(inverse_q.recip(), None).ok(), Some(significance))
}

/// What the `modelled` signal cannot explain in one row, and so must not be raised by a filter.
///
/// `misfit = min_fraction × the band's level + any power beyond the noise and four times the model`. All of the lowest bin
/// counts, since it holds drift.
fn misfit(row: &Row, power: &[f64], modelled: &[f64], min_fraction: f64) -> Result<Noise, Error> {
    let floor = min_fraction * band_level(power);
    let excess = |k: usize| {
        let allowed = if k == 0 { 0.0 } else { 4.0 * modelled[k] };
        (power[k] - row.noise[k] - allowed).max(0.0)
    };
    Noise::coloured((0..power.len()).map(|k| floor + excess(k)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Balance;
    use blindseis_signal::synth::{Survey, ricker};
    use blindseis_signal::{Section, stream};
    use rand::RngExt;

    /// Uniform values of unit variance, through a Ricker wavelet of unit energy. Equal seeds give equal traces.
    fn band_limited(seeds: impl Iterator<Item = u64>) -> Section {
        let trace = |seed: u64| {
            let mut rng = stream(seed, &[]);
            (0..1000).map(move |_| 3.0_f32.sqrt() * rng.random_range(-1.0..1.0))
        };
        let wavelet = ricker(30.0, 41, 4.0).unwrap();
        let white = Section::new(seeds.flat_map(trace).collect(), 1000, 4.0).unwrap();
        wavelet.scaled(wavelet.energy().sqrt().recip()).unwrap().convolve(&white).unwrap()
    }

    fn measured(traces: &Section, q: Q) -> Measured {
        Measured::of(&Prepared::new(traces, None, 0..usize::MAX).unwrap(), q).unwrap()
    }

    fn mean(levels: &[Level], value: impl Fn(&Level) -> f64) -> f64 {
        levels.iter().map(value).sum::<f64>() / levels.len() as f64
    }

    #[test]
    fn neighbours_show_noise_inside_the_band_where_the_floor_of_the_spectrum_cannot() {
        let (signal, noise) = (band_limited([0; 30].into_iter()), band_limited(1..31));
        let sum =
            signal.data().iter().zip(noise.data()).map(|(signal, noise)| signal + 0.5 * noise);
        let line = signal.with_data(sum.collect()).unwrap();

        let found = measured(&line, Q::Off);
        let noise = mean(&found.conditions.levels, |level| level.noise.variance());
        let signal = mean(&found.conditions.levels, |level| level.signal);
        assert!(found.lateral_noise);
        assert!(
            (noise / 0.25 - 1.0).abs() < 0.15 && (signal - 1.0).abs() < 0.15,
            "{noise} {signal}"
        );
        assert!(Outline::of(&line, None).unwrap().noise_variance() < 0.025);
    }

    #[test]
    fn unrelated_traces_are_all_signal_and_show_no_absorption() {
        let found = measured(&band_limited(0..30), Q::Auto);
        assert!(!found.lateral_noise && found.conditions.absorption.is_none());
        assert!(mean(&found.conditions.levels, |level| level.noise.variance()) < 0.01);
    }

    #[test]
    fn q_is_estimated_or_taken_as_stated() {
        let line = Survey::Stack.draw(1).unwrap();
        let prepared =
            Prepared::new(&line.traces, Some(Balance::for_period(10.0)), 0..usize::MAX).unwrap();
        let q = |asked: Q| {
            Measured::of(&prepared, asked).unwrap().conditions.absorption.map(|found| found.q())
        };
        assert!(
            (line.q / q(Q::Auto).unwrap() - 1.0).abs() < 0.3,
            "{:?} against {}",
            q(Q::Auto),
            line.q
        );
        assert_eq!((q(Q::Value(40.0)), q(Q::Off)), (Some(40.0), None));
    }
}
