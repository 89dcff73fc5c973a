//! Small formulas that several crates need.

/// The sum of the products.
#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_pairs(a, b, |a, b| a * b)
}

/// `Σ term(aᵢ, bᵢ)` as far as both slices go. It keeps four running sums, so that the loop vectorises.
#[inline]
pub fn sum_pairs(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<4>(), b[..length].as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        (0..4).for_each(|lane| sums[lane] += term(a[lane], b[lane]));
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b)).sum::<f64>()
}

/// The logistic function: the probability for these log odds, or zero for NaN.
#[inline]
pub fn probability(log_odds: f64) -> f64 {
    if log_odds.is_nan() { 0.0 } else { 1.0 / (1.0 + (-log_odds).exp()) }
}

/// The vertex of the parabola through three values: its offset from the middle one, and its height.
#[inline]
pub fn vertex([before, middle, after]: [f64; 3]) -> (f64, f64) {
    let (slope, curvature) = (0.5 * (after - before), 2.0 * middle - before - after);
    let offset = if curvature == 0.0 { 0.0 } else { (slope / curvature).clamp(-0.5, 0.5) };
    (offset, middle + slope * offset - 0.5 * curvature * offset * offset)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_dot_product_ends_with_the_shorter_slice() {
        let counts: Vec<f64> = (1..=11).map(f64::from).collect();
        for length in 0..=11 {
            let plain = length * (length + 1) * (2 * length + 1) / 6;
            assert_eq!(dot(&counts, &counts[..length]), plain as f64);
        }
    }

    #[test]
    fn the_vertex_of_a_parabola_is_found_whichever_way_it_opens() {
        for sign in [1.0, -1.0] {
            let (offset, height) =
                vertex([-1.0, 0.0, 1.0].map(|t: f64| sign * (3.0 - (t - 0.3).powi(2))));
            assert!((offset - 0.3).abs() < 1e-12 && (height - sign * 3.0).abs() < 1e-12);
        }
    }
}
