//! Choosing the half-width of trace mixing, by trying each on some of the traces.

use std::convert::Infallible;
use std::ops::Range;

use rayon::prelude::*;

use super::lateral::Lateral;
use super::mixed::Mixed;
use super::window::Member;
use crate::numeric::dot;

/// The half-widths that are tried, in traces. Each leaves roughly 0.6 of the noise that the one before leaves.
const HALF_WIDTHS: [usize; 5] = [1, 2, 4, 7, Lateral::MOST_REACH];
/// The maximum ratio of a half-width's error to the last one's. Wider mixing costs time and blurs what is too weak to see.
const MAX_ERROR_RATIO: f64 = 0.95;

/// Traces on which averaging is tried out. The fields are as for [`Lateral::mix`].
pub(crate) struct Averaging<'a> {
    pub(crate) period: f64,
    pub(crate) guides: &'a [&'a [f32]],
    pub(crate) noise: &'a (dyn Fn(usize, usize) -> f32 + Sync),
    /// The runs of adjacent traces.
    pub(crate) runs: Vec<Range<usize>>,
}

/// What averaging takes away.
pub(crate) struct Removal {
    /// As a fraction of the energy.
    pub(crate) fraction: f64,
    /// The fraction of the energy that comes back with the statics.
    pub(crate) statics: f64,
}

/// The energy by which one averaged trace is estimated to differ from its signal.
#[derive(Default)]
struct MeanError {
    total: f64,
    /// The part that is noise. The rest is blur.
    noise: f64,
}

impl Averaging<'_> {
    /// The greatest half-width that still lowers the error, or the first to bring it under `enough`. Blur counts `blur_cost`
    /// times as much as noise.
    pub(crate) fn best_half_width(&self, blur_cost: f64, enough: f64) -> usize {
        let cost = |half_width: usize| {
            let errors = self.try_on_guides(half_width, |index, mixed| self.error(index, &mixed));
            let total: f64 = errors.iter().map(|error| error.total).sum();
            let noise: f64 = errors.iter().map(|error| error.noise).sum();
            noise + blur_cost * (total - noise).max(0.0)
        };
        let (mut best_half_width, mut min_cost) = (0, cost(0));
        for half_width in HALF_WIDTHS {
            let cost = cost(half_width);
            let improves = cost < MAX_ERROR_RATIO * min_cost;
            if improves {
                (best_half_width, min_cost) = (half_width, cost);
            }
            if !improves || cost < enough {
                break;
            }
        }
        best_half_width
    }

    /// The error of a mean `m` of traces `y` is Stein's estimate, `|m - y|² + (2 w - 1) σ²`, where `w`
    /// is the trace's own weight. That is how well the neighbours predict a trace that is left out,
    /// less the noise that nothing could predict.
    fn error(&self, index: usize, mixed: &Mixed) -> MeanError {
        let (own, _) = self.guides[index].as_chunks::<{ Mixed::STEP }>();
        let (means, _) = mixed.trace.as_chunks::<{ Mixed::STEP }>();
        let mut error = MeanError::default();
        for (step, (own, mean)) in own.iter().zip(means).enumerate() {
            if own[0] != 0.0 {
                let change: f32 = own.iter().zip(mean).map(|(y, m)| (y - m).powi(2)).sum();
                let noise = Mixed::STEP as f32 * (self.noise)(index, Mixed::STEP * step);
                error.total += f64::from(change + (2.0 * mixed.own[step] - 1.0) * noise);
                error.noise += f64::from(mixed.left[step] * noise);
            }
        }
        error
    }

    /// What mixing over `half_width` takes from the guides, under a dense earth.
    pub(crate) fn removal(&self, half_width: usize) -> Removal {
        let of_traces = self.try_on_guides(half_width, |index, mut mixed| {
            let own = self.guides[index];
            let statics = mixed.restore_static(own, self.period);
            mixed.keep_where_shared(own, self.period);
            let removed: Vec<f32> =
                own.iter().zip(&mixed.trace).map(|(own, mean)| own - mean).collect();
            (dot(own, own), dot(&removed, &removed), statics)
        });
        let (mut energy, mut removed, mut statics) = (0.0, 0.0, 0.0);
        for (own_energy, own_removed, own_statics) in of_traces {
            energy += f64::from(own_energy);
            removed += f64::from(own_removed);
            statics += f64::from(own_statics);
        }
        let energy = energy.max(f64::MIN_POSITIVE);
        Removal { fraction: removed / energy, statics: statics / energy }
    }

    /// The fraction of the noise that three-trace mixing leaves, weighted by the energy of the guides.
    pub(super) fn noise_fraction_under_signal(&self) -> f64 {
        let of_traces = self.try_on_guides(1, |index, mixed| {
            let (mut weighted, mut weight) = (0.0, 0.0);
            for (samples, fraction) in self.guides[index].chunks(Mixed::STEP).zip(mixed.left) {
                let energy = f64::from(samples.iter().map(|y| y * y).sum::<f32>());
                weighted += f64::from(fraction) * energy;
                weight += energy;
            }
            (weighted, weight)
        });
        let weighted: f64 = of_traces.iter().map(|&(weighted, _)| weighted).sum();
        let weight: f64 = of_traces.iter().map(|&(_, weight)| weight).sum();
        weighted / (weight + f64::MIN_POSITIVE)
    }

    /// What `measure` makes of the index and the mean of each guide in [`some_runs`].
    fn try_on_guides<R: Send>(
        &self,
        half_width: usize,
        measure: impl Fn(usize, Mixed) -> R + Sync,
    ) -> Vec<R> {
        self.mix(half_width, self.guides, &some_runs(&self.runs), measure)
    }

    /// What `finish` makes of the index and the mean of each of `traces` in `runs`.
    pub(crate) fn mix<R: Send>(
        &self,
        half_width: usize,
        traces: &[&[f32]],
        runs: &[Range<usize>],
        finish: impl Fn(usize, Mixed) -> R + Sync,
    ) -> Vec<R> {
        let lateral = Lateral::new(self.period, half_width);
        let noise = |&index: &usize, sample: usize| (self.noise)(index, sample);
        let finish = |index: usize, mixed: Mixed| Ok::<R, Infallible>(finish(index, mixed));
        let of_run = |run: &Range<usize>| {
            let member = |at: usize| {
                let index = run.start + at;
                Ok(Member::borrowed(traces[index], self.guides[index], index))
            };
            let Ok(results) = lateral.slide(run.len(), 0..run.len(), &member, &noise, &finish);
            results
        };
        runs.par_iter().flat_map_iter(of_run).collect()
    }
}

/// A hundred traces or so of `runs`, which are enough to choose by.
pub(super) fn some_runs(runs: &[Range<usize>]) -> Vec<Range<usize>> {
    let spread = runs.iter().step_by(runs.len().div_ceil(6).max(1));
    spread.map(|run| run.start..run.end.min(run.start + 96)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::RngExt;

    /// 30 traces of noise of this variance, plus a signal that is the same on all or else each one's own.
    /// Returns the signals too.
    fn line(shared: bool, noise_variance: f32) -> (Vec<Vec<f32>>, Vec<Vec<f32>>) {
        let signal = |trace: u64| -> Vec<f32> {
            let mut rng = blindseis_signal::stream(if shared { 0 } else { trace }, &[]);
            let white: Vec<f32> = (0..808).map(|_| rng.random_range(-1.0..1.0)).collect();
            let taps = [-0.2, -0.5, -0.3, 0.5, 1.0, 0.5, -0.3, -0.5, -0.2];
            white
                .windows(9)
                .map(|near| near.iter().zip(taps).map(|(x, tap)| x * tap).sum())
                .collect()
        };
        let mut rng = blindseis_signal::stream(99, &[]);
        let mut noisy = |signal: &Vec<f32>| {
            signal
                .iter()
                .map(|y| y + (3.0 * noise_variance).sqrt() * rng.random_range(-1.0..1.0))
                .collect()
        };
        let signals: Vec<Vec<f32>> = (0..30).map(signal).collect();
        (signals.iter().map(&mut noisy).collect(), signals)
    }

    fn with_averaging<R>(
        traces: &[Vec<f32>],
        noise_variance: f32,
        work: impl FnOnce(Averaging<'_>) -> R,
    ) -> R {
        let guides: Vec<&[f32]> = traces.iter().map(Vec::as_slice).collect();
        let runs = std::iter::once(0..30).collect();
        work(Averaging { period: 7.0, guides: &guides, noise: &|_, _| noise_variance, runs })
    }

    #[test]
    fn the_estimated_error_is_near_the_true_one() {
        let (traces, signals) = line(true, 0.2);
        with_averaging(&traces, 0.2, |averaging| {
            for half_width in [0, 1, 4] {
                let (mut estimated, mut truly) = (0.0, 0.0);
                for (index, mixed) in
                    averaging.try_on_guides(half_width, |index, mixed| (index, mixed))
                {
                    estimated += averaging.error(index, &mixed).total;
                    truly += mixed
                        .trace
                        .iter()
                        .zip(&signals[index])
                        .map(|(m, y)| f64::from(m - y).powi(2))
                        .sum::<f64>();
                }
                assert!(
                    (estimated / truly - 1.0).abs() < 0.25,
                    "{half_width}: {estimated} against {truly}"
                );
            }
        });
    }

    #[test]
    fn a_shared_signal_gets_a_wide_reach_unless_less_is_enough_and_unrelated_traces_get_none() {
        let half_width = |shared: bool, enough: f64| {
            with_averaging(&line(shared, 0.05).0, 0.05, |averaging| {
                averaging.best_half_width(1.0, enough)
            })
        };
        assert!(half_width(true, 0.0) >= 4, "{}", half_width(true, 0.0));
        assert_eq!((half_width(true, f64::MAX), half_width(false, 0.0)), (1, 0));
    }

    #[test]
    fn what_is_removed_from_a_shared_signal_is_its_noise() {
        let (traces, signals) = line(true, 0.2);
        let removal = with_averaging(&traces, 0.2, |averaging| averaging.removal(7));
        let noise_fraction = 0.2 / (0.2 + f64::from(dot(&signals[0], &signals[0])) / 800.0);
        assert!(
            (0.7..1.0).contains(&(removal.fraction / noise_fraction)),
            "{} of {noise_fraction}",
            removal.fraction
        );
        assert!(removal.statics < 0.002, "{}", removal.statics);
    }
}
