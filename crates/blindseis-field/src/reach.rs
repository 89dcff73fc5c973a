//! How many neighbours are worth averaging.

use std::convert::Infallible;
use std::ops::Range;

use blindseis_signal::{Error, Filter, Section, TraceModel, fft, live_runs, spectrum};
use rayon::prelude::*;

use crate::statics::dot;
use crate::{Lateral, Member, Mixed};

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
    noise: f32,
    blur_cost: f64,
}

/// Traces on which reaches are tried. The fields are as for [`Lateral::mix`].
pub(crate) struct Trial<'a> {
    pub(crate) period: f64,
    pub(crate) guides: &'a [&'a [f32]],
    pub(crate) noise: &'a (dyn Fn(usize, usize) -> f32 + Sync),
    pub(crate) runs: Vec<Range<usize>>,
}

/// What averaging takes away.
pub(crate) struct Removal {
    /// As a share of the energy.
    pub(crate) share: f64,
    /// The share of the energy that comes back with the statics.
    pub(crate) statics: f64,
}

impl Guide {
    /// Its output is in deviations of the reflectivity, whatever the traces' scale.
    ///
    /// # Errors
    /// If the model's statistics overflow.
    pub fn new(model: &TraceModel) -> Result<Self, Error> {
        let unit = model.rescaled(1.0, model.prior.variance().sqrt())?;
        let size = fft::fast_size(4 * model.wavelet.samples().len().max(64));
        let bins = unit.signal_spectrum(size).into_iter().zip(unit.noise.spectrum(size));
        let passed: Vec<f64> = bins
            .map(|(signal, noise)| signal / (signal + noise) * noise / (signal + noise))
            .collect();
        let clarity =
            model.signal_variance() / (model.signal_variance() + 4.0 * model.noise.variance());
        Ok(Self {
            blur_cost: 1.0 + (SPARSE_BLUR_COST - 1.0) * clarity,
            filter: unit.wiener(1.0)?,
            noise: spectrum::mean(&passed) as f32,
        })
    }

    /// The guide of one trace. Mutes stay zero.
    pub fn apply(&self, trace: &[f32]) -> Vec<f32> {
        let mut guide = vec![0.0; trace.len()];
        live_runs(trace)
            .into_iter()
            .for_each(|run| self.filter.apply(&trace[run.clone()], &mut guide[run]));
        guide
    }

    /// The variance of the noise in it.
    pub fn noise_variance(&self) -> f32 {
        self.noise
    }

    /// The reach that suits a sparse solver on `traces`, which are neighbours unless a dead one lies
    /// between them.
    pub fn reach(&self, traces: &Section, period: f64) -> usize {
        self.with_trial(traces, period, |trial| {
            if trial.left_under_signal() > MOST_LEFT {
                return 0;
            }
            let power: f64 =
                trial.guides.iter().copied().flatten().map(|&y| f64::from(y * y)).sum();
            trial.best_reach(self.blur_cost, CLEAR * power)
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
        let means = self.with_trial(traces, period, |trial| {
            trial.mix(reach, &rows, &some_runs(&trial.runs), |index, mixed| (index, mixed))
        });
        let left =
            means.iter().map(|(_, mixed)| mixed.mean_left()).sum::<f64>() / means.len() as f64;
        let (before, after): (Vec<_>, Vec<_>) =
            means.iter().map(|(index, mixed)| (rows[*index], &mixed.trace[..])).unzip();
        Ok(([traces.with_data(before.concat())?, traces.with_data(after.concat())?], left))
    }

    /// Hands `work` a trial on `traces`. Only those in [`some_runs`] get a guide.
    fn with_trial<R>(
        &self,
        traces: &Section,
        period: f64,
        work: impl FnOnce(&Trial<'_>) -> R,
    ) -> R {
        let runs = runs(traces);
        let used = some_runs(&runs);
        let guide = |(index, trace)| {
            if used.iter().any(|run| run.contains(&index)) { self.apply(trace) } else { Vec::new() }
        };
        let guides: Vec<Vec<f32>> = traces.iter().enumerate().map(guide).collect();
        let guides: Vec<&[f32]> = guides.iter().map(Vec::as_slice).collect();
        work(&Trial { period, guides: &guides, noise: &|_, _| self.noise, runs })
    }
}

impl Trial<'_> {
    /// The widest reach that still lowers the error, or the first to bring it under `enough`.
    ///
    /// The error of a mean `m` of traces `y` is Stein's estimate, `|m - y|² + (2 w - 1) σ²`, where `w`
    /// is the trace's own weight. That is how well the neighbours predict a trace that is left out,
    /// less the noise that nothing could predict. The part that is not noise counts by `blur_cost`.
    pub(crate) fn best_reach(&self, blur_cost: f64, enough: f64) -> usize {
        let error = |reach: usize| {
            let of_trace = |index: usize, mixed: Mixed| {
                let (mut total, mut noise) = (0.0, 0.0);
                let chunks = self.guides[index]
                    .as_chunks::<8>()
                    .0
                    .iter()
                    .zip(mixed.trace.as_chunks::<8>().0)
                    .enumerate();
                for (at, (own, mean)) in chunks.filter(|(_, (own, _))| own[0] != 0.0) {
                    let change: f32 = own.iter().zip(mean).map(|(y, m)| (y - m).powi(2)).sum();
                    let power = 8.0 * (self.noise)(index, 8 * at);
                    total += f64::from(change + (2.0 * mixed.own[at] - 1.0) * power);
                    noise += f64::from(mixed.left[at] * power);
                }
                [total, noise]
            };
            let [total, noise] = self.sums(reach, self.guides, of_trace);
            noise + blur_cost * (total - noise).max(0.0)
        };
        let mut best = (0, error(0));
        for reach in [1, 2, 4, 7, Lateral::MOST_REACH] {
            // A wider reach costs time and blurs what is too faint to see, so it must gain 5%.
            match error(reach) {
                error if error < 0.95 * best.1 => best = (reach, error),
                _ => break,
            }
            if best.1 < enough {
                break;
            }
        }
        best.0
    }

    /// What averaging over `reach` takes from the guides, under a dense earth.
    pub(crate) fn removal(&self, reach: usize) -> Removal {
        let [power, statics, removed] = self.sums(reach, self.guides, |index, mut mixed| {
            let own = self.guides[index];
            let statics = mixed.restore_static(own, self.period);
            mixed.keep_where_shared(own, self.period);
            let removed: Vec<f32> =
                own.iter().zip(&mixed.trace).map(|(own, mean)| own - mean).collect();
            [dot(own, own), statics, dot(&removed, &removed)].map(f64::from)
        });
        let power = power.max(f64::MIN_POSITIVE);
        Removal { share: removed / power, statics: statics / power }
    }

    /// The share of the noise that a reach of one leaves, weighted by the power of the guides.
    fn left_under_signal(&self) -> f64 {
        let [left, total] = self.sums(1, self.guides, |index, mixed| {
            let powers = self.guides[index]
                .chunks(8)
                .map(|chunk| f64::from(chunk.iter().map(|y| y * y).sum::<f32>()));
            powers.zip(mixed.left).fold([0.0; 2], |[left, total], (power, share)| {
                [left + f64::from(share) * power, total + power]
            })
        });
        left / (total + f64::MIN_POSITIVE)
    }

    /// Sums, over [`some_runs`], of what `measure` makes of a trace's index and its mean.
    pub(crate) fn sums<const N: usize>(
        &self,
        reach: usize,
        traces: &[&[f32]],
        measure: impl Fn(usize, Mixed) -> [f64; N] + Sync,
    ) -> [f64; N] {
        let terms = self.mix(reach, traces, &some_runs(&self.runs), measure);
        std::array::from_fn(|which| terms.iter().map(|term| term[which]).sum())
    }

    /// What `finish` makes of the index and the mean of each of `traces` in `runs`.
    pub(crate) fn mix<R: Send>(
        &self,
        reach: usize,
        traces: &[&[f32]],
        runs: &[Range<usize>],
        finish: impl Fn(usize, Mixed) -> R + Sync,
    ) -> Vec<R> {
        let of_run = |run: &Range<usize>| {
            let member = |at: usize| {
                Ok::<_, Infallible>(Member::borrowed(
                    traces[run.start + at],
                    self.guides[run.start + at],
                    run.start + at,
                ))
            };
            let (noise, finish) = (
                |&index: &usize, t| (self.noise)(index, t),
                |index, mixed| Ok(finish(index, mixed)),
            );
            let Ok(results) = Lateral::new(self.period, reach).slide(
                run.len(),
                0..run.len(),
                &member,
                &noise,
                &finish,
            );
            results
        };
        runs.par_iter().flat_map_iter(of_run).collect()
    }
}

/// The runs of live traces.
pub(crate) fn runs(traces: &Section) -> Vec<Range<usize>> {
    let live: Vec<usize> = (0..traces.traces())
        .filter(|&index| traces.trace(index).iter().any(|&y| y != 0.0))
        .collect();
    live.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len()).collect()
}

/// A hundred traces or so of `runs`, which are enough to choose by.
fn some_runs(runs: &[Range<usize>]) -> Vec<Range<usize>> {
    let spread = runs.iter().step_by(runs.len().div_ceil(6).max(1));
    spread.map(|run| run.start..run.end.min(run.start + 96)).collect()
}
