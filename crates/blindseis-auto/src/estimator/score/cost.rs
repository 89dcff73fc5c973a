//! The cost of some traces once their spectra are turned, and its gradient.
//!
//! With `x` the output, `m` its mean square under a triangle of 2.4 periods each way and `s` that under one of 30, the
//! cost is `Σ ln((x² + 0.4 m + 0.02 s) / s)`. That is the negative log-likelihood, but for a constant, of a
//! heavy-tailed earth whose variance drifts. Unlike kurtosis it is not ruled by a few thin beds, and it rewards the
//! silence above the water bottom.

use std::ops::Range;
use std::sync::Arc;

use blindseis_signal::Filter;
use fearless_simd::{Level, dispatch};
use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

/// The weights of `m` and `s`. The first lets the variance follow packets of beds, and the second keeps silence from
/// ruling the cost.
const LOCAL: f32 = 0.4;
const SLOW: f32 = 0.02;

/// Where one trace is scored.
#[derive(Clone)]
pub(super) struct Layout {
    /// `s`, at each sample.
    pub(super) slow: Vec<f32>,
    /// The scored samples, each run with its segment.
    pub(super) parts: Vec<(usize, Range<usize>)>,
}

pub(super) struct Cost {
    /// Each holds two traces, as the parts of one complex signal.
    spectra: Vec<Vec<Complex32>>,
    layouts: Vec<Layout>,
    /// The running mean that gives `m`.
    local: Filter,
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
}

impl Cost {
    /// For traces that each fill a circle of one even size.
    pub(super) fn new(traces: &[Vec<f32>], layouts: Vec<Layout>, period: f64) -> Self {
        let (size, mut planner) = (traces[0].len(), FftPlanner::new());
        let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
        let spectrum = |two: &[Vec<f32>]| {
            let both = (0..size)
                .map(|t| Complex32::new(two[0][t], two.get(1).map_or(0.0, |other| other[t])));
            let mut bins: Vec<Complex32> = both.map(|z| z / size as f32).collect();
            forward.process(&mut bins);
            bins
        };
        let spectra = traces.chunks(2).map(spectrum).collect();
        Self { spectra, layouts, local: triangle((1.2 * period) as usize), forward, inverse }
    }

    /// The traces' power in each bin below Nyquist.
    pub(super) fn power(&self) -> Vec<f64> {
        let size = self.forward.len();
        let at = |k: usize| {
            self.spectra.iter().map(|bins| f64::from(bins[k % size].norm_sqr())).sum::<f64>()
        };
        (0..size / 2).map(|k| 0.5 * (at(k) + at(size - k))).collect()
    }

    /// Multiplies each bin up to Nyquist by one of the `turns`, and adds to the `costs` of each segment, with its
    /// `weight`. Returns the slope of their sum against the phase taken out of each bin, or zeros unless `slopes` are
    /// asked for.
    pub(super) fn add(
        &self,
        turns: &[Complex32],
        weight: &dyn Fn(usize) -> f32,
        costs: &mut [f64],
        slopes: bool,
    ) -> Vec<f64> {
        let (size, inner) = (self.forward.len(), &turns[1..turns.len() - 1]);
        let mut turns = [&[Complex32::ZERO], inner, &[Complex32::ZERO]].concat();
        turns.extend(inner.iter().rev().map(Complex32::conj));
        let scratch =
            self.forward.get_inplace_scratch_len().max(self.inverse.get_inplace_scratch_len());
        let [mut turned, mut x, mut scratch] =
            [size, size, scratch].map(|length| vec![Complex32::ZERO; length]);
        let (mut pulls, mut gradient) = ([vec![0.0; size], vec![0.0; size]], vec![0.0; size]);
        let mut work = [(); 2].map(|()| vec![0.0; self.layouts[0].slow.len()]);
        dispatch!(Level::new(), _simd => {
            for (spectrum, layouts) in self.spectra.iter().zip(self.layouts.chunks(2)) {
                turned.iter_mut().zip(spectrum.iter().zip(&turns)).for_each(|(turned, (z, turn))| *turned = z * turn);
                x.copy_from_slice(&turned);
                self.inverse.process_with_scratch(&mut x, &mut scratch);
                for (second, (layout, pull)) in layouts.iter().zip(&mut pulls).enumerate() {
                    work[0].iter_mut().zip(&x).for_each(|(square, z)| *square = if second == 0 { z.re * z.re } else { z.im * z.im });
                    self.add_trace(layout, &mut work, weight, costs);
                    if slopes {
                        // The running mean is symmetric, so it is its own adjoint.
                        let pull = &mut pull[..layout.slow.len()];
                        self.local.apply(&work[0], pull);
                        pull.iter_mut().zip(&work[0]).for_each(|(pull, own)| *pull = 2.0 * (own + LOCAL * *pull));
                    }
                }
                if slopes {
                    x.iter_mut().zip(pulls[0].iter().zip(&pulls[1])).for_each(|(z, (a, b))| *z = Complex32::new(z.re * a, z.im * b));
                    self.forward.process_with_scratch(&mut x, &mut scratch);
                    gradient.iter_mut().zip(x.iter().zip(&turned)).for_each(|(sum, (g, z))| *sum += g.re * z.im - g.im * z.re);
                }
            }
        });
        // What each trace of a pair adds to the other's is the same in a bin and in its mirror image.
        (0..=size / 2).map(|k| f64::from(gradient[k] - gradient[(size - k) % size])).collect()
    }

    /// The mean cost of some `scored` samples of a trace whose `s` is one, from its `squares`.
    pub(super) fn of_steady(&self, squares: &[f32], scored: Range<usize>) -> f64 {
        let (mut cost, count) = ([0.0], scored.len());
        let layout = Layout { slow: vec![1.0; squares.len()], parts: vec![(0, scored)] };
        self.add_trace(&layout, &mut [squares.to_vec(), squares.to_vec()], &|_| 1.0, &mut cost);
        cost[0] / count as f64
    }

    /// Takes the squares of a trace in the first of two buffers, and leaves there the cost's slope against
    /// what is under each logarithm.
    #[inline(always)]
    fn add_trace(
        &self,
        layout: &Layout,
        [squares, sums]: &mut [Vec<f32>; 2],
        weight: &dyn Fn(usize) -> f32,
        costs: &mut [f64],
    ) {
        self.local.apply(squares, sums);
        for ((sum, square), slow) in sums.iter_mut().zip(squares.iter_mut()).zip(&layout.slow) {
            let whole = *square + LOCAL * sum.max(0.0) + SLOW * slow;
            (*sum, *square) = (logarithm(whole / slow), whole.recip());
        }
        let mut from = 0;
        for (segment, range) in &layout.parts {
            let (weight, (eights, rest)) = (weight(*segment), sums[range.clone()].as_chunks::<8>());
            let lanes = eights
                .iter()
                .fold([0.0; 8], |lanes, eight| std::array::from_fn(|at| lanes[at] + eight[at]));
            costs[*segment] += f64::from(weight * lanes.iter().chain(rest).sum::<f32>());
            squares[from..range.start].fill(0.0);
            if weight != 1.0 {
                squares[range.clone()].iter_mut().for_each(|slope| *slope *= weight);
            }
            from = range.end;
        }
        squares[from..].fill(0.0);
    }
}

/// The natural logarithm of a positive number, to six places. Unlike the library's, it vectorises.
#[inline(always)]
fn logarithm(x: f32) -> f32 {
    // `x = 2^power × rest`, with the rest between √½ and √2.
    let power =
        (x.to_bits() as i32).wrapping_sub(std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let rest = f32::from_bits(x.to_bits().wrapping_sub((power << 23) as u32));
    let ratio = (rest - 1.0) / (rest + 1.0);
    let square = ratio * ratio;
    power as f32 * std::f32::consts::LN_2
        + ratio * (2.0 + square * (2.0 / 3.0 + square * (0.4 + square * (2.0 / 7.0))))
}

/// Two running means of `2 half_width + 1` values, one after the other.
fn triangle(half_width: usize) -> Filter {
    let width = 2 * half_width + 1;
    let tap = |at: usize| (width - at.abs_diff(2 * half_width)) as f64 / (width * width) as f64;
    Filter::new(&(0..=4 * half_width).map(tap).collect::<Vec<_>>(), 2 * half_width)
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::fft::{self, Complex64};
    use rand::RngExt;

    #[test]
    fn the_triangle_is_the_plain_sum() {
        let values: Vec<f32> = (0..40).map(|t| (t * t % 11) as f32).collect();
        let mut mean = [0.0; 40];
        triangle(3).apply(&values, &mut mean);
        for (t, found) in mean.into_iter().enumerate() {
            let weight = |k: usize| 7_usize.saturating_sub(k.abs_diff(t)) as f32 / 49.0;
            assert!((found - (0..40).map(|k| weight(k) * values[k]).sum::<f32>()).abs() < 1e-5);
        }
    }

    #[test]
    fn the_cost_is_the_plain_sum_of_logarithms_for_an_odd_number_of_traces() {
        let mut rng = blindseis_signal::stream(0, &[]);
        let mut draw = |count: usize, low: f32| {
            (0..count).map(|_| rng.random_range(low..3.0)).collect::<Vec<f32>>()
        };
        let (traces, phase) = ([(); 3].map(|()| draw(96, -3.0)), draw(49, -3.0));
        let layout =
            Layout { slow: draw(80, 0.01), parts: vec![(0, 3..30), (1, 30..41), (1, 50..79)] };
        let turns: Vec<Complex32> = phase.iter().copied().map(Complex32::cis).collect();
        let mut found = [0.0; 2];
        Cost::new(&traces, vec![layout.clone(); 3], 2.0).add(
            &turns,
            &|at| at as f32 + 1.0,
            &mut found,
            false,
        );

        let mut plain = [0.0; 2];
        for trace in &traces {
            let turned = fft::forward(trace, 96).into_iter().zip(&phase).enumerate();
            let x = fft::inverse(
                turned.map(|(k, (z, &angle))| {
                    z * Complex64::cis(angle.into()) * f64::from(k % 48 != 0)
                }),
                96,
            );
            for (segment, t) in layout
                .parts
                .iter()
                .flat_map(|(segment, range)| range.clone().map(|t| (*segment, t)))
            {
                let local: f64 = (0..80)
                    .map(|k: usize| {
                        5_usize.saturating_sub(k.abs_diff(t)) as f64 / 25.0 * x[k] * x[k]
                    })
                    .sum();
                let ratio = (x[t] * x[t] + f64::from(LOCAL) * local) / f64::from(layout.slow[t]);
                plain[segment] += (segment + 1) as f64 * (ratio + f64::from(SLOW)).ln();
            }
        }
        assert!(
            (0..2).all(|at| (found[at] - plain[at]).abs() < 1e-3),
            "{found:?} against {plain:?}"
        );
    }
}
