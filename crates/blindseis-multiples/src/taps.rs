//! A short filter at any lag, and the peak of a correlation.

use blindseis_signal::sinc::lanczos;
use serde::{Deserialize, Serialize};

/// The lobes of the kernel that delays by part of a sample. With six it is within 1% up to 0.7 of Nyquist.
const LOBES: isize = 6;

/// A filter whose first tap lies at a lag of `first` samples.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Taps {
    pub(crate) first: isize,
    pub(crate) values: Vec<f64>,
}

impl Taps {
    /// Each lag, with its tap.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (isize, f64)> + '_ {
        (self.first..).zip(self.values.iter().copied())
    }

    /// The same filter later by `samples`, times a `scale`.
    pub(crate) fn delayed(&self, samples: f64, scale: f64) -> Self {
        let (whole, fraction) = (samples.floor() as isize, samples - samples.floor());
        let mut values = vec![0.0; self.values.len() + 2 * LOBES as usize - 1];
        for (at, lag) in (1 - LOBES..=LOBES).enumerate() {
            let weight = lanczos(scale, lag as f64 - fraction, LOBES as f64);
            for (sum, tap) in values[at..].iter_mut().zip(&self.values) {
                *sum += weight * tap;
            }
        }
        Self { first: self.first + whole + 1 - LOBES, values }
    }
}

/// The value at `lag` of a correlation whose negative lags have wrapped round to its end.
pub(crate) fn at_lag(correlation: &[f64], lag: isize) -> f64 {
    correlation[lag.rem_euclid(correlation.len() as isize) as usize]
}

/// Of some `choices`, the one with the greatest `value`.
pub(crate) fn greatest<T: Copy>(
    choices: impl Iterator<Item = T>,
    value: impl Fn(T) -> f64,
) -> Option<T> {
    let valued = choices.map(|choice| (choice, value(choice)));
    valued.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(choice, _)| choice)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_delayed_pulse_is_the_pulse_at_later_times() {
        let pulse = |t: f64| (-(t / 4.0).powi(2)).exp() * t.cos();
        let taps = Taps { first: -20, values: (-20..=20).map(|t| pulse(f64::from(t))).collect() };
        for delay in [-7.3, 0.0, 0.5, 12.9] {
            for (lag, tap) in taps.delayed(delay, 2.0).iter() {
                assert!((tap - 2.0 * pulse(lag as f64 - delay)).abs() < 0.01, "{delay} at {lag}");
            }
        }
    }
}
