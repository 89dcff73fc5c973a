//! The guide under a sparse earth, and the reach that suits a sparse solver.
//!
//! A sparse solver is not linear, so its traces are averaged before it, not after.

use blindseis_signal::samples::runs_of_traces;
use blindseis_signal::{Error, Filter, Section, TraceModel, fft, live_runs, spectrum};

use super::reach::{Averaging, some_runs};

/// A sparse solver removes most of the noise from clear traces, but none of the blur that averaging
/// brings. So blur counts up to this many times over, and half way there at an S/N of 6 dB.
const SPARSE_BLUR_COST: f64 = 6.0;

/// Between reflectors even unrelated traces match, but a sparse solver gains nothing there. So the two
/// nearest neighbours must leave less than this share of the noise where the signal is. They leave 0.35
/// if they are equal, and 0.98 if they are unrelated at an S/N of 15 dB.
const MOST_LEFT: f64 = 0.75;

/// Once the error is down to this share of the guides' power, a sparse solver's own misfit outweighs it and a
/// wider reach only blurs. On eight lines at 6 dB, stopping there raises the correlation with the truth from
/// 0.978 to 0.982.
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

    /// The reach that suits a sparse solver on `traces`, which are neighbours unless a dead one lies
    /// between them.
    pub fn reach(&self, traces: &Section, period: f64) -> usize {
        self.with_averaging(traces, period, |averaging| {
            if averaging.left_under_signal() > MOST_LEFT {
                return 0;
            }
            let energy: f64 =
                averaging.guides.iter().copied().flatten().map(|&y| f64::from(y * y)).sum();
            averaging.best_reach(self.blur_cost, CLEAR * energy)
        })
    }

    /// Some of `traces` before and after averaging, and the mean share of their noise that is left.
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
        let (mut before, mut after, mut left) = (Vec::new(), Vec::new(), 0.0);
        for (index, mixed) in &means {
            before.extend_from_slice(rows[*index]);
            after.extend_from_slice(&mixed.trace);
            left += mixed.mean_left();
        }
        Ok(([traces.with_data(before)?, traces.with_data(after)?], left / means.len() as f64))
    }

    /// Lets `work` try averaging on `traces`. Only those in [`some_runs`] get a guide.
    fn with_averaging<R>(
        &self,
        traces: &Section,
        period: f64,
        work: impl FnOnce(&Averaging<'_>) -> R,
    ) -> R {
        let runs = runs_of_traces(traces);
        let mut guides = vec![Vec::new(); traces.traces()];
        for index in some_runs(&runs).into_iter().flatten() {
            guides[index] = self.apply(traces.trace(index));
        }
        let guides: Vec<&[f32]> = guides.iter().map(Vec::as_slice).collect();
        work(&Averaging { period, guides: &guides, noise: &|_, _| self.noise_variance, runs })
    }
}
