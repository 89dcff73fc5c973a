//! The weighted mean of one trace and its neighbours, once their dips are known.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x16};

use crate::delayed::{self, Delayed};
use crate::dips::{self, CHUNK, Grid};

/// The mismatch that noise alone gives scatters by about a fifth over five blocks, so only what
/// exceeds it by twice that counts as a change in the earth. Within one block, which is where a lens
/// shows, noise reaches 2.1 times its mean about once in twenty-five.
const SCATTER: [f32; 2] = [1.4, 2.1];

/// One trace after averaging.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Mixed {
    /// The samples. Zeros stay zero.
    pub trace: Vec<f32>,
    /// For each eight samples, the share of the noise's power that is left.
    pub left: Vec<f32>,
    /// For each eight samples, the weight of the trace itself.
    pub own: Vec<f32>,
}

impl Mixed {
    /// The mean of [`left`](Self::left) over the live samples, or one if there are none.
    pub fn mean_left(&self) -> f64 {
        let live = self.left.iter().zip(self.trace.iter().step_by(8)).filter(|(_, y)| **y != 0.0);
        let (sum, count) = live
            .fold((1e-9, 1e-9), |(sum, count), (&left, _)| (sum + f64::from(left), count + 1.0));
        sum / count
    }
}

/// A run of adjacent traces with the dips between them.
pub(crate) struct Aligned<'a> {
    pub(crate) grid: Grid,
    pub(crate) level: Level,
    pub(crate) guides: &'a [&'a [f32]],
    /// From [`Grid::between`].
    pub(crate) between: Vec<(usize, f32)>,
    /// For each pair from `first` on, a dip for each chunk.
    pub(crate) dips: Vec<Vec<f32>>,
    pub(crate) first: usize,
}

impl Aligned<'_> {
    /// Guide `index` less the mean of the two `apart` from it, and zero where one is missing.
    pub(crate) fn unshared(&self, index: usize, apart: usize) -> Option<Vec<f32>> {
        let moved = |side: isize| {
            let (mut shifts, mut other) = (vec![0.0; self.between.len()], index);
            for _ in 0..apart {
                other = self.step(other, side, &mut shifts)?;
            }
            Some(dips::moved(self.level, self.guides[other], &shifts))
        };
        let (before, after) = (moved(-1)?, moved(1)?);
        let near = before.as_flattened().iter().zip(after.as_flattened());
        let rest = |(&y, (&a, &b)): (&f32, _)| {
            if [y, a, b].contains(&0.0) { 0.0 } else { y - 0.5 * (a + b) }
        };
        Some(self.guides[index].iter().zip(near).map(rest).collect())
    }

    /// The trace next to trace `from` on one `side`, if there is one. The dip to it is added to `shifts`.
    #[inline(always)]
    fn step(&self, from: usize, side: isize, shifts: &mut [f32]) -> Option<usize> {
        let next = from.checked_add_signed(side).filter(|&next| next < self.guides.len())?;
        let dips = &self.dips[from.min(next) - self.first];
        shifts.iter_mut().zip(dips).for_each(|(shift, dip)| *shift += side as f32 * dip);
        Some(next)
    }
}

/// Takes the means of traces in rising order, and keeps their neighbours ready between calls.
pub(crate) struct Mean<'a> {
    aligned: &'a Aligned<'a>,
    traces: &'a [&'a [f32]],
    reach: usize,
    /// A ring of the traces within reach: the index of each, its guide, and itself if that differs.
    ready: Vec<(Option<usize>, Delayed, Delayed)>,
}

impl<'a> Mean<'a> {
    pub(crate) fn new(aligned: &'a Aligned<'a>, traces: &'a [&'a [f32]], reach: usize) -> Self {
        Self {
            aligned,
            traces,
            reach,
            ready: (0..=2 * reach).map(|_| Default::default()).collect(),
        }
    }

    /// `noise(trace, sample)` is the variance of a guide's noise.
    pub(crate) fn of(
        &mut self,
        index: usize,
        noise: &(dyn Fn(usize, usize) -> f32 + Sync),
    ) -> Mixed {
        let (Aligned { level, guides, grid, .. }, slots) = (self.aligned, self.ready.len());
        let near = index.saturating_sub(self.reach)..guides.len().min(index + self.reach + 1);
        for other in near.filter(|&other| other != index) {
            let (held, guide, trace) = &mut self.ready[other % slots];
            if held.replace(other) != Some(other) {
                guide.fill(*level, *grid, guides[other]);
                if !std::ptr::eq(self.traces[other], guides[other]) {
                    trace.fill(*level, *grid, self.traces[other]);
                }
            }
        }
        let middles = (0..guides[index].len()).step_by(grid.block()).map(|t| t + grid.block() / 2);
        let precisions: Vec<f32> =
            middles.map(|t| noise(index, t).max(f32::MIN_POSITIVE).recip()).collect();
        dispatch!(*level, simd => self.weighted(simd, index, &precisions))
    }

    #[inline(always)]
    fn weighted<S: Simd>(&self, simd: S, index: usize, precisions: &[f32]) -> Mixed {
        let (aligned, trace) = (self.aligned, self.traces[index]);
        let (mut sums, guide) = (chunked(trace), chunked(aligned.guides[index]));
        let (chunks, blocks) = (sums.len(), precisions.len());
        let (mut totals, mut squares) = (vec![1.0_f32; chunks], vec![1.0_f32; chunks]);
        let (mut places, mut weights) = (vec![0; chunks], vec![0.0; chunks]);
        let mut mismatch = Mismatch::new(blocks);
        for side in [-1, 1] {
            let (mut likenesses, mut shifts) = (vec![1.0_f32; blocks], vec![0.0; chunks]);
            let mut other = index;
            for apart in 1..=self.reach {
                let Some(next) = aligned.step(other, side, &mut shifts) else { break };
                other = next;
                delayed::places(aligned.grid, trace.len(), &shifts, &mut places);
                let (_, its_guide, its_trace) = &self.ready[other % self.ready.len()];
                mismatch.measure(simd, aligned.grid, &guide, its_guide.rows(), &places);
                mismatch.lower(&mut likenesses, precisions);

                let same = std::ptr::eq(self.traces[other], aligned.guides[other]);
                let source = if same { its_guide } else { its_trace }.rows();
                let taper = 1.0 - (apart as f32 / (self.reach + 1) as f32).powi(2);
                let terms = dips::spread(&aligned.between, &likenesses).zip(&places);
                for ((sum, weight), (likeness, &place)) in
                    sums.iter_mut().zip(&mut weights).zip(terms)
                {
                    let chunk = delayed::chunk(source, place);
                    *weight = if is_live(chunk) { taper * likeness } else { 0.0 };
                    f32x16::from_slice(simd, chunk)
                        .mul_add(*weight, f32x16::from_slice(simd, sum))
                        .store_slice(sum);
                }
                for ((total, square), weight) in totals.iter_mut().zip(&mut squares).zip(&weights) {
                    (*total, *square) = (*total + weight, *square + weight * weight);
                }
            }
        }
        let own: Vec<f32> = totals.iter().map(|total| 1.0 / total).collect();
        sums.iter_mut().zip(&own).for_each(|(chunk, own)| *chunk = chunk.map(|sum| sum * own));
        let mut mean = sums.into_flattened();
        mean.truncate(trace.len());
        mean.iter_mut()
            .zip(trace)
            .for_each(|(mean, &y)| *mean = if y == 0.0 { 0.0 } else { *mean });
        let eighths = || (0..trace.len()).step_by(8).map(|t| t / CHUNK);
        let left = eighths().map(|at| squares[at] * own[at] * own[at]).collect();
        Mixed { trace: mean, left, own: eighths().map(|at| own[at]).collect() }
    }
}

/// For each block, the sum of the squared differences between two traces and the number of its terms.
/// Two zeros stand before and after.
struct Mismatch {
    squares: Vec<f32>,
    counts: Vec<f32>,
}

impl Mismatch {
    fn new(blocks: usize) -> Self {
        Self { squares: vec![0.0; blocks + 4], counts: vec![0.0; blocks + 4] }
    }

    /// Compares `own` with the `other` trace at its `places`, where both are live.
    #[inline(always)]
    fn measure<S: Simd>(
        &mut self,
        simd: S,
        grid: Grid,
        own: &[[f32; CHUNK]],
        other: &[f32],
        places: &[u32],
    ) {
        let blocks = own.chunks(grid.chunks).zip(places.chunks(grid.chunks));
        for ((sum, count), (own, places)) in
            self.squares[2..].iter_mut().zip(&mut self.counts[2..]).zip(blocks)
        {
            let (mut squares, mut live) = (f32x16::splat(simd, 0.0), 0_u32);
            for (a, &place) in own.iter().zip(places) {
                let b = delayed::chunk(other, place);
                if a[0].to_bits() << 1 != 0 && is_live(b) {
                    let difference = f32x16::from_slice(simd, a) - f32x16::from_slice(simd, b);
                    (squares, live) =
                        (difference.mul_add(difference, squares), live + CHUNK as u32);
                }
            }
            (*sum, *count) = (squares.reduce_sum(), live as f32);
        }
    }

    /// Lowers the likeness of each block to what its mismatch allows, around it and within it.
    #[inline(always)]
    fn lower(&self, likenesses: &mut [f32], precisions: &[f32]) {
        let blocks = likenesses.len();
        let [squares, counts] = [&self.squares, &self.counts]
            .map(|all| [0, 1, 2, 3, 4].map(|first| &all[first..][..blocks]));
        for (at, (likeness, precision)) in
            likenesses.iter_mut().zip(&precisions[..blocks]).enumerate()
        {
            let around = |x: &[&[f32]; 5]| {
                x[0][at] + x[4][at] + 2.0 * (x[1][at] + x[3][at]) + 3.0 * x[2][at]
            };
            let wide = around(&squares) / around(&counts).max(1.0);
            let narrow = squares[2][at] / counts[2][at].max(1.0);
            let change = (wide * precision - 2.0 * SCATTER[0])
                .max(narrow * precision - 2.0 * SCATTER[1])
                .max(0.0);
            // A change in the earth is much the same on all the neighbours of one side, so it does not
            // average away as noise does. Without the square, a lens three traces wide keeps under 0.8
            // of its amplitude, and with it 0.9.
            *likeness = likeness.min(1.0 / (1.0 + 0.5 * change + change * change));
        }
    }
}

/// Whether a chunk reaches neither into a mute nor far past an end.
#[inline(always)]
fn is_live(chunk: &[f32; CHUNK]) -> bool {
    // Comparing the bits, but for the sign, is quicker than comparing floats.
    (chunk[0].to_bits() << 1 != 0) & (chunk[CHUNK - 1].to_bits() << 1 != 0)
}

fn chunked(trace: &[f32]) -> Vec<[f32; CHUNK]> {
    let mut chunks = vec![[0.0; CHUNK]; trace.len().div_ceil(CHUNK)];
    chunks.as_flattened_mut()[..trace.len()].copy_from_slice(trace);
    chunks
}
