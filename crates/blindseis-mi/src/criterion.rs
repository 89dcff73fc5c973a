use std::ops::Range;

use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::samples::energy;
use blindseis_signal::{Section, Stream, Wavelet, spectrum};
use rand::RngExt;
use rand_distr::StandardNormal;
use rayon::prelude::*;

use crate::entropy::negentropy;

type Run = (Range<usize>, Vec<Complex64>);

/// Criterion 8 for a fixed set of traces, as a function of the wavelet over the noise deviation.
pub(crate) struct Criterion {
    size: usize,
    zero: usize,
    /// For each live run: the samples whose entropy counts, and its spectrum. Near the ends the output
    /// fades, which would pass for sparsity and draw the wavelet to the edge of its support.
    runs: Vec<Run>,
    /// The mean periodogram, `Ŝₓₓ`.
    power: Vec<f64>,
    /// Width of the entropy's bins, in standard deviations.
    width: f64,
}

impl Criterion {
    /// For wavelets with the time axis of `start`. White noise of `deviation` is added.
    pub(crate) fn new(
        section: &Section,
        start: &Wavelet,
        deviation: f64,
        rng: &mut Stream,
    ) -> Self {
        const MAX_RUN_SAMPLES: usize = 4096;
        let (length, zero) = (start.samples().len(), start.zero());
        let longest = section.live().map(<[f32]>::len).max().unwrap_or(0).min(MAX_RUN_SAMPLES);
        let size = fft::fast_size(longest + length);
        let (mut runs, mut power, mut weight) = (Vec::new(), vec![0.0; size / 2 + 1], 0.0);
        for run in section
            .live()
            .flat_map(|run| run.chunks(MAX_RUN_SAMPLES))
            .filter(|run| 4 * run.len() >= longest)
        {
            // An event that is cut off would pass for a broadband spike.
            let window =
                (0..run.len()).map(|t| spectrum::taper(t, run.len(), (run.len() / 16).min(16)));
            weight += window.clone().map(|w| w * w).sum::<f64>();
            let noisy = run
                .iter()
                .map(|&y| f64::from(y) + deviation * rng.sample::<f64, _>(StandardNormal));
            let bins =
                fft::forward(&noisy.zip(window).map(|(y, w)| y * w).collect::<Vec<_>>(), size);
            power.iter_mut().zip(&bins).for_each(|(sum, x)| *sum += x.norm_sqr());
            let margin = (length / 2 + 16).min(run.len() / 4);
            // A low-amplitude end has little to fade, and the first break beside it is the best evidence.
            let threshold = 0.5 * mean_square(run);
            let [head, tail] = [&run[..margin / 2], &run[run.len() - margin / 2..]]
                .map(|end| if mean_square(end) < threshold { margin / 8 } else { margin });
            runs.push((head..run.len() - tail, bins));
        }
        power.iter_mut().for_each(|sum| *sum /= weight);
        let width = bin_width(start, counted(&runs));
        Self { size, zero, runs, power, width }
    }

    /// `σ² = ∫ Ŝₓₓ / (|W|² + 1)` (eq. 9).
    pub(crate) fn noise_variance(&self, wavelet: &[f64]) -> f64 {
        let bins = self.power.iter().zip(fft::forward(wavelet, self.size));
        spectrum::mean(&bins.map(|(power, w)| power / (w.norm_sqr() + 1.0)).collect::<Vec<_>>())
    }

    /// The wavelet, kept to where the traces' spectrum stands clear of the noise. Elsewhere the
    /// criterion has only fitted the periodogram's scatter.
    pub(crate) fn band_passed(&self, wavelet: &[f64]) -> Vec<f64> {
        const LAGS: f64 = 48.0;
        let noise = self.noise_variance(wavelet);
        let scatter = (LAGS / counted(&self.runs) as f64).sqrt();
        let gains =
            spectrum::smooth(&self.power, self.size / LAGS as usize).into_iter().map(|power| {
                let excess = (power / noise - 1.0).max(0.0).powi(2);
                excess / (excess + (4.0 * scatter).min(0.25).powi(2))
            });
        let bins = fft::forward(wavelet, self.size).into_iter().zip(gains);
        let mut passed = fft::inverse(bins.map(|(w, gain)| w * gain), self.size);
        passed.truncate(wavelet.len());
        if passed.iter().any(|&w| w != 0.0) { passed } else { wavelet.to_vec() }
    }

    /// The criterion that [`mutual_information`](crate::mutual_information) writes out, up to a constant,
    /// and its gradient with respect to the wavelet's samples (eq. A-3).
    pub(crate) fn evaluate(&self, wavelet: &[f64]) -> (f64, Vec<f64>) {
        let mut padded = wavelet.to_vec();
        padded.resize(self.size, 0.0);
        padded.rotate_left(self.zero);
        let response = fft::forward(&padded, self.size);
        let model: Vec<f64> = response.iter().map(|w| w.norm_sqr() + 1.0).collect();
        let wiener: Vec<Complex64> =
            response.iter().zip(&model).map(|(w, model)| w.conj() / model).collect();

        let filter = |(inside, bins): &Run| {
            fft::inverse(bins.iter().zip(&wiener).map(|(x, g)| x * g), self.size)[inside.clone()]
                .to_vec()
        };
        let mut outputs = self.runs.par_iter().map(filter).collect::<Vec<_>>().concat();
        let negentropy = negentropy(&mut outputs, self.width);
        let mut rest = &outputs[..];
        let scores: Vec<&[f64]> = self
            .runs
            .iter()
            .map(|(inside, _)| rest.split_off(..inside.len()).unwrap_or_default())
            .collect();
        // Groups of a fixed size, added in order, keep the sum the same on any number of threads.
        let group = |(runs, scores): (&[Run], &[&[f64]])| {
            let mut cross = vec![Complex64::ZERO; model.len()];
            for ((inside, bins), score) in runs.iter().zip(scores) {
                let products = bins
                    .iter()
                    .zip(fft::forward(&[&vec![0.0; inside.start], *score].concat(), self.size));
                cross
                    .iter_mut()
                    .zip(products)
                    .for_each(|(sum, (x, score))| *sum -= x * score.conj());
            }
            cross
        };
        let groups: Vec<Vec<Complex64>> =
            self.runs.par_chunks(8).zip(scores.par_chunks(8)).map(group).collect();

        let noise = self.noise_variance(wavelet);
        let slope = |k: usize| {
            let (w, cross): (Complex64, Complex64) =
                (response[k], groups.iter().map(|cross| cross[k]).sum());
            (cross - 2.0 * w * (wiener[k] * cross).re
                + w * (1.0 - self.power[k] / (noise * model[k])))
                / model[k]
        };
        let mut gradient = fft::inverse((0..model.len()).map(slope), self.size);
        gradient.rotate_right(self.zero);
        gradient.truncate(wavelet.len());
        let logs: Vec<f64> = model.iter().map(|model| model.ln()).collect();
        (0.5 * (noise.ln() + spectrum::mean(&logs)) - negentropy, gradient)
    }
}

/// The number of samples whose entropy counts.
fn counted(runs: &[Run]) -> usize {
    runs.iter().map(|(inside, _)| inside.len()).sum()
}

fn mean_square(values: &[f32]) -> f64 {
    energy(values) / values.len() as f64
}

/// Fine bins see the faint evidence that a narrow band gives of its phase. Under a wide band they
/// reward quiet gaps more than sharp peaks, and that rotates a zero-phase wavelet by 90 degrees.
fn bin_width(start: &Wavelet, samples: usize) -> f64 {
    let (low, high) = start.band_hz(10.0);
    let octaves = (high / low.max(high / 16.0)).log2();
    // Twice the width that suits the density itself, because the gradient needs its slope.
    let finest = (4.0 * (samples as f64).powf(-0.2)).min(0.8);
    (octaves - 1.2).max(finest).min(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::stream;
    use blindseis_signal::synth::Scenario;

    #[test]
    fn the_gradient_matches_finite_differences() {
        let truth = Scenario::Spikes.draw_with((10, 200), 10.0, 0).unwrap();
        let wavelet = truth.wavelet.rotated(40.0).scaled(2.5).unwrap();
        let criterion = Criterion::new(&truth.traces, &wavelet, 0.01, &mut stream(0, &[]));
        let (_, gradient) = criterion.evaluate(wavelet.samples());
        assert!(gradient.iter().any(|slope| slope.abs() > 1e-2));
        for (tap, slope) in gradient.iter().enumerate() {
            let at = |change: f64| {
                let mut moved = wavelet.samples().to_vec();
                moved[tap] += change;
                criterion.evaluate(&moved).0
            };
            let expected = (at(1e-6) - at(-1e-6)) / 2e-6;
            assert!((slope - expected).abs() < 1e-6, "tap {tap}: {slope} against {expected}");
        }
    }
}
