//! Vector arithmetic, inlined into code compiled for each instruction set.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

/// Sites in a vector.
pub(super) const LANES: usize = 16;

#[inline(always)]
pub(super) fn load<S: Simd>(simd: S, values: &[f32], at: usize) -> f32x16<S> {
    f32x16::from_slice(simd, &values[at..at + LANES])
}

/// `target -= factor * source`, over the length of `source`.
#[inline(always)]
pub(super) fn subtract_scaled<S: Simd>(simd: S, target: &mut [f32], factor: f32, source: &[f32]) {
    let (targets, target_rest) = target[..source.len()].as_chunks_mut::<LANES>();
    let (sources, source_rest) = source.as_chunks::<LANES>();
    for (target, source) in targets.iter_mut().zip(sources) {
        load(simd, source, 0).mul_add(-factor, load(simd, target, 0)).store_slice(target);
    }
    for (target, source) in target_rest.iter_mut().zip(source_rest) {
        *target -= factor * source;
    }
}

/// The inner product of two slices of equal length.
#[inline(always)]
pub(super) fn dot<S: Simd>(simd: S, a: &[f32], b: &[f32]) -> f32 {
    let ((a_rest, a), (b_rest, b)) = (a.as_rchunks::<LANES>(), b.as_rchunks::<LANES>());
    let mut sum = f32x16::splat(simd, 0.0);
    for (a, b) in a.iter().zip(b) {
        sum += load(simd, a, 0) * load(simd, b, 0);
    }
    sum.reduce_sum() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f32>()
}

/// `e^x` to five digits, for `x` clamped to ±40, where products stay clear of subnormal numbers.
#[inline(always)]
pub(super) fn exp<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    // Adding this rounds to a whole number, and leaves it in the lowest bits.
    const ROUNDER: f32 = 12_582_912.0;
    let x = x.max(-40.0).min(40.0);
    let shifted = x.mul_add(std::f32::consts::LOG2_E, ROUNDER);
    let rest = x.mul_sub(std::f32::consts::LOG2_E, shifted - ROUNDER);
    let series = rest.mul_add(0.009_570_1, 0.055_917_86).mul_add(rest, 0.240_247_45);
    let series = series.mul_add(rest, 0.693_121_8).mul_add(rest, 0.999_999_3);
    f32x16::from_bits(series.to_bits() + (shifted.to_bits() << 23))
}

/// `1 / √x` to five digits. It leaves the divider free, which is the slowest unit of a sweep.
#[inline(always)]
pub(super) fn inverse_root<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    // Halving the bits halves the logarithm. Two of Newton's steps follow.
    let (root, half) = (f32x16::from_bits(0x5F37_5A86 - (x.to_bits() >> 1)), x * -0.5);
    let root = root * (half * root).mul_add(root, 1.5);
    root * (half * root).mul_add(root, 1.5)
}

#[cfg(test)]
mod tests {
    use super::*;
    use fearless_simd::{Level, dispatch};

    #[test]
    fn exp_and_the_inverse_root_have_five_digits() {
        for step in -4000..=4000 {
            let (x, level) =
                (step as f32 / 100.0, [Level::baseline(), Level::new()][step as usize % 2]);
            let found = dispatch!(level, simd => exp(f32x16::splat(simd, x))[3]);
            assert!((found / x.exp() - 1.0).abs() < 1e-5, "{x}: {found}");
            let root = dispatch!(level, simd => inverse_root(f32x16::splat(simd, found))[11]);
            assert!((root * found.sqrt() - 1.0).abs() < 1e-5, "{found}: {root}");
        }
    }
}
