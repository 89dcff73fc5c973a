//! A trace at every step of a fraction of a sample, so that moving it along a dip is only a read.

use blindseis_signal::live_runs;
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x16, i32x16, u32x16};

use crate::dips::{CHUNK, GROUP, Grid, interpolator};

/// Samples before and after the trace: one chunk of its mirror image, and then nothing.
const MARGIN: usize = 3 * CHUNK;

/// The place of a chunk of zeros.
pub(crate) const SILENCE: u32 = 0;

/// After one chunk of zeros, row `k` holds the trace `k` steps after each sample.
#[derive(Debug, Default)]
pub(crate) struct Delayed {
    rows: Vec<f32>,
    padded: Vec<f32>,
}

impl Delayed {
    /// Takes another trace, in the same memory. Mutes, and all that lies far past an end, read as `missing`.
    pub(crate) fn fill(&mut self, level: Level, grid: Grid, trace: &[f32], missing: f32) {
        let width = row_length(trace.len());
        self.padded.clear();
        self.padded.resize(width + CHUNK, 0.0);
        // The interpolator reads from three samples before its own.
        let (before, rest) = self.padded.split_at_mut(MARGIN + 3);
        let (own, after) = rest.split_at_mut(trace.len());
        own.copy_from_slice(trace);
        before.iter_mut().rev().zip(trace).take(CHUNK).for_each(|(x, y)| *x = *y);
        after.iter_mut().zip(trace.iter().rev()).take(CHUNK).for_each(|(x, y)| *x = *y);
        let runs = live_runs(&self.padded[3..]);
        self.rows.resize(CHUNK + grid.steps * width, 0.0);
        let (whole, fractions) = self.rows[CHUNK..].split_at_mut(width);
        whole.copy_from_slice(&self.padded[3..][..width]);
        dispatch!(level, simd => {
            for (row, step) in fractions.chunks_mut(width).zip(1..) {
                let taps = interpolator(step, grid.steps);
                for (chunk, near) in row.as_chunks_mut::<CHUNK>().0.iter_mut().zip(self.padded.windows(2 * CHUNK).step_by(CHUNK)) {
                    // The shifted vectors come from two loads, since eight would each straddle a cache line.
                    let (a, b) = (f32x16::from_slice(simd, &near[..CHUNK]), f32x16::from_slice(simd, &near[CHUNK..]));
                    let near = [a, a.slide::<1>(b), a.slide::<2>(b), a.slide::<3>(b), a.slide::<4>(b), a.slide::<5>(b), a.slide::<6>(b), a.slide::<7>(b)];
                    (1..8).fold(a * taps[0], |sum, i| near[i].mul_add(taps[i], sum)).store_slice(chunk);
                }
            }
        });
        for row in self.rows[CHUNK..].chunks_mut(width) {
            let mut from = 0;
            for run in &runs {
                row[from..run.start].fill(missing);
                from = run.end - 1;
            }
            row[from..].fill(missing);
        }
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

/// Where each chunk of one `group` lies in the [`Delayed`] of a trace of `samples`, once it has its shift. A
/// chunk that is moved far past an end lands on what is missing.
#[inline(always)]
pub(crate) fn places<S: Simd>(
    grid: Grid,
    samples: usize,
    group: usize,
    shifts: f32x16<S>,
) -> u32x16<S> {
    let (simd, width) = (shifts.simd, row_length(samples) as i32);
    let steps: i32x16<S> = (shifts * grid.steps as f32).round_ties_even().to_int();
    let own =
        i32x16::from_fn(simd, |at| (at * CHUNK) as i32) + (MARGIN + group * GROUP * CHUNK) as i32;
    let start = (own + (steps >> grid.steps.ilog2())).max(0).min(width - CHUNK as i32);
    ((steps & (grid.steps as i32 - 1)) * width + start + CHUNK as i32).cast_unsigned()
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
            let shifts: Vec<f32> = (0..GROUP).map(shift).collect();
            let found = dispatch!(level, simd => places(grid, trace.len(), 0, f32x16::from_slice(simd, &shifts)).to_array());
            delayed.fill(level, grid, &trace, 0.0);
            for (&place, plain) in found.iter().zip(crate::dips::moved(level, &trace, &shifts)) {
                let chunk = chunk(delayed.rows(), place);
                // The interpolator reads one sample past a chunk, which the plain one leaves unchecked.
                let whole = !chunk.contains(&0.0);
                assert!(
                    whole || plain[0] == 0.0 || chunk.iter().filter(|&&x| x == 0.0).count() == 1
                );
                assert!(!whole || chunk.iter().zip(plain).all(|(a, b)| (a - b).abs() < 1e-5));
            }
        }
    }
}
