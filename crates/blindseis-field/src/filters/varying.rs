//! `output(t) = Σ weightₖ(t) × (filterₖ * input)(t)`, over the knots `k`.

use std::ops::Range;

use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::overlap_save::OverlapSave;
use blindseis_signal::samples::restore_mutes;
use blindseis_signal::spectrum;
use fearless_simd::{Level as Instructions, dispatch};
use rustfft::FftPlanner;
use rustfft::num_complex::Complex32;

use super::knots::Knots;

/// A filter's tail is dropped if it holds less than this fraction of the energy. At 50 dB down it would
/// cost time and change nothing that can be seen.
const NEGLIGIBLE_TAIL: f64 = 1e-5;

/// One linear filter for each knot.
#[derive(Debug, Clone)]
pub struct VaryingFilter {
    knots: Knots,
    /// For knots 0 and 1, 2 and 3, and so on, the complex filter `first + i second`. The real part of
    /// its output is the first knot's, and the imaginary part the second's.
    pairs: Vec<OverlapSave>,
}

/// One knot's filter in time, with time zero in the middle.
struct Taps {
    all: Vec<f64>,
    /// The taps that are not in a negligible tail.
    needed: Range<usize>,
}

impl VaryingFilter {
    /// Filters with these `responses`, one for each knot and all of one length, cut to at most `half_length` taps each way.
    pub fn new(
        knots: Knots,
        responses: impl Iterator<Item = Vec<Complex64>>,
        half_length: usize,
    ) -> Self {
        let filters: Vec<Taps> =
            responses.map(|response| Taps::of(response, half_length)).collect();
        // Two knots have weight over three steps.
        let outputs = 3 * knots.step;
        let mut planner = FftPlanner::new();
        let pair = |two: &[Taps]| paired(&two[0], &two[two.len() - 1], outputs, &mut planner);
        Self { knots, pairs: filters.chunks(2).map(pair).collect() }
    }

    /// Filters `trace`, whose travel time starts at sample `origin`.
    pub fn apply(&self, trace: &[f32], origin: isize) -> Vec<f32> {
        let (knots, instructions) = (self.knots, Instructions::new());
        let mut output = vec![0.0; trace.len()];
        for (pair, knot) in self.pairs.iter().zip((0..).step_by(2)) {
            let first = knots.span(knot, trace.len(), origin).start;
            let end = knots.span((knot + 1).min(knots.count - 1), trace.len(), origin).end;
            for start in (first..end).step_by(pair.hop()) {
                let travel = start as isize - origin;
                pair.block(trace, start, false, |both| {
                    dispatch!(instructions, _simd => {
                        for (t, (sum, z)) in output[start..end].iter_mut().zip(both).enumerate() {
                            let travel = travel + t as isize;
                            *sum += knots.weight(knot, travel) * z.re + knots.weight(knot + 1, travel) * z.im;
                        }
                    });
                });
            }
        }
        output
    }

    /// Like [`apply`](Self::apply), but mutes stay zero.
    pub fn apply_live(&self, trace: &[f32], origin: isize) -> Vec<f32> {
        let mut output = self.apply(trace, origin);
        restore_mutes(trace, &mut output);
        output
    }
}

impl Taps {
    fn of(response: Vec<Complex64>, half_length: usize) -> Self {
        let size = 2 * (response.len() - 1);
        let half_length = half_length.min(size / 2 - 1);
        let length = 2 * half_length + 1;
        let mut all = fft::inverse(response, size);
        all.rotate_right(half_length);
        all.truncate(length);
        for (index, tap) in all.iter_mut().enumerate() {
            *tap *= spectrum::taper(index, length, half_length / 4);
        }

        let negligible = NEGLIGIBLE_TAIL * all.iter().map(|tap| tap * tap).sum::<f64>();
        let before = count_within(negligible, all.iter().take(half_length));
        let after = count_within(negligible, all.iter().rev().take(half_length));
        Self { all, needed: before..length - after }
    }
}

/// The number of leading `taps` whose total energy is less than `energy`.
fn count_within<'a>(energy: f64, taps: impl Iterator<Item = &'a f64>) -> usize {
    let (mut count, mut sum) = (0, 0.0);
    for tap in taps {
        sum += tap * tap;
        if sum >= energy {
            break;
        }
        count += 1;
    }
    count
}

/// The filter `first + i second`, sized so that one transform gives about `outputs` samples.
fn paired(
    first: &Taps,
    second: &Taps,
    outputs: usize,
    planner: &mut FftPlanner<f32>,
) -> OverlapSave {
    let needed =
        first.needed.start.min(second.needed.start)..first.needed.end.max(second.needed.end);
    let (taps, zero) = (needed.len(), first.all.len() / 2 - needed.start);
    let hop = outputs.clamp(taps / 2, 4 * taps.max(256)).max(128);
    let size = fft::fast_size(taps + hop);
    let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));

    let scaled = |tap: f64| (tap / size as f64) as f32;
    let mut response: Vec<Complex32> =
        needed.map(|at| Complex32::new(scaled(first.all[at]), scaled(second.all[at]))).collect();
    response.resize(size, Complex32::ZERO);
    forward.process(&mut response);
    OverlapSave { response, taps, zero, forward, inverse }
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
