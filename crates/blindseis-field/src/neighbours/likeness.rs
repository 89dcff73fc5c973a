//! How far a neighbour is like a trace, chunk by chunk. The lanes of a vector are a group of chunks.
//!
//! `likeness = 1 / (1 + e/2 + e²)`, where `e` is the mean squared difference of the two, less what
//! their noise explains, over the variance of the noise.

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, u32x16};

use super::delayed;
use super::dips::{CHUNK, GROUP, Grid};

/// The mismatch over five blocks, relative to its mean under noise alone, from which the earth is taken to change. Noise makes
/// it scatter by about a fifth, and this allows twice that.
const CHANCE_IN_FIVE_BLOCKS: f32 = 1.4;
/// The same threshold within one block, which is where a lens shows. It is higher, since fewer samples scatter more.
const CHANCE_IN_ONE_BLOCK: f32 = 2.1;

/// Chunks of zeros before and after each series: two blocks of the most chunks.
const MARGIN: usize = 32;

/// One trace, and how it differs from the neighbour that was measured last.
pub(crate) struct Mismatch<S: Simd> {
    chunks_in_block: usize,
    own: Vec<[f32x16<S>; GROUP]>,
    /// The samples of each chunk that count: all or none.
    live: Vec<f32x16<S>>,
    in_chunk: Differences,
    /// In the block that is centred on each chunk.
    in_block: Differences,
}

/// For each chunk, after the [`MARGIN`]: a sum of squared differences, and the number of its terms.
struct Differences {
    squares: Vec<f32>,
    counts: Vec<f32>,
}

impl<S: Simd> Mismatch<S> {
    #[inline(always)]
    pub(crate) fn new(simd: S, grid: Grid, trace: &[f32]) -> Self {
        let own = grouped(simd, trace);
        let mut live = Vec::with_capacity(own.len());
        for group in &own {
            live.push(f32x16::from_fn(
                simd,
                |at| if group[at][0] == 0.0 { 0.0 } else { CHUNK as f32 },
            ));
        }
        let length = own.len() * GROUP + 2 * MARGIN;
        let zeros = || Differences { squares: vec![0.0; length], counts: vec![0.0; length] };
        Self { chunks_in_block: grid.chunks, in_chunk: zeros(), in_block: zeros(), own, live }
    }

    /// Compares the trace with the `other` at its `places`, where both are live. What the other lacks must
    /// read as NaN, and the places that meet it become [`delayed::SILENCE`].
    #[inline(always)]
    pub(crate) fn measure(&mut self, simd: S, other: &[f32], places: &mut [u32x16<S>]) {
        let zero = f32x16::splat(simd, 0.0);
        for (group, ((own, &live), places)) in
            self.own.iter().zip(&self.live).zip(places).enumerate()
        {
            let mut squares = [zero; GROUP];
            for ((square, &own), &place) in squares.iter_mut().zip(own).zip(places.as_slice()) {
                let difference = own - f32x16::from_slice(simd, delayed::chunk(other, place));
                *square = difference * difference;
            }
            let sums = totals(squares);
            *places = sums.is_nan().select(u32x16::splat(simd, delayed::SILENCE), *places);
            let (unused, at) = (sums.is_nan() | live.simd_eq(0.0), MARGIN + group * GROUP);
            unused.select(zero, sums).store_slice(&mut self.in_chunk.squares[at..][..GROUP]);
            unused.select(zero, live).store_slice(&mut self.in_chunk.counts[at..][..GROUP]);
        }
        sum_over_block(
            simd,
            &self.in_chunk.squares,
            self.chunks_in_block,
            &mut self.in_block.squares,
        );
        sum_over_block(
            simd,
            &self.in_chunk.counts,
            self.chunks_in_block,
            &mut self.in_block.counts,
        );
    }

    /// The likeness that the mismatch allows in one `group`, around each block and within it. `precision` is
    /// that of the noise.
    #[inline(always)]
    pub(crate) fn likeness(&self, simd: S, group: usize, precision: f32x16<S>) -> f32x16<S> {
        let at = MARGIN + group * GROUP;
        let (Differences { squares, counts }, step) = (&self.in_block, self.chunks_in_block);
        let in_one_block = load(simd, squares, at) / load(simd, counts, at).max(1.0);
        let in_five_blocks =
            around(simd, squares, at, step) / around(simd, counts, at, step).max(1.0);
        // The difference of two traces has twice the variance of the noise of one.
        let wide_change = in_five_blocks.mul_sub(precision, 2.0 * CHANCE_IN_FIVE_BLOCKS);
        let narrow_change = in_one_block.mul_sub(precision, 2.0 * CHANCE_IN_ONE_BLOCK);
        let change = wide_change.max(narrow_change).max(0.0);
        // A change in the earth is much the same on all the neighbours of one side, so it does not average away as noise does.
        // The square keeps a narrow lens from losing its amplitude.
        (change + 0.5).mul_add(change, 1.0).recip()
    }
}

/// A trace in whole groups of chunks. The last chunk is completed by a mirror image, as in a neighbour.
#[inline(always)]
pub(crate) fn grouped<S: Simd>(simd: S, trace: &[f32]) -> Vec<[f32x16<S>; GROUP]> {
    let mut groups = vec![[f32x16::splat(simd, 0.0); GROUP]; trace.len().div_ceil(GROUP * CHUNK)];
    let ((whole, rest), chunks) = (trace.as_chunks::<CHUNK>(), groups.as_flattened_mut());
    for (chunk, samples) in chunks.iter_mut().zip(whole) {
        *chunk = f32x16::from_slice(simd, samples);
    }
    if !rest.is_empty() {
        let samples = rest.iter().chain(trace.iter().rev());
        chunks[whole.len()].as_mut_slice().iter_mut().zip(samples).for_each(|(x, y)| *x = *y);
    }
    groups
}

/// Gives each chunk the sum of the `values` in a centred block whose length is `chunks`. An even length is centred by taking
/// half of one more at each end.
#[inline(always)]
fn sum_over_block<S: Simd>(simd: S, values: &[f32], chunks: usize, sums: &mut [f32]) {
    let (half, end_weight) = (chunks / 2, if chunks.is_multiple_of(2) { 0.5 } else { 1.0 });
    for at in (MARGIN..values.len() - MARGIN).step_by(GROUP) {
        let mut sum = load(simd, values, at);
        for apart in 1..=half {
            let both = load(simd, values, at - apart) + load(simd, values, at + apart);
            sum = both.mul_add(if apart == half { end_weight } else { 1.0 }, sum);
        }
        sum.store_slice(&mut sums[at..][..GROUP]);
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, values: &[f32], at: usize) -> f32x16<S> {
    f32x16::from_slice(simd, &values[at..at + GROUP])
}

/// A triangular sum over five values, `step` apart.
#[inline(always)]
fn around<S: Simd>(simd: S, values: &[f32], at: usize, step: usize) -> f32x16<S> {
    let near = load(simd, values, at - step) + load(simd, values, at + step);
    let far = load(simd, values, at - 2 * step) + load(simd, values, at + 2 * step);
    load(simd, values, at).mul_add(3.0, near.mul_add(2.0, far))
}

/// The sum of each vector, in one lane each. That takes a third of the steps of summing them one by one.
#[inline(always)]
fn totals<S: Simd>(mut vectors: [f32x16<S>; GROUP]) -> f32x16<S> {
    for count in [8, 4, 2, 1] {
        for at in 0..count {
            let (even, odd) = vectors[2 * at].deinterleave(vectors[2 * at + 1]);
            vectors[at] = even + odd;
        }
    }
    vectors[0]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::neighbours::delayed::Delayed;
    use fearless_simd::{Level as Instructions, dispatch};
    use rand::RngExt;

    #[test]
    fn the_mismatch_is_the_plain_sum_over_live_chunks_on_every_instruction_set() {
        let mut rng = blindseis_signal::stream(0, &[]);
        for instructions in [Instructions::baseline(), Instructions::new()].repeat(10) {
            let (grid, chunks) = (Grid::new(rng.random_range(4.0..30.0)), rng.random_range(8..50));
            let mut draw = || -> Vec<f32> {
                (0..chunks * CHUNK).map(|_| rng.random_range(1.0..2.0)).collect()
            };
            let (mut own, mut other, mut moved) = (draw(), draw(), Delayed::default());
            own[..20].fill(0.0);
            other[70..90].fill(0.0);
            moved.fill(instructions, grid, &other, f32::NAN);
            let (places, blocks) = dispatch!(instructions, simd => {
                let mut mismatch = Mismatch::new(simd, grid, &own);
                let still = |group| delayed::places(grid, own.len(), group, f32x16::splat(simd, 0.0));
                let mut places: Vec<_> = (0..chunks.div_ceil(GROUP)).map(still).collect();
                mismatch.measure(simd, moved.rows(), &mut places);
                (places.iter().flat_map(|group| group.to_array()).collect::<Vec<u32>>(), mismatch.in_block)
            });

            let silent: Vec<usize> =
                (0..chunks).filter(|&at| places[at] == delayed::SILENCE).collect();
            assert_eq!(silent, [4, 5]);
            for at in 0..chunks {
                let (mut square, mut count) = (0.0, 0.0);
                for t in (0..own.len()).filter(|t| ![0, 1, 4, 5].contains(&(t / CHUNK))) {
                    let fraction = (0.5 * (grid.chunks + 1) as f32 - at.abs_diff(t / CHUNK) as f32)
                        .clamp(0.0, 1.0);
                    (square, count) =
                        (square + fraction * (own[t] - other[t]).powi(2), count + fraction);
                }
                assert!(
                    (blocks.squares[MARGIN + at] - square).abs() < 1e-4
                        && blocks.counts[MARGIN + at] == count
                );
            }
        }
    }
}
