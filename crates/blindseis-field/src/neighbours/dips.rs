//! Local dips between adjacent traces, and traces moved along them.
//!
//! A dip is the lag of the greatest cross-correlation. Time is cut in three sizes: a **chunk** of 16
//! samples has one shift and one weight, a **block** of about two periods has one dip, and a **group**
//! of 16 chunks is what one SIMD vector of shifts or weights covers.

use std::sync::LazyLock;

use blindseis_signal::sinc::lanczos;
use fearless_simd::prelude::*;
use fearless_simd::{Level as Instructions, dispatch, f32x8, f32x16};

/// Samples that share one shift and one weight: a SIMD vector, or two.
pub(crate) const CHUNK: usize = 16;
/// Chunks whose shifts and weights fill a vector.
pub(crate) const GROUP: usize = 16;
/// Lags that are tried at once.
const LANES: usize = 8;
/// The number of fractional shifts per sample that have an interpolator.
const FRACTIONS: usize = 32;

/// Lanczos interpolators of eight taps, from three samples before to four after.
static TAPS: LazyLock<[[f32; 8]; FRACTIONS]> = LazyLock::new(|| {
    std::array::from_fn(|fraction| {
        std::array::from_fn(|i| {
            let x = i as f64 - 3.0 - fraction as f64 / FRACTIONS as f64;
            lanczos(1.0, x, 4.0) as f32
        })
    })
});

/// The taps that read `step` of `steps` after a sample. `steps` divides [`FRACTIONS`].
pub(crate) fn interpolator(step: usize, steps: usize) -> [f32; 8] {
    TAPS[step * FRACTIONS / steps]
}

/// The sizes that follow from the dominant period.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Grid {
    /// Chunks in a block, which is about two periods long and has one dip.
    pub(crate) chunks: usize,
    /// The number of steps per sample to which shifts are rounded. At the dominant frequency that leaves an error 25 dB down,
    /// which differs from neighbour to neighbour and so averages away.
    pub(crate) steps: usize,
    /// The largest lag that is tried: 0.6 periods, past which a dip is aliased, and one to spare.
    lags: usize,
}

/// Where a chunk lies between the middles of two blocks.
#[derive(Debug, Clone, Copy)]
pub(super) struct BetweenBlocks {
    /// The block before it.
    block: usize,
    /// How far it is towards the next, from zero to one.
    fraction: f32,
}

impl Grid {
    pub(crate) fn new(period: f64) -> Self {
        let chunks = ((2.0 * period / CHUNK as f64 + 0.25).round() as usize).clamp(1, 16);
        Self {
            chunks,
            steps: if period < 8.0 { 8 } else { 4 },
            lags: ((0.6 * period).ceil() as usize).clamp(2, 40) + 1,
        }
    }

    pub(crate) fn block(self) -> usize {
        self.chunks * CHUNK
    }

    /// `Σ a[t] b[t + lag]` over each block, lag by lag within a block, smoothed over five blocks.
    pub(crate) fn products(self, instructions: Instructions, a: &[f32], b: &[f32]) -> Vec<f32> {
        let (block, width) = (self.block(), 2 * self.lags + 1);
        let blocks = a.len().div_ceil(block);
        let padded_width = width.next_multiple_of(LANES);
        let padded = |trace: &[f32], lead: usize| {
            let mut padded = vec![0.0; blocks * block + padded_width];
            padded[lead..][..trace.len()].copy_from_slice(trace);
            padded
        };
        let (a, b, mut sums) = (padded(a, 0), padded(b, self.lags), vec![0.0; blocks * width]);
        dispatch!(instructions, simd => {
            for (index, row) in sums.chunks_mut(width).enumerate() {
                let own = a[index * block..][..block].as_chunks::<CHUNK>().0;
                // The lanes are lags, so that no sum has to be taken across them.
                let other = &b[index * block..][..block + padded_width];
                for (first, sums) in (0..).step_by(LANES).zip(row.chunks_mut(LANES)) {
                    let mut parts = [f32x8::splat(simd, 0.0); 4];
                    for (x, near) in own.iter().zip(other[first..].windows(CHUNK + LANES).step_by(CHUNK)) {
                        for (t, &x) in x.iter().enumerate() {
                            parts[t % 4] = f32x8::from_slice(simd, &near[t..][..LANES]).mul_add(x, parts[t % 4]);
                        }
                    }
                    let total = ((parts[0] + parts[1]) + (parts[2] + parts[3])).to_array();
                    sums.iter_mut().zip(total).for_each(|(sum, x)| *sum = x);
                }
            }
            smooth(&sums, width)
        })
    }

    /// For each block, the lag of the largest of the `products`, between samples.
    #[inline(always)]
    pub(crate) fn dips(self, products: &[f32]) -> Vec<f32> {
        let blocks = products.len() / (2 * self.lags + 1);
        let by_lag = self.leaning_by_lag(products, blocks);
        let at_lag = |index: usize| &by_lag[index * blocks..][..blocks];

        // For each block, these hold the best product so far and those on its two sides. The search
        // starts from no dip. Its lanes are blocks, so that no choice needs a branch.
        let mut before = at_lag(self.lags - 1).to_vec();
        let mut peak = at_lag(self.lags).to_vec();
        let mut after = at_lag(self.lags + 1).to_vec();
        let mut dips = vec![0.0; blocks];
        for index in 1..2 * self.lags {
            let lag = index as f32 - self.lags as f32;
            let (earlier, own, later) = (at_lag(index - 1), at_lag(index), at_lag(index + 1));
            // Slices of one known length need no check of their bounds.
            let (before, peak, after) =
                (&mut before[..blocks], &mut peak[..blocks], &mut after[..blocks]);
            for at in 0..blocks {
                let new = (earlier[at], own[at], later[at], lag);
                let old = (before[at], peak[at], after[at], dips[at]);
                (before[at], peak[at], after[at], dips[at]) =
                    if own[at] > peak[at] { new } else { old };
            }
        }

        let (before, peak, after) = (&before[..blocks], &peak[..blocks], &after[..blocks]);
        for at in 0..blocks {
            let refined = dips[at] + top_of_cosine(before[at], peak[at], after[at]);
            dips[at] = if peak[at] > 0.0 { refined } else { 0.0 };
        }
        dips
    }

    /// The `products` block by block within each lag, each with 0.3 of its lag's mean added.
    ///
    /// Where there is only noise, the best lag would line the noise up. So each block leans towards
    /// the whole trace's dip, which decides wherever the block is three times weaker than usual.
    #[inline(always)]
    fn leaning_by_lag(self, products: &[f32], blocks: usize) -> Vec<f32> {
        let width = 2 * self.lags + 1;
        let fraction_of_each = 0.3 * width as f32 / products.len() as f32;
        let (mut by_lag, mut leanings) = (vec![0.0; products.len()], vec![0.0; width]);
        for (block, row) in products.chunks_exact(width).enumerate() {
            row.iter().enumerate().for_each(|(lag, &x)| by_lag[lag * blocks + block] = x);
            leanings.iter_mut().zip(row).for_each(|(leaning, x)| *leaning += fraction_of_each * x);
        }
        for (of_lag, leaning) in by_lag.chunks_exact_mut(blocks.max(1)).zip(leanings) {
            of_lag.iter_mut().for_each(|product| *product += leaning);
        }
        by_lag
    }

    /// Where each of the `chunks` lies among the blocks, padded to a whole group.
    pub(super) fn between(self, chunks: usize) -> Vec<BetweenBlocks> {
        let last = chunks.div_ceil(self.chunks).saturating_sub(1);
        let of_chunk = |chunk: usize| {
            let place = ((chunk as f32 + 0.5) / self.chunks as f32 - 0.5).clamp(0.0, last as f32);
            BetweenBlocks { block: place as usize, fraction: place.fract() }
        };
        (0..chunks.next_multiple_of(GROUP)).map(of_chunk).collect()
    }
}

/// How far from the middle of three samples the cosine through them has its top. A parabola's top
/// is biased for short periods.
///
/// With `ω` the cosine's frequency, `cos ω = (before + after) / 2 peak`, and the top lies at
/// `atan((after - before) / (2 peak sin ω)) / ω`.
#[inline(always)]
fn top_of_cosine(before: f32, peak: f32, after: f32) -> f32 {
    let cosine = ((before + after) / (2.0 * peak)).clamp(-0.9, 0.999);
    let sine = (1.0 - cosine * cosine).sqrt();
    let frequency = 2.0 * arctangent(sine / (1.0 + cosine));
    (arctangent((after - before) / (2.0 * peak * sine)) / frequency).clamp(-0.5, 0.5)
}

/// Gives each chunk a value, on straight lines between the `values` of blocks.
#[inline(always)]
pub(super) fn spread(between: &[BetweenBlocks], values: &[f32], chunks: &mut [f32]) {
    for (value, &BetweenBlocks { block, fraction }) in chunks.iter_mut().zip(between) {
        let next = (block + 1).min(values.len() - 1);
        *value = values[block] + fraction * (values[next] - values[block]);
    }
}

/// Within 0.00002, by the series of Abramowitz and Stegun (4.4.47). Unlike the library's, it vectorises.
#[inline(always)]
fn arctangent(x: f32) -> f32 {
    let small = x.abs().min(x.abs().recip());
    let square = small * small;
    let series = 0.999_866
        + square
            * (-0.330_299_5 + square * (0.180_141 + square * (-0.085_133 + square * 0.020_835_1)));
    let size =
        if x.abs() > 1.0 { std::f32::consts::FRAC_PI_2 - small * series } else { small * series };
    size.copysign(x)
}

/// `trace[t + shift]`, with one of the `shifts` for each chunk. A chunk that reaches into a mute or
/// far past an end is zero. This is finer than a [`Delayed`](super::delayed::Delayed), whose rounding would
/// pass for noise where noise is measured.
pub(crate) fn moved(
    instructions: Instructions,
    trace: &[f32],
    shifts: &[f32],
) -> Vec<[f32; CHUNK]> {
    let (mut output, taps) = (vec![[0.0; CHUNK]; shifts.len()], &*TAPS);
    dispatch!(instructions, simd => {
        for (index, (chunk, shift)) in output.iter_mut().zip(shifts).enumerate() {
            let fine = (shift * FRACTIONS as f32).round() as isize;
            let start = (index * CHUNK) as isize + fine.div_euclid(FRACTIONS as isize) - 3;
            let inside = trace.get(start as usize..).and_then(|rest| rest.first_chunk::<{ CHUNK + 7 }>());
            let near = inside.copied().unwrap_or_else(|| near_end(trace, start));
            if near[3] == 0.0 || near[CHUNK + 3] == 0.0 {
                continue;
            }
            let mut sum = f32x16::splat(simd, 0.0);
            for (i, &tap) in taps[fine.rem_euclid(FRACTIONS as isize) as usize].iter().enumerate() {
                sum = f32x16::from_slice(simd, &near[i..][..CHUNK]).mul_add(tap, sum);
            }
            sum.store_slice(chunk);
        }
    });
    output
}

/// What one chunk is interpolated from, with the trace mirrored for a chunk past its ends.
fn near_end(trace: &[f32], start: isize) -> [f32; CHUNK + 7] {
    let (length, mirror) = (trace.len() as isize, CHUNK as isize);
    std::array::from_fn(|i| {
        let source = match start + i as isize {
            at if (-mirror..0).contains(&at) => -1 - at,
            at if (length..length + mirror).contains(&at) => 2 * length - 1 - at,
            at => at,
        };
        trace.get(source as usize).copied().unwrap_or(0.0)
    })
}

/// A triangular running sum over five rows of `width` values.
#[inline(always)]
fn smooth(values: &[f32], width: usize) -> Vec<f32> {
    let mut sums: Vec<f32> = values.iter().map(|x| 3.0 * x).collect();
    for (apart, weight) in [(width, 2.0), (2 * width, 1.0)] {
        let later = values.get(apart..).unwrap_or_default();
        sums.iter_mut().zip(later).for_each(|(sum, x)| *sum += weight * x);
        sums.iter_mut().skip(apart).zip(values).for_each(|(sum, x)| *sum += weight * x);
    }
    sums
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_arctangent_is_the_librarys() {
        for x in (-900..=900).map(|step| (step as f32 / 100.0).powi(3)).chain([f32::INFINITY]) {
            assert!((arctangent(x) - x.atan()).abs() < 2e-5, "{x}");
        }
    }

    #[test]
    fn every_instruction_set_finds_a_fractional_dip_and_undoes_it() {
        let wave = |delay: f32| -> Vec<f32> {
            (0..400)
                .map(|t| t as f32 - delay)
                .map(|t| (0.7 * t).sin() + (0.43 * t + 1.0).sin())
                .collect()
        };
        let (grid, a, b) = (Grid::new(10.0), wave(0.0), wave(2.3));
        for instructions in [Instructions::baseline(), Instructions::new()] {
            let dips = grid.dips(&grid.products(instructions, &a, &b));
            assert!(dips[2..11].iter().all(|dip| (dip - 2.3).abs() < 0.1), "{dips:?}");
            let back = moved(instructions, &b, &[2.3; 25]);
            let errors = back.as_flattened().iter().zip(&a).map(|(x, y)| (x - y).abs());
            assert!(errors.skip(8).take(376).all(|error| error < 0.04));
        }
    }
}
