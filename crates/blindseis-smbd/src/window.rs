//! SMBD on one window, with the weight taken from the data.

use std::f64::consts::TAU;

use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::samples::peak;
use blindseis_signal::{Error, Observer, Outline, Section, require, spectrum};

use crate::sphere::{Cost, Optimiser};
use crate::{Pairs, require_diverse};

/// Settings of [`smbd`](crate::smbd).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// From the wavelet's first sample to its last. It does not affect the reflectivity's shape.
    /// Default: [`Outline::likely_length`].
    pub wavelet_length_ms: Option<f64>,
    /// `λ`, for a window scaled to a peak of one. Default: in proportion to the noise deviation.
    pub weight: Option<f64>,
    /// Default [`Optimiser::ConjugateGradient`].
    pub optimiser: Optimiser,
    /// Maximum number of steps in each window. They may be cut to avoid a collapse into a few traces.
    /// Default 500, from 1 to 1,000,000.
    pub iterations: usize,
    /// Traces in a window. Default 48, from 4 to 10,000.
    pub window_traces: usize,
    /// Samples in a window. Default 512, from 64 to 100,000.
    pub window_samples: usize,
}

/// How the descent went in one window, which is scaled to a peak of one.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Descent {
    /// The weight `λ` that was used.
    pub weight: f64,
    /// The cost `J` of eq. 13 at the start and after each step: the paper's figure 6.
    pub costs: Vec<f64>,
    /// `‖A x‖²` at the end. With `sparsity`, it is a point on the paper's figure 3.
    pub misfit: f64,
    /// `Σ (√(x² + ε²) - ε)` at the end.
    pub sparsity: f64,
    /// Whether it was stopped short of a minimum, because that would have left only a few traces.
    pub stopped_early: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            wavelet_length_ms: None,
            weight: None,
            optimiser: Optimiser::default(),
            iterations: 500,
            window_traces: 48,
            window_samples: 512,
        }
    }
}

impl Settings {
    pub(crate) fn validate(&self) -> Result<(), Error> {
        let Self { iterations, window_traces: traces, window_samples: samples, .. } = *self;
        if let Some(weight) = self.weight {
            require("the SMBD weight", weight, (1e-9..=1e9).contains(&weight), "from 1e-9 to 1e9")?;
        }
        require(
            "the number of iterations",
            iterations as f64,
            (1..=1_000_000).contains(&iterations),
            "from 1 to 1000000",
        )?;
        require(
            "the traces in a window",
            traces as f64,
            (4..=10_000).contains(&traces),
            "from 4 to 10000",
        )?;
        require(
            "the samples in a window",
            samples as f64,
            (64..=100_000).contains(&samples),
            "from 64 to 100000",
        )
    }
}

/// The reflectivity of one window, with unit energy.
pub(crate) fn solve(
    window: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<(Section, Descent), Error> {
    require_diverse(window)?;
    let peak = peak(window.data());
    // Events cut off by the window's ends do not obey the pair equations.
    let samples = window.samples();
    let weights: Vec<f32> =
        (0..samples).map(|t| spectrum::taper(t, samples, samples / 24) as f32).collect();
    let scaled = window.with_data(
        window
            .iter()
            .flat_map(|trace| trace.iter().zip(&weights).map(|(d, w)| d / peak * w))
            .collect(),
    )?;
    let start: Vec<f64> = scaled.data().iter().map(|&d| d.into()).collect();
    let energy: f64 = start.iter().map(|d| d * d).sum();

    // Noise of deviation σ puts about σ √energy into each entry of the quadratic term's gradient,
    // and that weight keeps it out of the answer. Clean traces still need some sparsity.
    let noise = Outline::of(&scaled, None)?.noise_variance().max(0.01 * scaled.power());
    let weight = settings.weight.unwrap_or((noise * energy).sqrt());
    // Against a collapse, clean traces can do with less weight. Noisy ones need it all, and a given
    // weight is kept, so then the descent stops early instead.
    let min_weight = if settings.weight.is_none() && noise < 0.25 * scaled.power() {
        weight / 10.0
    } else {
        weight
    };
    let (pairs, mut settings) = (Pairs::new(&scaled), settings.clone());
    let mut cost = Cost { pairs: &pairs, weight, epsilon: 0.03 / (start.len() as f64).sqrt() };
    let mut stopped_early = false;
    loop {
        let (x, mut costs) = descend(&cost, &scaled, &settings, observer)?;
        // With no steps, the answer is the data.
        if settings.iterations == 0 || !has_collapsed(&x, &start, samples) {
            costs.push(cost.at(&x));
            let [misfit, sparsity] = cost.terms(&x);
            let descent = Descent { weight: cost.weight, costs, misfit, sparsity, stopped_early };
            return Ok((window.with_data(x.iter().map(|&x| x as f32).collect())?, descent));
        }
        if cost.weight > min_weight {
            cost.weight /= 1.8;
        } else {
            (settings.iterations, stopped_early) = (settings.iterations / 2, true);
        }
    }
}

/// Reflectors sit on whole samples, so from some starts each one splits in two. This tries the data
/// at three fractions of a sample briefly, and goes on with the cheapest. Returns the
/// costs on the way too.
fn descend(
    cost: &Cost<'_>,
    data: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<(Vec<f64>, Vec<f64>), Error> {
    let (first_steps, size) = (settings.iterations / 5, fft::fast_size(data.samples() + 16));
    let mut best = (f64::INFINITY, Vec::new(), Vec::new());
    for shift in [0.0, 1.0 / 3.0, -1.0 / 3.0] {
        let delayed = |trace: &[f32]| {
            let delay = |(k, bin): (usize, Complex64)| {
                bin * Complex64::cis(-TAU * shift * k as f64 / size as f64)
            };
            fft::inverse(fft::forward(trace, size).into_iter().enumerate().map(delay), size)
                .into_iter()
                .take(trace.len())
        };
        let (x, costs) = cost.minimise(
            &data.iter().flat_map(delayed).collect::<Vec<_>>(),
            settings.optimiser,
            first_steps,
            observer,
        )?;
        let value = cost.at(&x);
        if best.1.is_empty() || value < best.0 {
            best = (value, x, costs);
        }
    }
    let (x, costs) =
        cost.minimise(&best.1, settings.optimiser, settings.iterations - first_steps, observer)?;
    Ok((x, [best.2, costs].concat()))
}

/// Too large a weight moves the energy into a few traces, and in the end into one spike. True
/// reflectivities distribute it among traces much as the data do.
fn has_collapsed(x: &[f64], data: &[f64], samples: usize) -> bool {
    let norm = |values: &[f64]| values.iter().map(|v| v * v).sum::<f64>().sqrt();
    let norms = |values: &[f64]| -> Vec<f64> { values.chunks(samples).map(norm).collect() };
    let (found, expected) = (norms(x), norms(data));
    let overlap: f64 = found.iter().zip(&expected).map(|(a, b)| a * b).sum();
    overlap.is_nan() || overlap < 0.9 * norm(&expected)
}
