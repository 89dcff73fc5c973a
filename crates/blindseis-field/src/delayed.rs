//! A trace at every step of a fraction of a sample, so that moving it along a dip is only a read.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x16};

use crate::dips::{CHUNK, Grid, interpolator};

/// Samples before and after the trace: one chunk of its mirror image, and then zeros.
const MARGIN: usize = 3 * CHUNK;

/// Row `k` holds the trace `k` steps after each sample. It is zero next to a mute.
#[derive(Debug, Default)]
pub(crate) struct Delayed {
    rows: Vec<f32>,
    padded: Vec<f32>,
}

impl Delayed {
    /// Takes another trace, in the same memory.
    pub(crate) fn fill(&mut self, level: Level, grid: Grid, trace: &[f32]) {
        let width = row_length(trace.len());
        self.padded.clear();
        self.padded.resize(width + CHUNK, 0.0);
        // The interpolator reads from three samples before its own.
        let (before, rest) = self.padded.split_at_mut(MARGIN + 3);
        let (own, after) = rest.split_at_mut(trace.len());
        own.copy_from_slice(trace);
        before.iter_mut().rev().zip(trace).take(CHUNK).for_each(|(x, y)| *x = *y);
        after.iter_mut().zip(trace.iter().rev()).take(CHUNK).for_each(|(x, y)| *x = *y);
        self.rows.resize(grid.steps * width, 0.0);
        dispatch!(level, simd => {
            for (step, row) in self.rows.chunks_mut(width).enumerate() {
                let taps = interpolator(step, grid.steps).map(|tap| f32x16::splat(simd, tap));
                let zero = f32x16::splat(simd, 0.0);
                for (chunk, near) in row.as_chunks_mut::<CHUNK>().0.iter_mut().zip(self.padded.windows(2 * CHUNK).step_by(CHUNK)) {
                    let near: [f32x16<_>; 8] = std::array::from_fn(|i| f32x16::from_slice(simd, &near[i..][..CHUNK]));
                    let sum = (0..8).fold(zero, |sum, i| near[i].mul_add(taps[i], sum));
                    (near[3].simd_eq(zero) | near[4].simd_eq(zero)).select(zero, sum).store_slice(chunk);
                }
            }
        });
    }

    /// The samples that [`chunk`] reads.
    pub(crate) fn rows(&self) -> &[f32] {
        &self.rows
    }
}

/// The chunk at one of the [`places`].
#[inline(always)]
pub(crate) fn chunk(rows: &[f32], place: u32) -> &[f32; CHUNK] {
    rows[place as usize..][..CHUNK].as_array().expect("it was cut to that length")
}

/// Where each chunk of a trace of `samples` lies in a [`Delayed`], once it has its shift. A chunk that is
/// moved far past an end lands on zeros.
#[inline(always)]
pub(crate) fn places(grid: Grid, samples: usize, shifts: &[f32], places: &mut [u32]) {
    // Adding this rounds to a whole number, and leaves it in the lowest bits.
    const ROUNDER: f32 = 12_582_912.0;
    let (width, bits) = (row_length(samples) as i32, grid.steps.ilog2());
    for (index, (place, shift)) in places.iter_mut().zip(shifts).enumerate() {
        let steps =
            (shift * grid.steps as f32 + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits()) as i32;
        let start = (MARGIN + index * CHUNK) as i32 + (steps >> bits);
        *place = ((steps & (grid.steps as i32 - 1)) * width
            + start.max(0).min(width - CHUNK as i32)) as u32;
    }
}

fn row_length(samples: usize) -> usize {
    samples.next_multiple_of(CHUNK) + 2 * MARGIN
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::RngExt;

    #[test]
    fn reading_is_the_plain_interpolation_on_every_instruction_set() {
        let (mut rng, mut delayed) = (blindseis_signal::stream(0, &[]), Delayed::default());
        for level in [Level::baseline(), Level::new()].repeat(20) {
            let trace: Vec<f32> =
                (0..rng.random_range(1..200)).map(|_| rng.random_range(1.0..2.0)).collect();
            let grid = Grid::new(rng.random_range(4.0..12.0));
            let shift = |_| rng.random_range(-400..400) as f32 / grid.steps as f32;
            let shifts: Vec<f32> = (0..trace.len().div_ceil(CHUNK)).map(shift).collect();
            let mut found = vec![0; shifts.len()];
            places(grid, trace.len(), &shifts, &mut found);
            delayed.fill(level, grid, &trace);
            for (&place, plain) in found.iter().zip(crate::dips::moved(level, &trace, &shifts)) {
                let chunk = chunk(delayed.rows(), place);
                assert_eq!(chunk[0] == 0.0 || chunk[CHUNK - 1] == 0.0, plain[0] == 0.0);
                assert!(
                    plain[0] == 0.0 || chunk.iter().zip(plain).all(|(a, b)| (a - b).abs() < 1e-5)
                );
            }
        }
    }
}
