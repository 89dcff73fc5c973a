//! Negentropy by a binned kernel estimate of the density, with the third-order cardinal spline as
//! the kernel (Van der Baan and Pham 2008, appendix).

/// Half-width of the histogram, in bins. Values beyond it go in the outermost bin.
const HALF_WIDTH: usize = 1024;

/// The negentropy of `values`, about a mean of zero, in bins `width` standard deviations wide. Each value is
/// replaced by the derivative of the negentropy with respect to it.
pub(crate) fn negentropy(values: &mut [f64], width: f64) -> f64 {
    let count = values.len() as f64;
    let deviation = (values.iter().map(|y| y * y).sum::<f64>() / count).sqrt();
    if !deviation.is_normal() {
        values.fill(0.0);
        return 0.0;
    }
    let per_unit = 1.0 / (width * deviation);
    let locate = |y: f64| {
        let place = (y * per_unit + HALF_WIDTH as f64).clamp(0.0, 2.0 * HALF_WIDTH as f64);
        (place as usize, place - (place as usize) as f64)
    };

    let mut counts = vec![0.0; 2 * HALF_WIDTH + 3];
    for (bin, offset) in values.iter().map(|&y| locate(y)) {
        let (before, after) = (0.5 * (1.0 - offset).powi(2), 0.5 * offset * offset);
        counts[bin] += before;
        counts[bin + 1] += 1.0 - before - after;
        counts[bin + 2] += after;
    }
    let logs: Vec<f64> =
        counts.iter().map(|&n| if n > 0.0 { (n / count).ln() } else { 0.0 }).collect();
    let entropy =
        width.ln() - counts.iter().zip(&logs).map(|(n, log)| n * log).sum::<f64>() / count;

    let slope = |y: f64| {
        let (bin, offset) = locate(y);
        ((1.0 - offset) * (logs[bin + 1] - logs[bin]) + offset * (logs[bin + 2] - logs[bin + 1]))
            * per_unit
            / count
    };
    // Negentropy ignores scale, so its gradient has no part along the values themselves.
    let along = values.iter().map(|&y| y * slope(y)).sum::<f64>() / (count * deviation * deviation);
    values.iter_mut().for_each(|y| *y = slope(*y) - along * *y);
    0.5 * (std::f64::consts::TAU * std::f64::consts::E).ln() - entropy
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::RngExt;
    use rand_distr::{Exp1, StandardNormal};

    #[test]
    fn it_matches_the_closed_forms() {
        let mut rng = blindseis_signal::stream(0, &[]);
        let mut gaussian: Vec<f64> = (0..400_000).map(|_| rng.sample(StandardNormal)).collect();
        let mut laplace: Vec<f64> =
            gaussian.iter().map(|sign| rng.sample::<f64, _>(Exp1).copysign(*sign)).collect();
        assert!(negentropy(&mut gaussian, 0.1).abs() < 0.005);
        let exact = 0.5 * (std::f64::consts::PI / std::f64::consts::E).ln();
        assert!((negentropy(&mut laplace, 0.1) - exact).abs() < 0.01);
    }
}
