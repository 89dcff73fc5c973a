//! Relative impedance.

use blindseis_signal::samples::first_live;

use crate::conditioning::drift;

/// The logarithm of impedance less its trend: twice the running sum of `reflectivity`. What lies
/// under an eighth of the dominant frequency is taken out, since traces say nothing of it. `period`
/// is the dominant one, in samples.
pub fn relative_impedance(reflectivity: &[f32], period: f64) -> Vec<f32> {
    let mut impedance = vec![0.0; reflectivity.len()];
    // Only the zeros at the ends are mutes: a sparse solver's output has them everywhere.
    let first = first_live(reflectivity).unwrap_or(0);
    let end = reflectivity.iter().rposition(|&r| r != 0.0).map_or(0, |last| last + 1);
    let mut sum = 0.0;
    for t in first..end {
        // By the trapezoidal rule, the sample at hand counts half.
        let coefficient = f64::from(reflectivity[t]);
        sum += 2.0 * coefficient;
        impedance[t] = (sum - coefficient) as f32;
    }
    drift::subtract(&mut impedance, 1.0 / (8.0 * period.clamp(2.0, 256.0)));
    impedance
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wave_is_integrated_and_a_bias_leaves_no_drift() {
        let angle = |t: usize| 0.5 * t as f32;
        let reflectivity: Vec<f32> = (0..600).map(|t| 0.05 + angle(t).cos()).collect();
        let found = relative_impedance(&reflectivity, 12.0);
        // The trapezoidal rule's gain, twice over, is the cotangent of half the frequency.
        assert!((100..500).all(|t| (found[t] - angle(t).sin() / 0.25_f32.tan()).abs() < 0.02));
    }
}
