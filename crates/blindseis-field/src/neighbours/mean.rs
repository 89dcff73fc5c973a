//! The weighted mean of one trace and its neighbours, once their dips are known.
//!
//! `mean = (trace + Σ wᵢ × neighbourᵢ) / (1 + Σ wᵢ)`, with `wᵢ = likenessᵢ × (1 - (distanceᵢ / (half_width + 1))²)`.
//! Of independent noise that leaves the fraction `(1 + Σ wᵢ²) / (1 + Σ wᵢ)²`.

use std::cell::RefCell;

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x16, u32x16};

use super::delayed::{self, Delayed};
use super::dips::{CHUNK, GROUP};
use super::likeness::{Mismatch, grouped};
use super::mixed::Mixed;
use super::ring::Ring;
use super::window::{Member, Side, SlidingWindow};

thread_local! {
    /// The memory of neighbours that are done with. A cube has thousands of windows, which each thread takes up in turn.
    static SPARE: RefCell<Vec<Neighbour>> = const { RefCell::new(Vec::new()) };
}

/// Takes the means of traces, and keeps their neighbours ready for the next one along.
pub(super) struct Mean<'a, X> {
    window: SlidingWindow<'a, X>,
    /// The traces in range.
    neighbours: Ring<Neighbour>,
}

/// A trace that is ready to be moved along any dip.
#[derive(Default)]
struct Neighbour {
    /// Its mutes are NaN, which is how [`Mismatch`] finds them.
    guide: Delayed,
    /// It is unused if the trace is its own guide.
    trace: Delayed,
}

/// The sums of the formulas above, for each group of chunks.
struct Sums<S: Simd> {
    samples: Vec<[f32x16<S>; GROUP]>,
    weights: Vec<Weights<S>>,
}

#[derive(Clone, Copy)]
struct Weights<S: Simd> {
    sum: f32x16<S>,
    squares: f32x16<S>,
}

impl<'a, X> Mean<'a, X> {
    pub(super) fn new(window: SlidingWindow<'a, X>) -> Self {
        Self { neighbours: Ring::new(2 * window.half_width + 2), window }
    }

    /// The window, without the interpolated neighbours, which are several times its size.
    pub(super) fn into_window(self) -> SlidingWindow<'a, X> {
        SPARE.with_borrow_mut(|spare| spare.extend(self.neighbours.into_values()));
        self.window
    }

    /// The mean for trace `index`, and its extra value. `noise(extra, sample)` is the variance of its guide's noise.
    pub(super) fn of<E>(
        &mut self,
        index: usize,
        prepare: &dyn Fn(usize) -> Result<Member<'a, X>, E>,
        noise: &dyn Fn(&X, usize) -> f32,
    ) -> Result<(X, Mixed), E> {
        self.window.move_to(index, prepare)?;
        self.interpolate_neighbours(index);
        let extra = self.window.take_extra(index);
        let precisions = self.precisions(index, &|sample| noise(&extra, sample));
        let mixed =
            dispatch!(self.window.instructions, simd => self.weighted(simd, index, &precisions));
        Ok((extra, mixed))
    }

    /// Trace `index` as it came, which must be the one that was averaged last.
    pub(super) fn unaveraged(&self, index: usize) -> &[f32] {
        self.window.members.get(index).trace()
    }

    /// Interpolates those in range of trace `index` that were not in range of the last one.
    fn interpolate_neighbours(&mut self, index: usize) {
        let SlidingWindow { instructions, grid, half_width, .. } = self.window;
        let near = self.window.near(index, half_width);
        let mut left_behind = self.neighbours.take(near.start.wrapping_sub(1));
        for other in near {
            if other != index && self.neighbours.lacks(other) {
                let member = self.window.members.get(other);
                let mut neighbour = left_behind
                    .take()
                    .or_else(|| SPARE.with_borrow_mut(Vec::pop))
                    .unwrap_or_default();
                neighbour.guide.fill(instructions, grid, member.guide(), f32::NAN);
                if member.has_guide() {
                    neighbour.trace.fill(instructions, grid, member.trace(), 0.0);
                }
                self.neighbours.put(other, neighbour);
            }
        }
    }

    /// One over the variance of the `noise` in each chunk, as it is in the middle of the chunk's block.
    fn precisions(&self, index: usize, noise: &dyn Fn(usize) -> f32) -> Vec<f32> {
        let (grid, samples) = (self.window.grid, self.unaveraged(index).len());
        let mut precisions = vec![0.0; samples.div_ceil(CHUNK).next_multiple_of(GROUP)];
        for (block, chunks) in precisions.chunks_mut(grid.chunks).enumerate() {
            let middle = (block * grid.block() + grid.block() / 2).min(samples);
            chunks.fill(noise(middle).max(f32::MIN_POSITIVE).recip());
        }
        precisions
    }

    #[inline(always)]
    fn weighted<S: Simd>(&self, simd: S, index: usize, precisions: &[f32]) -> Mixed {
        let (window, own) = (&self.window, self.window.members.get(index));
        let samples = own.trace().len();
        let mut sums = Sums::of_trace(simd, own.trace());
        let mut mismatch = Mismatch::new(simd, window.grid, own.guide());
        let groups = sums.samples.len();
        let mut places = vec![u32x16::splat(simd, 0); groups];

        for side in [Side::Before, Side::After] {
            let mut likenesses = vec![f32x16::splat(simd, 1.0); groups];
            let mut shifts = vec![f32x16::splat(simd, 0.0); groups];
            let mut other = index;
            for distance in 1..=window.half_width {
                let Some((next, dips)) = window.step(other, side) else { break };
                other = next;
                let neighbour = self.neighbours.get(other);

                // The dip is followed one trace farther, to where each chunk lies on this neighbour.
                let of_groups = places.iter_mut().zip(&mut shifts).zip(dips.as_chunks::<GROUP>().0);
                for (group, ((places, shifts), dips)) in of_groups.enumerate() {
                    *shifts = f32x16::from_slice(simd, dips).mul_add(side.sign(), *shifts);
                    *places = delayed::places(window.grid, samples, group, *shifts);
                }

                // No neighbour counts for more than a nearer one, so a fault stops the mean.
                mismatch.measure(simd, neighbour.guide.rows(), &mut places);
                let of_groups = likenesses.iter_mut().zip(precisions.as_chunks::<GROUP>().0);
                for (group, (likeness, precisions)) in of_groups.enumerate() {
                    let precisions = f32x16::from_slice(simd, precisions);
                    *likeness = likeness.min(mismatch.likeness(simd, group, precisions));
                }

                let has_guide = window.members.get(other).has_guide();
                let trace = if has_guide { &neighbour.trace } else { &neighbour.guide };
                let taper = 1.0 - (distance as f32 / (window.half_width + 1) as f32).powi(2);
                sums.add(simd, trace.rows(), &places, &likenesses, taper);
            }
        }
        sums.mean(own.trace())
    }
}

impl<S: Simd> Sums<S> {
    /// The trace itself has a weight of one.
    #[inline(always)]
    fn of_trace(simd: S, trace: &[f32]) -> Self {
        let samples = grouped(simd, trace);
        let one = f32x16::splat(simd, 1.0);
        Self { weights: vec![Weights { sum: one, squares: one }; samples.len()], samples }
    }

    /// Adds the chunks at the `places` of one `neighbour`.
    #[inline(always)]
    fn add(
        &mut self,
        simd: S,
        neighbour: &[f32],
        places: &[u32x16<S>],
        likenesses: &[f32x16<S>],
        taper: f32,
    ) {
        let of_groups = self.samples.iter_mut().zip(&mut self.weights);
        for ((sums, totals), (places, &likeness)) in of_groups.zip(places.iter().zip(likenesses)) {
            let is_missing = places.simd_eq(delayed::SILENCE);
            let weights = is_missing.select(f32x16::splat(simd, 0.0), likeness * taper);
            totals.sum += weights;
            totals.squares = weights.mul_add(weights, totals.squares);
            for ((sum, &weight), &place) in
                sums.iter_mut().zip(weights.as_slice()).zip(places.as_slice())
            {
                *sum = f32x16::from_slice(simd, delayed::chunk(neighbour, place))
                    .mul_add(weight, *sum);
            }
        }
    }

    /// The mean has the length and the mutes of `trace`.
    #[inline(always)]
    fn mean(self, trace: &[f32]) -> Mixed {
        let padded = self.samples.len() * GROUP * CHUNK;
        let mut mixed = Mixed {
            trace: Vec::with_capacity(padded),
            left: Vec::with_capacity(padded / Mixed::STEP),
            own: Vec::with_capacity(padded / Mixed::STEP),
        };
        for (sums, weights) in self.samples.iter().zip(&self.weights) {
            let own = weights.sum.recip();
            for (&sum, &own) in sums.iter().zip(own.as_slice()) {
                mixed.trace.extend((sum * own).to_array());
            }
            push_each_twice(&mut mixed.own, own);
            push_each_twice(&mut mixed.left, weights.squares * own * own);
        }
        mixed.trace.truncate(trace.len());
        mixed.left.truncate(trace.len().div_ceil(Mixed::STEP));
        mixed.own.truncate(trace.len().div_ceil(Mixed::STEP));
        for (mean, &y) in mixed.trace.iter_mut().zip(trace) {
            *mean = if y == 0.0 { 0.0 } else { *mean };
        }
        mixed
    }
}

/// A chunk is two steps of a [`Mixed`] long.
#[inline(always)]
fn push_each_twice<S: Simd>(steps: &mut Vec<f32>, chunks: f32x16<S>) {
    steps.extend(chunks.zip_low(chunks).to_array());
    steps.extend(chunks.zip_high(chunks).to_array());
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::neighbours::dips::Grid;
    use fearless_simd::Level as Instructions;
    use std::convert::Infallible;

    /// Five traces of different sizes under one flat guide, so that every dip is zero and every likeness one.
    fn mean_of(index: usize, traces: &[Vec<f32>], instructions: Instructions) -> Mixed {
        let guide: Vec<f32> = (0..300).map(|t| if t % 32 == 8 { 1.0 } else { 1e-6 }).collect();
        let mut window = SlidingWindow::new(Grid::new(8.0), 2, 2, traces.len());
        window.instructions = instructions;
        let member = |at: usize| Ok::<_, Infallible>(Member::borrowed(&traces[at], &guide, ()));
        let Ok(((), mixed)) = Mean::new(window).of(index, &member, &|(), _| 1.0);
        mixed
    }

    #[test]
    fn the_mean_is_the_plain_formula_also_at_the_end_of_a_line_and_on_every_instruction_set() {
        let trace = |k: i32| (0..300).map(|t| 2.0 + ((t * (k + 3)) as f32).sin()).collect();
        let mut traces: Vec<Vec<f32>> = (0..5).map(trace).collect();
        traces[0][100] = 0.0;
        for (instructions, index) in
            [(Instructions::baseline(), 2), (Instructions::new(), 2), (Instructions::new(), 0)]
        {
            let mixed = mean_of(index, &traces, instructions);
            let weights: Vec<f32> = (0..5)
                .map(|k: usize| (1.0 - (k.abs_diff(index) as f32 / 3.0).powi(2)).max(0.0))
                .collect();
            let total: f32 = weights.iter().sum();
            for (t, found) in mixed.trace.iter().enumerate() {
                let plain = (0..5).map(|k| weights[k] * traces[k][t]).sum::<f32>() / total;
                let expected = if traces[index][t] == 0.0 { 0.0 } else { plain };
                assert!((found - expected).abs() < 1e-5, "{t}: {found} against {expected}");
            }
            let left = weights.iter().map(|weight| (weight / total).powi(2)).sum::<f32>();
            assert_eq!((mixed.trace.len(), mixed.left.len(), mixed.own.len()), (300, 38, 38));
            assert!(mixed.left.iter().all(|found| (found - left).abs() < 1e-6));
            assert!(mixed.own.iter().all(|found| (found - 1.0 / total).abs() < 1e-6));
        }
    }
}
