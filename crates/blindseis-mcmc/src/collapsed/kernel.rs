//! What the collapsed sampler precomputes for a model.
//!
//! With the weak reflectors integrated out, the trace is spikes under the wavelet plus stationary
//! noise of spectrum `D = σ₀² |W|² + noise`, held here as an autoregression. The sampler needs only
//! the Gram matrix `A = Wᵀ P W`, with `P` the precision of that noise on the recorded samples.
//! `A` is Toeplitz less one corner block at each end: the energy of the whitened wavelets that
//! falls outside the run. This integrates the missing samples out exactly.

use std::sync::Arc;

use blindseis_signal::{Error, Filter, PredictionFilter, TraceModel, fft, require};
use fearless_simd::{Level, dispatch};

use super::vector::{LANES, dot, subtract_scaled};

/// Zeros around each row of a corner, so that vector loads near a site need no bounds of their own.
pub(super) const MARGIN: usize = 2 * LANES;
/// Sites whose correlations are updated together.
pub(super) const GROUP: usize = 4 * LANES;
/// Zeros around the Toeplitz row, for a group that only just touches it.
pub(super) const PADDING: usize = MARGIN + GROUP;

/// Minimum noise power, as a fraction of a spike's energy. Less would leave `f32` too few digits.
const NOISE_FLOOR: f64 = 1e-5;

/// A trace model made ready for the collapsed sampler. Cheap to clone.
#[derive(Debug, Clone)]
pub struct Kernel(pub(super) Arc<Tables>);

/// Amplitudes are in units of a spike's prior deviation, and traces in units of `trace_unit`.
#[derive(Debug)]
pub(super) struct Tables {
    pub(super) model: TraceModel,
    pub(super) level: Level,
    pub(super) trace_unit: f64,
    pub(super) wavelet: Vec<f32>,
    /// The background's spectrum `D` less its weak-reflector part.
    pub(super) noise: Vec<f64>,
    /// The Toeplitz row, with lag zero at `zone + PADDING`.
    pub(super) row: Vec<f32>,
    /// Number of sites at each end that have a corner block; also the largest lag in `row`.
    pub(super) zone: usize,
    /// At the start and at the end.
    pub(super) corners: [Corner; 2],
    prediction: PredictionFilter,
    /// Weights that predict a sample from those before it, oldest first.
    predictor: Vec<f32>,
    precision: Filter,
    /// `Wᵀ`, which takes samples to sites.
    pub(super) matched: Filter,
}

/// What `A` lacks at one end of a run. Its rows and bands have margins.
#[derive(Debug)]
pub(super) struct Corner {
    rows: Vec<f32>,
    /// The diagonal, and those above it that reach within a vector.
    bands: Vec<f32>,
    width: usize,
}

impl Kernel {
    /// Maximum length of the wavelet, in samples.
    pub const MAX_WAVELET: usize = 4096;

    /// Prepares `model`. Noise more than 50 dB below the energy of a typical strong reflector is
    /// raised to that level.
    ///
    /// # Errors
    /// If the wavelet is longer than [`MAX_WAVELET`](Self::MAX_WAVELET), or the model overflows.
    pub fn new(model: &TraceModel) -> Result<Self, Error> {
        let length = model.wavelet.samples().len();
        let expected =
            "at most 4096 for a sampler; shorten the wavelet or use the l1 or wiener solver";
        require(
            "the number of wavelet samples",
            length as f64,
            length <= Self::MAX_WAVELET,
            expected,
        )?;
        let power = model.signal_variance() + model.noise.variance();
        require(
            "the model's variance",
            power,
            (1e-200..1e200).contains(&power),
            "from 1e-200 to 1e200",
        )?;
        Ok(Self::build(model, (2 * length).clamp(32, 256), Level::new()))
    }

    /// The model that is sampled.
    pub fn model(&self) -> &TraceModel {
        &self.0.model
    }

    /// The spectrum of the noise and weak reflectors as the sampler sees it, for a transform of
    /// even `size`.
    pub fn background(&self, size: usize) -> Vec<f64> {
        let tables = &self.0;
        let bins = fft::forward(tables.prediction.taps(), size);
        bins.iter().map(|z| tables.trace_unit.powi(2) / z.norm_sqr()).collect()
    }

    /// The expected periodogram of [`weighted_residual`](crate::CollapsedChain::weighted_residual)
    /// under the model, summed over `runs` runs with `samples` samples in all.
    pub fn expected_periodogram(&self, runs: usize, samples: usize, size: usize) -> Vec<f64> {
        // The sums along the diagonals of P, by the Gohberg-Semencul formula.
        let taps = self.0.prediction.taps();
        let ramp: Vec<f64> = taps.iter().enumerate().map(|(j, tap)| j as f64 * tap).collect();
        let bins = fft::forward(taps, size).into_iter().zip(fft::forward(&ramp, size));
        let sum = |(f, ramp): (fft::Complex64, fft::Complex64)| {
            samples as f64 * f.norm_sqr() - 2.0 * runs as f64 * (ramp * f.conj()).re
        };
        bins.map(|bin| sum(bin) / self.0.trace_unit.powi(2)).collect()
    }

    /// The corner blocks are exact only for runs no shorter than the autoregression.
    pub(super) fn for_run(&self, samples: usize) -> Self {
        if samples >= self.0.predictor.len() {
            self.clone()
        } else {
            Self::build(&self.0.model, samples, self.0.level)
        }
    }

    pub(super) fn build(model: &TraceModel, max_order: usize, level: Level) -> Self {
        let (samples, prior) = (model.wavelet.samples(), model.prior);
        let size = fft::fast_size((2 * (samples.len() + max_order)).max(512));
        let floor = NOISE_FLOOR * prior.spike_variance() * model.wavelet.energy();
        let noise: Vec<f64> =
            model.noise.spectrum(size).iter().map(|power| power.max(floor)).collect();
        let response = fft::forward(samples, size);
        let background =
            response.iter().zip(&noise).map(|(w, n)| prior.weak_variance() * w.norm_sqr() + n);
        let autocovariance = fft::inverse(background, size);

        // Keep the lowest order that predicts as well as the highest.
        let longest = PredictionFilter::new(&autocovariance[..=max_order]);
        let enough = longest.variance() * (1.0 + 2e-4);
        let order = longest.variances().iter().position(|&v| v <= enough).unwrap_or(0);
        let prediction = PredictionFilter::new(&autocovariance[..=order]);
        let (taps, trace_unit) = (prediction.taps(), prediction.variance().sqrt());

        let gain = prior.spike_variance().sqrt() / trace_unit;
        let wavelet: Vec<f64> = samples.iter().map(|w| w * gain).collect();
        let whitened = fft::convolve(&wavelet, taps);
        let zone = whitened.len() - 1;
        let mut row = vec![0.0; PADDING];
        row.extend(fft::convolve(&whitened, &reversed(&whitened)).iter().map(|&a| a as f32));
        row.extend([0.0; PADDING]);
        // The start of a run is its end in reversed time.
        let mut first = corner(&fft::convolve(&reversed(&wavelet), taps));
        first.reverse();
        Self(Arc::new(Tables {
            model: model.clone(),
            level,
            trace_unit,
            noise,
            row,
            zone,
            corners: [first, corner(&whitened)].map(|rows| Corner::new(rows, zone)),
            predictor: taps[1..].iter().rev().map(|&tap| -tap as f32).collect(),
            precision: Filter::new(&fft::convolve(taps, &reversed(taps)), taps.len() - 1),
            matched: Filter::new(&reversed(&wavelet), 0),
            wavelet: wavelet.iter().map(|&w| w as f32).collect(),
            prediction,
        }))
    }
}

impl Tables {
    /// `A` at lag zero, away from the ends.
    pub(super) fn peak(&self) -> f32 {
        self.row[self.zone + PADDING]
    }

    /// `run - W amplitudes`.
    pub(super) fn residual(&self, run: &[f32], amplitudes: &[f32]) -> Vec<f32> {
        let padding = self.wavelet.len() - 1;
        let mut padded = vec![0.0; run.len() + 2 * padding];
        let scale = 1.0 / self.trace_unit;
        padded[padding..]
            .iter_mut()
            .zip(run)
            .for_each(|(e, &y)| *e = (f64::from(y) * scale) as f32);
        dispatch!(self.level, simd => {
            for (site, &amplitude) in amplitudes.iter().enumerate() {
                if amplitude != 0.0 {
                    subtract_scaled(simd, &mut padded[site..], amplitude, &self.wavelet);
                }
            }
        });
        padded[padding..][..run.len()].to_vec()
    }

    /// `P residual`: continue the residual both ways by prediction, then filter as if it had no ends.
    pub(super) fn weighted(&self, residual: &[f32]) -> Vec<f32> {
        let order = self.predictor.len();
        if order == 0 {
            return residual.to_vec();
        }
        let mut extended = Vec::with_capacity(residual.len() + 2 * order);
        extended.extend(residual.iter().rev());
        dispatch!(self.level, simd => {
            for pass in 0..2 {
                if pass == 1 {
                    extended.reverse();
                }
                for _ in 0..order {
                    extended.push(dot(simd, &extended[extended.len() - order..], &self.predictor));
                }
            }
        });
        let mut weighted = vec![0.0; order + residual.len()];
        self.precision.apply(&extended, &mut weighted);
        weighted.split_off(order)
    }

    /// The log-determinant of the background's covariance on a run.
    pub(super) fn log_determinant(&self, samples: usize) -> f64 {
        let start = &self.prediction.variances()[..self.predictor.len()];
        let steady = (samples - start.len()) as f64 * self.prediction.variance().ln();
        steady + start.iter().map(|variance| variance.ln()).sum::<f64>()
    }
}

impl Corner {
    fn new(rows: Vec<f32>, zone: usize) -> Self {
        let width = zone + 2 * MARGIN;
        let mut bands = vec![0.0; LANES * width];
        for (site, row) in rows.chunks_exact(width).enumerate() {
            for (lag, &entry) in row[MARGIN + site..][..LANES].iter().enumerate() {
                bands[lag * width + MARGIN + site] = entry;
            }
        }
        Self { rows, bands, width }
    }

    #[inline(always)]
    pub(super) fn row(&self, site: usize) -> &[f32] {
        &self.rows[site * self.width..][..self.width]
    }

    /// For each site, its entry with the site `lag` later.
    #[inline(always)]
    pub(super) fn band(&self, lag: usize) -> &[f32] {
        &self.bands[lag * self.width..][..self.width]
    }
}

/// For the last sites of a run, the inner products of their whitened wavelets past its end.
fn corner(whitened: &[f64]) -> Vec<f32> {
    let tail = reversed(&whitened[1..]);
    let (zone, width) = (tail.len(), tail.len() + 2 * MARGIN);
    let mut block = vec![0.0; zone * width];
    // Each entry extends the one above and to its left, so sum along the diagonals.
    let mut diagonals = vec![0.0; 2 * zone];
    for (i, row) in block.chunks_exact_mut(width).enumerate() {
        let entries = row[MARGIN..].iter_mut().zip(&mut diagonals[zone - i..]).zip(&tail);
        for ((entry, sum), other) in entries {
            *sum += tail[i] * other;
            *entry = *sum as f32;
        }
    }
    block
}

fn reversed(values: &[f64]) -> Vec<f64> {
    values.iter().rev().copied().collect()
}
