//! The block move, which lets spikes shift, split and merge.
//!
//! One or two of the spikes in a block of 16 sites are freed. The others, and the nearest spikes
//! on each side, keep their places. With all their amplitudes integrated out, every way of putting
//! one or two spikes back is weighed and one is drawn; then all the amplitudes are drawn together.
//!
//! The set of kept spikes is an auxiliary variable. Each candidate is weighed by the chance that it
//! would have led to the same kept set, which makes the move an exact Gibbs step.

use blindseis_signal::Stream;
use fearless_simd::f32x8;
use fearless_simd::prelude::*;
use rand::RngExt;
use rand_distr::StandardNormal;

use super::sites::{Sites, Sweep};
use super::vector::{exp, load};

pub(super) const WIDTH: usize = 16;
/// Up to two spikes on each side, this near to the block, have their amplitudes freed too.
const NEAR: usize = 8;
const MOST: usize = WIDTH + 6;
/// The chance of freeing two spikes, not one, where there is the choice.
const FREE_TWO: f32 = 0.8;
/// Half-rows of candidates: two of single spikes, then the upper triangle of pairs.
const CHUNKS: usize = 24;
const BARRED: f32 = -1e30;

/// Scratch space: a Cholesky factor of `A + I` that grows one spike at a time.
pub(super) struct Block {
    start: usize,
    size: usize,
    members: [usize; MOST],
    factor: [[f32; MOST]; MOST],
    /// Reciprocals of the factor's diagonal.
    pivots: [f32; MOST],
    /// The members' correlations, solved by the factor.
    solved: [f32; MOST],
    /// The factor's columns continued over the block's sites.
    columns: [[f32; WIDTH]; MOST],
    /// At each site of the block, with the members integrated out: `z`, and the diagonal of `A + I`.
    z: [f32; WIDTH],
    precision: [f32; WIDTH],
    exponents: [[f32; 8]; CHUNKS],
    weights: [[f32; 8]; CHUNKS],
}

impl Block {
    pub(super) fn new() -> Self {
        Self {
            start: 0,
            size: 0,
            members: [0; MOST],
            factor: [[0.0; MOST]; MOST],
            pivots: [0.0; MOST],
            solved: [0.0; MOST],
            columns: [[0.0; WIDTH]; MOST],
            z: [0.0; WIDTH],
            precision: [0.0; WIDTH],
            exponents: [[0.0; 8]; CHUNKS],
            weights: [[0.0; 8]; CHUNKS],
        }
    }

    /// Updates the block of sites that begins at `start`.
    #[inline(always)]
    pub(super) fn update<S: Simd>(
        &mut self,
        simd: S,
        sites: &mut Sites,
        sweep: Sweep<'_>,
        start: usize,
        rng: &mut Stream,
    ) {
        // Bit k of a mask stands for site start - NEAR + k.
        let mut around = 0;
        for chunk in 0..4 {
            let spikes = load(simd, &sites.spikes, sites.offset + start + 8 * chunk - NEAR);
            around |= (!spikes.simd_eq(0.0).to_bitmask() as u32 & 0xFF) << (8 * chunk);
        }
        let inside = around & 0x00FF_FF00;
        if inside == 0 {
            return;
        }
        let kept_inside = free_some(inside, rng);
        let outside = lowest_two(around & 0xFF00_0000)
            | lowest_two((around & 0xFF).reverse_bits()).reverse_bits();

        // Take every spike that has a part in the move out of the correlation.
        for (half, at) in [start, start + 8].into_iter().enumerate() {
            let mut z = load(simd, &sites.correlation, sites.offset + at);
            for bit in bits(inside | outside) {
                let site = start + bit - NEAR;
                z = sites
                    .gram8(simd, sweep.tables, site, at)
                    .mul_add(sites.spikes[sites.offset + site], z);
            }
            (z * sweep.inverse_temperature).store_slice(&mut self.z[8 * half..][..8]);
            let diagonal = load(simd, &sites.diagonal, sites.offset + at);
            diagonal
                .mul_add(sweep.inverse_temperature, 1.0)
                .store_slice(&mut self.precision[8 * half..][..8]);
        }
        (self.start, self.size) = (start, 0);
        for bit in bits(outside) {
            let site = start + bit - NEAR;
            let mut z = sites.correlation[sites.offset + site];
            for other in bits(inside | outside).map(|bit| start + bit - NEAR) {
                z += sites.gram(sweep.tables, site, other) * sites.spikes[sites.offset + other];
            }
            self.add_outside(simd, sites, sweep, site, z * sweep.inverse_temperature);
        }
        for bit in bits(kept_inside) {
            self.add_inside(simd, sites, sweep, bit - NEAR);
        }

        let (first, second) = self.choose(simd, sites, sweep, kept_inside >> NEAR, rng);
        let mut after = kept_inside;
        for lane in [Some(first), second].into_iter().flatten() {
            self.add_inside(simd, sites, sweep, lane);
            after |= 1 << (lane + NEAR);
        }
        for bit in bits(inside & !after) {
            sites.set(simd, sweep.tables, start + bit - NEAR, 0.0);
        }
        for member in (0..self.size).rev() {
            let value =
                (self.solved[member] + rng.sample::<f32, _>(StandardNormal)) * self.pivots[member];
            for earlier in 0..member {
                self.solved[earlier] -= self.factor[member][earlier] * value;
            }
            sites.set(simd, sweep.tables, self.members[member], value);
        }
    }

    #[inline(always)]
    fn add_outside<S: Simd>(
        &mut self,
        simd: S,
        sites: &Sites,
        sweep: Sweep<'_>,
        site: usize,
        mut z: f32,
    ) {
        let new = self.size;
        let mut precision = sites.diagonal[sites.offset + site] * sweep.inverse_temperature + 1.0;
        for old in 0..new {
            let mut entry =
                sites.gram(sweep.tables, site, self.members[old]) * sweep.inverse_temperature;
            for earlier in 0..old {
                entry -= self.factor[new][earlier] * self.factor[old][earlier];
            }
            entry *= self.pivots[old];
            self.factor[new][old] = entry;
            precision -= entry * entry;
            z -= entry * self.solved[old];
        }
        self.finish_row(simd, sites, sweep, site, z, precision);
    }

    #[inline(always)]
    fn add_inside<S: Simd>(&mut self, simd: S, sites: &Sites, sweep: Sweep<'_>, lane: usize) {
        for old in 0..self.size {
            self.factor[self.size][old] = self.columns[old][lane];
        }
        self.finish_row(simd, sites, sweep, self.start + lane, self.z[lane], self.precision[lane]);
    }

    /// Completes the factor's new row, and integrates its spike out of the block's sites.
    #[inline(always)]
    fn finish_row<S: Simd>(
        &mut self,
        simd: S,
        sites: &Sites,
        sweep: Sweep<'_>,
        site: usize,
        z: f32,
        precision: f32,
    ) {
        let new = self.size;
        // The prior alone gives a precision of one; rounding must not take it lower.
        let pivot = 1.0 / precision.max(1.0).sqrt();
        (self.members[new], self.pivots[new], self.solved[new]) = (site, pivot, z * pivot);
        for at in [0, 8] {
            let mut column =
                sites.gram8(simd, sweep.tables, site, self.start + at) * sweep.inverse_temperature;
            for old in 0..new {
                column = load(simd, &self.columns[old], at).mul_add(-self.factor[new][old], column);
            }
            column *= pivot;
            column.store_slice(&mut self.columns[new][at..at + 8]);
            column
                .mul_add(-z * pivot, load(simd, &self.z, at))
                .store_slice(&mut self.z[at..at + 8]);
            let precision = (load(simd, &self.precision, at) - column * column).max(1.0);
            precision.store_slice(&mut self.precision[at..at + 8]);
        }
        self.size += 1;
    }

    /// Weighs every single spike and pair on the sites not `taken`, and draws one.
    #[inline(always)]
    fn choose<S: Simd>(
        &mut self,
        simd: S,
        sites: &Sites,
        sweep: Sweep<'_>,
        taken: u32,
        rng: &mut Stream,
    ) -> (usize, Option<usize>) {
        let kept = taken.count_ones() as f32;
        let chance_of_one = if taken == 0 { 1.0 } else { (1.0 - FREE_TWO) / (kept + 1.0) };
        let chance_of_two = FREE_TWO * 2.0 / ((kept + 1.0) * (kept + 2.0));
        let mut barred = [0.0; WIDTH];
        bits(taken).for_each(|lane| barred[lane] = BARRED);

        let (mut variances, mut roots, mut gains) = ([0.0; WIDTH], [0.0; WIDTH], [0.0; WIDTH]);
        let mut top = f32x8::splat(simd, BARRED);
        for (chunk, at) in [0, 8].into_iter().enumerate() {
            let (z, variance) = (load(simd, &self.z, at), load(simd, &self.precision, at).recip());
            let (root, gain) =
                (variance.sqrt(), (z * z * variance).mul_add(0.5, load(simd, &barred, at)));
            variance.store_slice(&mut variances[at..at + 8]);
            (root * (sweep.odds * chance_of_two)).store_slice(&mut roots[at..at + 8]);
            gain.store_slice(&mut gains[at..at + 8]);
            gain.store_slice(&mut self.exponents[chunk]);
            (root * chance_of_one).store_slice(&mut self.weights[chunk]);
            top = top.max(gain);
        }
        let lanes = f32x8::from_slice(simd, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
        for (at, rows, first_chunk) in [(0, 7, 2), (8, 15, 9)] {
            let (z, precision) = (load(simd, &self.z, at), load(simd, &self.precision, at));
            for i in 0..rows {
                let mut cross = sites.gram8(simd, sweep.tables, self.start + i, self.start + at)
                    * sweep.inverse_temperature;
                for column in &self.columns[..self.size] {
                    cross = load(simd, column, at).mul_add(-column[i], cross);
                }
                let slope = cross * -variances[i];
                let variance = slope.mul_add(cross, precision).max(1.0).recip();
                let rest = slope.mul_add(self.z[i], z);
                let gain =
                    (rest * rest * variance).mul_add(0.5, load(simd, &barred, at) + gains[i]);
                let gain =
                    lanes.simd_gt(i as f32 - at as f32).select(gain, f32x8::splat(simd, BARRED));
                gain.store_slice(&mut self.exponents[first_chunk + i]);
                (variance.sqrt() * roots[i]).store_slice(&mut self.weights[first_chunk + i]);
                top = top.max(gain);
            }
        }

        let (top, zero) = (top.reduce_max(), f32x8::splat(simd, 0.0));
        let mut totals = zero;
        for (weights, exponents) in self.weights.iter_mut().zip(&self.exponents) {
            let below = load(simd, exponents, 0) - top;
            totals += below.simd_gt(-40.0).select(exp(below) * load(simd, weights, 0), zero);
            totals.store_slice(weights);
        }
        // Draw a lane by its total, then a chunk by the running sums down that lane.
        let mut running = totals.to_array();
        (1..8).for_each(|lane| running[lane] += running[lane - 1]);
        let level = rng.random::<f32>() * running[7];
        let lane = running[..7].iter().filter(|&&sum| sum <= level).count();
        let level = rng.random::<f32>() * totals[lane];
        match self.weights[..CHUNKS - 1].iter().filter(|sums| sums[lane] <= level).count() {
            chunk @ 0..2 => (8 * chunk + lane, None),
            chunk @ 2..9 => (chunk - 2, Some(lane)),
            chunk => (chunk - 9, Some(8 + lane)),
        }
    }
}

/// Clears one or two of the set bits at random.
#[inline(always)]
fn free_some(mut mask: u32, rng: &mut Stream) -> u32 {
    if mask.count_ones() == 1 {
        return 0;
    }
    for _ in 0..if rng.random::<f32>() < FREE_TWO { 2 } else { 1 } {
        let rank = (rng.random::<f32>() * mask.count_ones() as f32) as usize;
        mask &= !bits(mask).nth(rank).map_or(0, |bit| 1 << bit);
    }
    mask
}

#[inline(always)]
fn lowest_two(mask: u32) -> u32 {
    let without_lowest = |mask: u32| mask & mask.wrapping_sub(1);
    mask ^ without_lowest(without_lowest(mask))
}

/// The positions of the set bits, lowest first.
#[inline(always)]
fn bits(mut mask: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        bit
    })
}
