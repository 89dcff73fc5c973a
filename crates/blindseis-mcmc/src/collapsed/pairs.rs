//! The weights of every single spike and every pair in a block.

use blindseis_signal::Stream;
use fearless_simd::prelude::*;
use fearless_simd::{f32x16, mask32x16};
use rand::RngExt;

use super::factor::{Factor, Rest, middle};
use super::vector::{LANES, exp, inverse_root};

/// With the block's sites on a ring, no two are farther apart than this. So the 120 pairs fill eight
/// vectors: one for each distance, with the first spike's site as the lane.
pub(super) const DISTANCES: usize = LANES / 2;
/// A value for each pair.
pub(super) type Ring<S> = [f32x16<S>; DISTANCES];

const BARRED: f32 = -1e30;

/// Weights, each divided by `e^top`, summed down each lane: first the single spike, then the pairs.
pub(super) struct Weights<S: Simd> {
    sums: [f32x16<S>; DISTANCES + 1],
    top: f32,
}

impl<S: Simd> Weights<S> {
    /// `gram` holds `A` for each pair. No spike may go on the sites `taken`. Single spikes and pairs have
    /// the `priors` as factors.
    #[inline(always)]
    pub(super) fn new(
        simd: S,
        (factor, rest): (&Factor<S>, &Rest<S>),
        mut gram: Ring<S>,
        taken: u32,
        priors: [f32; 2],
    ) -> Self {
        for column in factor.columns(rest) {
            let own = middle(column);
            let mut other = own;
            for entry in &mut gram {
                other = other.rotate_elements_left::<1>();
                *entry = other.mul_add(-own, *entry);
            }
        }
        let (z, precision, zero) =
            (middle(&rest.z), middle(&rest.precision), f32x16::splat(simd, 0.0));
        let barred =
            mask32x16::from_bitmask(simd, taken.into()).select(f32x16::splat(simd, BARRED), zero);
        let (variance, root) = (precision.recip(), inverse_root(precision));
        let log_ratio = (z * z * variance).mul_add(0.5, barred);

        let (mut log_ratios, mut sums, mut top) =
            ([log_ratio; DISTANCES + 1], [root * priors[0]; DISTANCES + 1], log_ratio);
        let (mut other_z, mut other_precision, mut other_barred) = (z, precision, barred);
        for distance in 1..=DISTANCES {
            other_z = other_z.rotate_elements_left::<1>();
            other_precision = other_precision.rotate_elements_left::<1>();
            other_barred = other_barred.rotate_elements_left::<1>();
            let cross = gram[distance - 1];
            let slope = cross * -variance;
            let (z, precision) =
                (slope.mul_add(z, other_z), slope.mul_add(cross, other_precision).max(1.0));
            log_ratios[distance] = (z * z / precision).mul_add(0.5, log_ratio + other_barred);
            // Sites that face each other across the ring make a pair twice.
            let prior = if distance == DISTANCES { 0.5 * priors[1] } else { priors[1] };
            sums[distance] = inverse_root(precision) * (root * prior);
            top = top.max(log_ratios[distance]);
        }
        let (top, mut total) = (top.reduce_max(), zero);
        for (sum, log_ratio) in sums.iter_mut().zip(log_ratios) {
            let below = log_ratio - top;
            total = below.simd_gt(-40.0).select(exp(below).mul_add(*sum, total), total);
            *sum = total;
        }
        Self { sums, top }
    }

    /// The sum of the weights, as an exponent and a factor.
    #[inline(always)]
    pub(super) fn total(&self) -> (f32, f32) {
        (self.top, self.sums[DISTANCES].reduce_sum())
    }

    /// Draws a lane by its total, then a distance by the sums down that lane. Returns a mask of sites.
    #[inline(always)]
    pub(super) fn draw(&self, rng: &mut Stream) -> u32 {
        let totals = self.sums[DISTANCES];
        let mut running = totals + totals.shift_elements_right::<1>(0.0);
        running += running.shift_elements_right::<2>(0.0);
        running += running.shift_elements_right::<4>(0.0);
        running += running.shift_elements_right::<8>(0.0);
        let passed = running.simd_gt(rng.random::<f32>() * running[LANES - 1]).to_bitmask();
        // Rounding must not pick a lane that has no weight.
        let possible = totals.simd_gt(0.0).to_bitmask();
        let lane =
            (passed & possible).trailing_zeros().min((possible | 1).ilog2()) as usize % LANES;
        let level = rng.random::<f32>() * totals[lane];
        let distance =
            self.sums[..DISTANCES].iter().filter(|sums| sums.as_slice()[lane] <= level).count();
        1 << lane | 1 << ((lane + distance) % LANES)
    }
}
