//! Filters that change with travel time.

use std::ops::Range;

use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::{live_runs, spectrum};
use fearless_simd::{Level, dispatch};

use crate::filter_pair::FilterPair;

/// Bounds the cost of preparing a solver for very long traces.
const MOST_KNOTS: usize = 48;

/// Evenly spaced travel times from zero, between which results are blended along straight lines.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Knots {
    step: usize,
    count: usize,
}

impl Knots {
    /// Knots about `step` samples apart for traces of `samples`. There is just one if the step is
    /// over four traces long.
    pub fn new(step: usize, samples: usize) -> Self {
        let step = step.max(samples.div_ceil(MOST_KNOTS - 1)).max(1);
        match step / 4 > samples {
            true => Self { step: 1, count: 1 },
            false => Self { step, count: samples.div_ceil(step) + 1 },
        }
    }

    /// The travel time of each knot.
    pub fn times_ms(self, dt_ms: f64) -> impl Iterator<Item = f64> {
        (0..self.count).map(move |knot| (knot * self.step) as f64 * dt_ms)
    }

    /// Where `knot` has weight, on a trace of `samples` whose travel time starts at `origin`.
    pub fn span(self, knot: usize, samples: usize, origin: isize) -> Range<usize> {
        let at = |knot: usize| (origin + (knot * self.step) as isize).clamp(0, samples as isize);
        let start = if knot == 0 { 0 } else { at(knot - 1) as usize };
        start..if knot + 1 == self.count { samples } else { at(knot + 1) as usize }
    }

    /// The weight of `knot` after `travel` samples.
    #[inline(always)]
    pub fn weight(self, knot: usize, travel: isize) -> f32 {
        let place = (travel as i32 as f32 / self.step as f32).max(0.0).min((self.count - 1) as f32);
        (1.0 - (place - knot as f32).abs()).max(0.0)
    }

    /// The blend, after `travel` samples, of one value for each knot.
    pub fn blend(self, values: &[f32], travel: isize) -> f32 {
        let place = (travel as f32 / self.step as f32).clamp(0.0, (self.count - 1) as f32);
        let knot = place as u32 as usize;
        let share = 1.0 - (place - knot as f32);
        share * values[knot] + (1.0 - share) * values[(knot + 1).min(self.count - 1)]
    }
}

/// One linear filter for each knot.
#[derive(Debug, Clone)]
pub struct VaryingFilter {
    knots: Knots,
    /// For knots 0 and 1, 2 and 3, and so on.
    pairs: Vec<FilterPair>,
}

impl VaryingFilter {
    /// Filters with these `responses`, one for each knot and all of one length, cut to at most `reach` taps each way.
    pub fn new(
        knots: Knots,
        responses: impl Iterator<Item = Vec<Complex64>>,
        reach: usize,
    ) -> Self {
        let design = |response: Vec<Complex64>| {
            let size = 2 * (response.len() - 1);
            let reach = reach.min(size / 2 - 1);
            let mut taps = fft::inverse(response, size);
            taps.rotate_right(reach);
            taps.truncate(2 * reach + 1);
            taps.iter_mut()
                .zip(0..)
                .for_each(|(tap, i)| *tap *= spectrum::taper(i, 2 * reach + 1, reach / 4));
            // Tails 50 dB down cost time and change nothing that can be seen.
            let limit = 1e-5 * taps.iter().map(|tap| tap * tap).sum::<f64>();
            let idle = |taps: &mut dyn Iterator<Item = &f64>| {
                taps.scan(0.0, |sum, tap| Some((*sum += tap * tap, *sum).1))
                    .take_while(|&sum| sum < limit)
                    .count()
                    .min(reach)
            };
            let idle = [idle(&mut taps.iter()), idle(&mut taps.iter().rev())];
            (taps, idle)
        };
        let designs: Vec<(Vec<f64>, [usize; 2])> = responses.map(design).collect();
        let mut planner = rustfft::FftPlanner::new();
        let pair = |two: &[(Vec<f64>, [usize; 2])]| {
            let [(a, idle_a), (b, idle_b)] = [&two[0], &two[two.len() - 1]];
            let kept = idle_a[0].min(idle_b[0])..a.len() - idle_a[1].min(idle_b[1]);
            // Two knots have weight over three steps.
            FilterPair::new(
                [&a[kept.clone()], &b[kept.clone()]],
                a.len() / 2 - kept.start,
                3 * knots.step,
                &mut planner,
            )
        };
        Self { knots, pairs: designs.chunks(2).map(pair).collect() }
    }

    /// Filters `trace`, whose travel time starts at sample `origin`.
    pub fn apply(&self, trace: &[f32], origin: isize) -> Vec<f32> {
        let (mut output, level, knots) = (vec![0.0; trace.len()], Level::new(), self.knots);
        for (pair, knot) in self.pairs.iter().zip((0..).step_by(2)) {
            let [first, second] = [knot, (knot + 1).min(knots.count - 1)]
                .map(|knot| knots.span(knot, trace.len(), origin));
            pair.apply(level, trace, first.start..second.end, |start, both| {
                let travel = start as isize - origin;
                dispatch!(level, _simd => {
                    for (t, (sum, z)) in output[start..].iter_mut().zip(both).enumerate() {
                        let [a, b] = [knot, knot + 1].map(|knot| knots.weight(knot, travel + t as isize));
                        *sum += a * z.re + b * z.im;
                    }
                });
            });
        }
        output
    }

    /// Like [`apply`](Self::apply), but mutes stay zero.
    pub fn apply_live(&self, trace: &[f32], origin: isize) -> Vec<f32> {
        let (mut output, mut muted_from) = (self.apply(trace, origin), 0);
        for run in live_runs(trace) {
            output[muted_from..run.start].fill(0.0);
            muted_from = run.end;
        }
        output[muted_from..].fill(0.0);
        output
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::RngExt;

    #[test]
    fn the_filter_is_the_blend_of_plain_convolutions() {
        let mut rng = blindseis_signal::stream(0, &[]);
        for _ in 0..20 {
            let trace: Vec<f32> = (0..rng.random_range(1..500)).map(|_| rng.random()).collect();
            let (knots, origin) = (
                Knots::new(rng.random_range(20..900), 300),
                rng.random_range(-99..400_i32) as isize,
            );
            let lags = rng.random_range(1..70_i32);
            let taps: Vec<Vec<f64>> = knots
                .times_ms(1.0)
                .map(|_| (-lags..=lags).map(|_| rng.random_range(0.5..1.0)).collect())
                .collect();
            let responses = taps.iter().map(|taps| {
                blindseis_signal::Wavelet::new(taps.clone(), lags as usize, 1.0)
                    .unwrap()
                    .spectrum(512)
            });
            let found = VaryingFilter::new(knots, responses, 100).apply(&trace, origin);
            for (t, found) in found.into_iter().enumerate() {
                let input =
                    |i: usize| trace.get((t + lags as usize).wrapping_sub(i)).unwrap_or(&0.0);
                let plain =
                    |taps: &Vec<f64>| (0..taps.len()).map(|i| taps[i] as f32 * input(i)).sum();
                let expected =
                    knots.blend(&taps.iter().map(plain).collect::<Vec<f32>>(), t as isize - origin);
                assert!((found - expected).abs() < 1e-3, "{found} against {expected}");
            }
        }
    }
}
