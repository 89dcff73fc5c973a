//! A trace at every step of a fraction of a sample, so that moving it along a dip is only a read.

use blindseis_signal::live_runs;
use fearless_simd::prelude::*;
use fearless_simd::{Level as Instructions, dispatch, f32x16, i32x16, u32x16};

use super::dips::{CHUNK, GROUP, Grid, interpolator};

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
    pub(crate) fn fill(
        &mut self,
        instructions: Instructions,
        grid: Grid,
        trace: &[f32],
        missing: f32,
    ) {
        let width = row_length(trace.len());
        self.pad(trace, width);
        self.interpolate(instructions, grid, width);
        self.mark_missing(width, missing);
    }

    /// Puts the trace between its margins.
    fn pad(&mut self, trace: &[f32], width: usize) {
        self.padded.clear();
        self.padded.resize(width + CHUNK, 0.0);
        // The interpolator reads from three samples before its own.
        let (before, rest) = self.padded.split_at_mut(MARGIN + 3);
        let (own, after) = rest.split_at_mut(trace.len());
        own.copy_from_slice(trace);
        before.iter_mut().rev().zip(trace).take(CHUNK).for_each(|(x, y)| *x = *y);
        after.iter_mut().zip(trace.iter().rev()).take(CHUNK).for_each(|(x, y)| *x = *y);
    }

    fn interpolate(&mut self, instructions: Instructions, grid: Grid, width: usize) {
        self.rows.resize(CHUNK + grid.steps * width, 0.0);
        let (whole, fractions) = self.rows[CHUNK..].split_at_mut(width);
        whole.copy_from_slice(&self.padded[3..][..width]);
        dispatch!(instructions, simd => {
            for (row, step) in fractions.chunks_mut(width).zip(1..) {
                let taps = interpolator(step, grid.steps);
                let inputs = self.padded.windows(2 * CHUNK).step_by(CHUNK);
                for (chunk, input) in row.as_chunks_mut::<CHUNK>().0.iter_mut().zip(inputs) {
                    // The shifted vectors come from two loads, since eight would each straddle a cache line.
                    let a = f32x16::from_slice(simd, &input[..CHUNK]);
                    let b = f32x16::from_slice(simd, &input[CHUNK..]);
                    let shifted = [
                        a, a.slide::<1>(b), a.slide::<2>(b), a.slide::<3>(b),
                        a.slide::<4>(b), a.slide::<5>(b), a.slide::<6>(b), a.slide::<7>(b),
                    ];
                    let mut sum = a * taps[0];
                    for tap in 1..8 {
                        sum = shifted[tap].mul_add(taps[tap], sum);
                    }
                    sum.store_slice(chunk);
                }
            }
        });
    }

    /// A live run's last sample counts as missing too, since the steps after it reach into the mute.
    fn mark_missing(&mut self, width: usize, missing: f32) {
        let runs = live_runs(&self.padded[3..]);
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
    let unshifted =
        i32x16::from_fn(simd, |at| (at * CHUNK) as i32) + (MARGIN + group * GROUP * CHUNK) as i32;
    // The steps in a sample are a power of two, so the high bits of a shift are whole samples, and the
    // low bits are the row.
    let (whole_samples, row) = (steps >> grid.steps.ilog2(), steps & (grid.steps as i32 - 1));
    let start = (unshifted + whole_samples).max(0).min(width - CHUNK as i32);
    (row * width + start + CHUNK as i32).cast_unsigned()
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
        for instructions in [Instructions::baseline(), Instructions::new()].repeat(20) {
            let trace: Vec<f32> =
                (0..rng.random_range(1..200)).map(|_| rng.random_range(1.0..2.0)).collect();
            let grid = Grid::new(rng.random_range(4.0..12.0));
            let shift = |_| rng.random_range(-400..400) as f32 / grid.steps as f32;
            let shifts: Vec<f32> = (0..GROUP).map(shift).collect();
            let found = dispatch!(instructions, simd => places(grid, trace.len(), 0, f32x16::from_slice(simd, &shifts)).to_array());
            delayed.fill(instructions, grid, &trace, 0.0);
            let plain = crate::neighbours::dips::moved(instructions, &trace, &shifts);
            let mirror = CHUNK.min(trace.len()) as i32;
            for (index, (&place, plain)) in found.iter().zip(plain).enumerate() {
                let first = (index * CHUNK) as i32 + shifts[index].floor() as i32;
                for (t, (&found, plain)) in
                    (first..).zip(chunk(delayed.rows(), place).iter().zip(plain))
                {
                    // Exactly the trace and its mirror images are there, but for their last sample.
                    assert_eq!(
                        found != 0.0,
                        (-mirror..trace.len() as i32 + mirror - 1).contains(&t)
                    );
                    assert!(found == 0.0 || plain == 0.0 || (found - plain).abs() < 1e-5);
                }
                assert_eq!(plain[0] != 0.0, !chunk(delayed.rows(), place).contains(&0.0));
            }
        }
    }
}
