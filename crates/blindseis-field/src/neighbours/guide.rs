//! The guide under a sparse earth, and the half-width of mixing that suits a sparse solver.
//!
//! A sparse solver is not linear, so its traces are averaged before it, not after.

use blindseis_signal::samples::live_trace_ranges;
use blindseis_signal::{Error, Filter, Section, TraceModel, fft, live_runs, spectrum};

use super::half_width::{Averaging, some_runs};

/// The maximum cost of blur relative to noise. A sparse solver removes most of the noise from clear traces, but none of the blur
/// that mixing brings. The cost is half way to this at an S/N of 6 dB.
const SPARSE_BLUR_COST: f64 = 6.0;

/// The maximum fraction of the noise that the two nearest neighbours may leave where the signal is. Between reflectors even
/// unrelated traces match, but a sparse solver gains nothing there. Equal traces leave 0.34, by the formula in
/// [`mean`](super::mean), and unrelated ones nearly all.
const MAX_NOISE_FRACTION: f64 = 0.75;

/// The error that is small enough, as a fraction of the guides' power. Below it a sparse solver's own misfit dominates, and
/// wider mixing only blurs.
const CLEAR: f64 = 0.03;

/// The Wiener filter of a stationary model. Its output is where dips and mismatches are measured.
#[derive(Debug, Clone)]
pub struct Guide {
    filter: Filter,
    noise_variance: f32,
    blur_cost: f64,
}

impl Guide {
    /// Its output is in deviations of the reflectivity, whatever the traces' scale.
    ///
    /// # Errors
    /// If the model's statistics overflow.
    pub fn new(model: &TraceModel) -> Result<Self, Error> {
        let unit = model.rescaled(1.0, model.prior.variance().sqrt())?;
        let size = fft::fast_size(4 * model.wavelet.samples().len().max(64));

        // With `S` the signal's power and `N` the noise's, the filter passes `S N / (S + N)²` of noise.
        let bins = unit.signal_spectrum(size).into_iter().zip(unit.noise.spectrum(size));
        let passed_noise: Vec<f64> = bins
            .map(|(signal, noise)| signal / (signal + noise) * noise / (signal + noise))
            .collect();

        let signal = model.signal_variance();
        let clarity = signal / (signal + 4.0 * model.noise.variance());
        Ok(Self {
            filter: unit.wiener(1.0)?,
            noise_variance: spectrum::mean(&passed_noise) as f32,
            blur_cost: 1.0 + (SPARSE_BLUR_COST - 1.0) * clarity,
        })
    }

    /// The guide of one trace. Mutes stay zero.
    pub fn apply(&self, trace: &[f32]) -> Vec<f32> {
        let mut guide = vec![0.0; trace.len()];
        for run in live_runs(trace) {
            self.filter.apply(&trace[run.clone()], &mut guide[run]);
        }
        guide
    }

    /// The variance of the noise in it.
    pub fn noise_variance(&self) -> f32 {
        self.noise_variance
    }

    /// The half-width of trace mixing that suits a sparse solver on `traces`, which are neighbours unless a dead one lies
    /// between them.
    pub fn reach(&self, traces: &Section, period: f64) -> usize {
        self.with_averaging(traces, period, |averaging| {
            if averaging.noise_fraction_under_signal() > MAX_NOISE_FRACTION {
                return 0;
            }
            let energy: f64 =
                averaging.guides.iter().copied().flatten().map(|&y| f64::from(y * y)).sum();
            averaging.best_half_width(self.blur_cost, CLEAR * energy)
        })
    }

    /// Some of `traces` before and after averaging, and the mean fraction of their noise that is left.
    ///
    /// # Errors
    /// If the traces are all zero.
    pub fn mix(
        &self,
        traces: &Section,
        period: f64,
        reach: usize,
    ) -> Result<([Section; 2], f64), Error> {
        let rows: Vec<&[f32]> = traces.iter().collect();
        let means = self.with_averaging(traces, period, |averaging| {
            averaging.mix(reach, &rows, &some_runs(&averaging.runs), |index, mixed| (index, mixed))
        });
        let (mut before, mut after, mut noise_fraction) = (Vec::new(), Vec::new(), 0.0);
        for (index, mixed) in &means {
            before.extend_from_slice(rows[*index]);
            after.extend_from_slice(&mixed.trace);
            noise_fraction += mixed.mean_left();
        }
        Ok((
            [traces.with_data(before)?, traces.with_data(after)?],
            noise_fraction / means.len() as f64,
        ))
    }

    /// Lets `work` try averaging on `traces`. Only those in [`some_runs`] get a guide.
    fn with_averaging<R>(
        &self,
        traces: &Section,
        period: f64,
        work: impl FnOnce(&Averaging<'_>) -> R,
    ) -> R {
        let runs = live_trace_ranges(traces);
        let mut guides = vec![Vec::new(); traces.traces()];
        for index in some_runs(&runs).into_iter().flatten() {
            guides[index] = self.apply(traces.trace(index));
        }
        let guides: Vec<&[f32]> = guides.iter().map(Vec::as_slice).collect();
        work(&Averaging { period, guides: &guides, noise: &|_, _| self.noise_variance, runs })
    }
}
