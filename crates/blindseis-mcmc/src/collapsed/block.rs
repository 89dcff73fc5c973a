//! The block move, which lets spikes shift, split and merge.
//!
//! One or two of the spikes in a block of 16 sites are freed. The others, and the nearest spikes
//! on each side, keep their places. With all their amplitudes integrated out, every way of putting
//! one or two spikes back is weighed and one is drawn; then all the amplitudes are drawn together.
//!
//! The set of kept spikes is an auxiliary variable. Each candidate is weighed by the chance that it
//! would have led to the same kept set, which makes the move an exact Gibbs step. Before that draw, one
//! kept spike is offered a step to the next site, by Metropolis's rule on the sum of all the candidates'
//! weights. So three spikes can move at once.

use blindseis_signal::Stream;
use fearless_simd::prelude::*;
use rand::RngExt;

use super::factor::{Factor, Rest, WINDOW, at};
use super::pairs::Weights;
use super::sites::{Sites, Sweep};
use super::vector::{LANES, load};

/// Distance in sites within which up to two spikes on each side of the block are redrawn too.
const NEAR: usize = (WINDOW - LANES) / 2;
/// Bit `k` of a mask stands for site `k` of the window. These are the block's.
const BLOCK: u32 = 0x00FF_FF00;
/// The probability of freeing two spikes, not one, where there is the choice.
const FREE_TWO: f32 = 0.8;

/// Updates the block of sites that begins at `start`. `ENDS` is whether it may meet a corner of `A`.
#[inline(always)]
pub(super) fn update<S: Simd, const ENDS: bool>(
    simd: S,
    (sites, factor): (&mut Sites, &mut Factor<S>),
    sweep: Sweep<'_>,
    start: usize,
    rng: &mut Stream,
) {
    let first = sites.offset + start - NEAR;
    let empty = |at: usize| load(simd, &sites.spikes, at).simd_eq(0.0).to_bitmask() as u32;
    let around = !(empty(first) | empty(first + LANES) << LANES);
    if around & BLOCK == 0 {
        return;
    }
    let kept = free_some(around & BLOCK, rng);
    let outside = lowest_two(around & 0xFF00_0000)
        | lowest_two((around & 0xFF).reverse_bits()).reverse_bits();
    let (before, heat) = (around & BLOCK | outside, sweep.inverse_temperature);
    let row = inlined(
        #[inline(always)]
        |site: usize| {
            let [low, high] = sites.gram::<S, ENDS>(simd, sweep.tables, first + site, first);
            [low * heat, high * heat]
        },
    );

    // Take every spike that has a part in the move out of the correlation.
    let mut rest = Rest {
        size: 0,
        z: [
            load(simd, &sites.correlation, first) * heat,
            load(simd, &sites.correlation, first + LANES) * heat,
        ],
        precision: [
            load(simd, &sites.diagonal, first).mul_add(heat, 1.0),
            load(simd, &sites.diagonal, first + LANES).mul_add(heat, 1.0),
        ],
    };
    for site in bits(before) {
        let (row, spike) = (row(site), sites.spikes[first + site]);
        rest.z = [row[0].mul_add(spike, rest.z[0]), row[1].mul_add(spike, rest.z[1])];
    }
    let step = offer_step(kept, rng);
    let staying = kept & !step.map_or(0, |[from, _]| 1 << from);
    for site in bits(outside | staying) {
        factor.add(&mut rest, site, row(site));
    }

    let (gram, count) = (sites.ring::<S, ENDS>(simd, sweep, start), kept.count_ones() as f32);
    let priors = [
        if kept == 0 { 1.0 } else { (1.0 - FREE_TWO) / (count + 1.0) },
        sweep.odds * FREE_TWO * 2.0 / ((count + 1.0) * (count + 2.0)),
    ];
    let (weights, kept) = match step {
        None => (Weights::new(simd, (factor, &rest), gram, kept >> NEAR, priors), kept),
        Some([from, to]) => {
            let mut with = inlined(
                #[inline(always)]
                |site: usize| {
                    let (z, precision, mut longer) =
                        (at(&rest.z, site), at(&rest.precision, site), rest);
                    factor.add(&mut longer, site, row(site));
                    let weights = Weights::new(
                        simd,
                        (factor, &longer),
                        gram,
                        (staying | 1 << site) >> NEAR,
                        priors,
                    );
                    let (exponent, sum) = weights.total();
                    (weights, exponent + 0.5 * z * z / precision, sum / precision.sqrt())
                },
            );
            let (new, old) = (with(to), with(from));
            let accepted = rng.random::<f32>() * old.2 < new.2 * (new.1 - old.1).exp();
            let (weights, site) = if accepted { (new.0, to) } else { (old.0, from) };
            factor.add(&mut rest, site, row(site));
            (weights, staying | 1 << site)
        }
    };
    let chosen = weights.draw(rng) << NEAR;
    for site in bits(chosen) {
        factor.add(&mut rest, site, row(site));
    }
    let mut amplitudes = [0.0; WINDOW];
    factor.draw(&rest, &mut amplitudes, rng);
    sites.set::<S, ENDS>(simd, sweep.tables, first, bits(before | kept | chosen), &amplitudes);
}

/// Clears one or two of the set bits at random.
#[inline(always)]
fn free_some(mask: u32, rng: &mut Stream) -> u32 {
    if mask.count_ones() == 1 {
        return 0;
    }
    let mask = mask & !(1 << any_bit(mask, rng));
    if rng.random::<f32>() < FREE_TWO { mask & !(1 << any_bit(mask, rng)) } else { mask }
}

/// The site of one of the `kept` spikes, and one next to it, unless that is taken or outside the block.
#[inline(always)]
fn offer_step(kept: u32, rng: &mut Stream) -> Option<[usize; 2]> {
    if kept == 0 {
        return None;
    }
    let from = any_bit(kept, rng);
    let to = if rng.random() { from + 1 } else { from - 1 };
    (BLOCK & !kept & 1 << to != 0).then_some([from, to])
}

#[inline(always)]
fn any_bit(mask: u32, rng: &mut Stream) -> usize {
    bits(mask).nth((rng.random::<f32>() * mask.count_ones() as f32) as usize).unwrap_or(0)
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

/// A closure can only be marked for inlining as an argument. Left out of line, it would lose the instruction set.
#[inline(always)]
fn inlined<F>(closure: F) -> F {
    closure
}
