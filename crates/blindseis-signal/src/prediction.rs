/// The prediction-error filter of a stationary process, by Levinson's recursion.
#[derive(Debug, Clone, PartialEq)]
pub struct PredictionFilter {
    taps: Vec<f64>,
    variances: Vec<f64>,
}

impl PredictionFilter {
    /// The filter with as many taps as `autocovariance` has lags.
    ///
    /// It is shorter if the process is already predictable to rounding error at a lower order.
    pub fn new(autocovariance: &[f64]) -> Self {
        let mut variance = autocovariance.first().copied().unwrap_or(0.0);
        let (mut taps, mut variances) = (vec![1.0], vec![variance]);
        for order in 1..autocovariance.len() {
            let lags = autocovariance[1..=order].iter().rev();
            let reflection = -taps.iter().zip(lags).map(|(a, r)| a * r).sum::<f64>() / variance;
            variance *= 1.0 - reflection * reflection;
            if variance.is_nan() || variance <= 1e-13 * variances[0] {
                break;
            }
            taps.push(0.0);
            for low in 0..=order / 2 {
                let (a, b) = (taps[low], taps[order - low]);
                (taps[low], taps[order - low]) = (a + reflection * b, b + reflection * a);
            }
            variances.push(variance);
        }
        Self { taps, variances }
    }

    /// The taps; the first is 1.
    pub fn taps(&self) -> &[f64] {
        &self.taps
    }

    /// Variance of the filter's output.
    pub fn variance(&self) -> f64 {
        self.variances[self.taps.len() - 1]
    }

    /// Variance of the prediction error at each order from zero up.
    pub fn variances(&self) -> &[f64] {
        &self.variances
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prediction_filter_solves_the_normal_equations() {
        let lags = [2.0, 1.1, 0.2, -0.3, -0.1];
        let filter = PredictionFilter::new(&lags);
        for row in 0..5_usize {
            let sum: f64 = (0..5).map(|i| filter.taps()[i] * lags[row.abs_diff(i)]).sum();
            assert!((sum - if row == 0 { filter.variance() } else { 0.0 }).abs() < 1e-12);
        }
    }
}
