//! Cholesky's factorisation by blocks, which leaves most of the work to products of matrices.

use nalgebra::{Cholesky, DMatrix, Dyn};

/// Columns per block, chosen to fit the L1 cache. A usual wavelet is factored in one piece.
const BLOCK: usize = 64;

/// `A = L Lᵀ`, from the lower triangle of `A`. `None` unless it is positive definite.
///
/// With `A₁₁` a block on the diagonal and `A₂₁` all below it, `L₁₁ L₁₁ᵀ = A₁₁` and `L₂₁ = A₂₁ L₁₁⁻ᵀ`. Each
/// column of blocks first loses what the earlier ones explain of it.
pub(crate) fn by_blocks(mut matrix: DMatrix<f64>) -> Option<Cholesky<f64, Dyn>> {
    let size = matrix.nrows();
    for start in (0..size).step_by(BLOCK) {
        let (width, end) = (BLOCK.min(size - start), size.min(start + BLOCK));
        let earlier = matrix.view_range(start.., ..start);
        let column =
            matrix.view_range(start.., start..end) - earlier * earlier.rows(0, width).transpose();

        let diagonal = column.rows(0, width).clone_owned().cholesky()?.unpack();
        matrix.view_range_mut(start..end, start..end).copy_from(&diagonal);
        if end < size {
            let inverse = diagonal.solve_lower_triangular(&DMatrix::identity(width, width))?;
            let below = column.rows_range(width..) * inverse.transpose();
            matrix.view_range_mut(end.., start..end).copy_from(&below);
        }
    }
    Some(Cholesky::pack_dirty(matrix))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_factor_is_the_plain_one_at_any_size() {
        for size in [1, 20, 64, 65, 150] {
            let entry = |i: usize, j: usize| {
                0.9_f64.powi(i.abs_diff(j) as i32) + f64::from(i == j) * i as f64
            };
            let matrix = DMatrix::from_fn(size, size, entry);
            let plain = matrix.clone().cholesky().unwrap().unpack();
            assert!((by_blocks(matrix.clone()).unwrap().unpack() - plain).amax() < 1e-12, "{size}");
            assert!(by_blocks(-matrix).is_none());
        }
    }
}
