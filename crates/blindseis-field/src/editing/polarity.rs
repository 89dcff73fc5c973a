//! Comparing adjacent traces, to find a reversed geophone.

use blindseis_signal::spectrum;

use crate::numeric::dot;

/// The largest moveout and static between adjacent traces that is allowed for, in samples.
const MAX_LAG: usize = 12;

/// The half-width of the AGC, in samples. It keeps the first breaks from deciding alone.
const AGC_HALF_WIDTH: usize = 32;

/// The least correlation of traces that are alike. Unrelated traces of `MIN_SAMPLES` samples seldom reach it at any lag.
const MIN_CORRELATION: f32 = 0.3;
const MIN_SAMPLES: usize = 256;

/// The least ratio of a correlation's trough to its peak that shows a reversal. In a narrow band the two are nearly equal.
const MIN_TROUGH_RATIO: f32 = 1.3;

/// Finds the traces whose polarity is the opposite of both neighbours', as a line goes by.
///
/// Spatial aliasing reverses every step from trace to trace, so the next step on each side must be upright.
#[derive(Debug, Default)]
pub struct PolarityCheck {
    last: Option<Sharpened>,
    /// For the last four steps: whether the polarity was kept, if that is clear.
    steps: [Option<bool>; 4],
}

/// A trace after differencing and AGC, with unit energy. Its correlations then have sharp peaks.
#[derive(Debug)]
pub(super) struct Sharpened(Vec<f32>);

impl PolarityCheck {
    /// Takes the next `trace`, and tells whether the one two before it is reversed.
    pub fn add(&mut self, trace: &[f32]) -> bool {
        let own = Sharpened::of(trace);
        self.steps.rotate_left(1);
        self.steps[3] = self.last.as_ref().and_then(|last| {
            let [peak, trough] = last.correlation(&own);
            let is_upright = peak > trough.max(MIN_CORRELATION);
            (is_upright || trough > (MIN_TROUGH_RATIO * peak).max(MIN_CORRELATION))
                .then_some(is_upright)
        });
        self.last = Some(own);
        self.steps == [true, false, false, true].map(Some)
    }
}

impl Sharpened {
    pub(super) fn of(trace: &[f32]) -> Self {
        let steps: Vec<f64> =
            trace.array_windows().map(|&[a, b]| f64::from(b) - f64::from(a)).collect();
        let power = spectrum::smooth(&Vec::from_iter(steps.iter().map(|x| x * x)), AGC_HALF_WIDTH);
        let even = |(step, power): (&f64, f64)| if power > 0.0 { step / power.sqrt() } else { 0.0 };
        let even: Vec<f64> = steps.iter().zip(power).map(even).collect();
        let norm = even.iter().map(|x| x * x).sum::<f64>().sqrt().max(f64::MIN_POSITIVE);
        Self(even.iter().map(|x| (x / norm) as f32).collect())
    }

    /// Whether the two are alike, with either polarity.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        self.correlation(other).iter().any(|&size| size > MIN_CORRELATION)
    }

    /// The height of the peak of their cross-correlation, and the depth of its trough.
    fn correlation(&self, other: &Self) -> [f32; 2] {
        let (a, b, length) = (&self.0, &other.0, self.0.len().min(other.0.len()));
        if length < MIN_SAMPLES {
            return [0.0; 2];
        }
        let both_ways = |lag: usize| {
            [dot(&a[lag..length], &b[..length - lag]), dot(&b[lag..length], &a[..length - lag])]
        };
        let values = (0..=MAX_LAG).flat_map(both_ways);
        values.fold([0.0; 2], |[peak, trough], value| [value.max(peak), (-value).max(trough)])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::synth::Survey;

    #[test]
    fn a_reversed_trace_is_found_and_alternating_ones_are_not() {
        // This draw has no fault beside the reversed trace.
        let line = Survey::Stack.draw_with((16, 600), 1).unwrap().traces;
        let found = |is_reversed: fn(usize) -> bool| {
            let mut check = PolarityCheck::default();
            let add = |&index: &usize| {
                let sign = if is_reversed(index) { -1.0 } else { 1.0 };
                check.add(&Vec::from_iter(line.trace(index).iter().map(|y| sign * y)))
            };
            Vec::from_iter((0..16).filter(add).map(|index| index - 2))
        };
        assert_eq!(found(|index| index == 7), [7]);
        assert!(found(|_| false).is_empty() && found(|index| index % 2 == 0).is_empty());
    }
}
