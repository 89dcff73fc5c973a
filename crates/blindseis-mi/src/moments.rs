use std::iter::Sum;

use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::{Filter, Section, live_runs, spectrum};
use rayon::prelude::*;

/// Sums over the analytic trace `z`. A rotation of the trace is `Re(z e^{-iθ})`, so they give its
/// second and fourth moments at every angle.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Moments {
    pub(crate) count: f64,
    /// `Σ |z|²` and `Σ |z|⁴`.
    pub(crate) power: f64,
    pub(crate) power_squared: f64,
    /// `Σ z²`, `Σ z² |z|²` and `Σ z⁴`.
    square: Complex64,
    weighted_square: Complex64,
    fourth: Complex64,
}

impl Moments {
    /// The moments of the filtered traces, in each window of `block` samples. Neighbouring traces
    /// repeat each other, so only different times count as independent.
    pub(crate) fn by_time(section: &Section, filter: &Filter, block: usize) -> Vec<Self> {
        let blocks = section.samples().div_ceil(block);
        let of_trace = |index: usize| {
            let (trace, mut sums) = (section.trace(index), vec![Self::default(); blocks]);
            for run in live_runs(trace) {
                // Whitening would turn an event that is cut off into the largest spike of all. A top
                // mute also borders on stretched events, so it gets a wider margin.
                let [head, tail] = [if run.start > 0 { 60 } else { 24 }, 24]
                    .map(|margin| margin.min(run.len() / 8));
                let taper = |(t, y): (usize, &f32)| {
                    y * spectrum::taper(t, run.len(), if 2 * t < run.len() { head } else { tail })
                        as f32
                };
                let mut output = vec![0.0; run.len()];
                filter.apply(
                    &trace[run.clone()].iter().enumerate().map(taper).collect::<Vec<_>>(),
                    &mut output,
                );
                for (t, z) in
                    run.clone().zip(fft::analytic(&output)).take(run.len() - tail).skip(head)
                {
                    let (square, power) = (z * z, z.norm_sqr());
                    let own = Self {
                        count: 1.0,
                        power,
                        power_squared: power * power,
                        square,
                        weighted_square: power * square,
                        fourth: square * square,
                    };
                    sums[t / block] = sums[t / block].plus(own, 1.0);
                }
            }
            sums
        };
        let traces: Vec<Vec<Self>> = (0..section.traces()).into_par_iter().map(of_trace).collect();
        (0..blocks).map(|block| traces.iter().map(|trace| trace[block]).sum()).collect()
    }

    /// The kurtosis once a phase of `degrees` is taken out.
    pub(crate) fn kurtosis(&self, degrees: f64) -> f64 {
        let rotation = Complex64::cis(-2.0 * degrees.to_radians());
        let second = (self.power + (self.square * rotation).re) / 2.0;
        let fourth = (3.0 * self.power_squared
            + (4.0 * self.weighted_square * rotation + self.fourth * rotation * rotation).re)
            / 8.0;
        if second > 0.0 { self.count * fourth / second / second } else { 0.0 }
    }

    /// The angle at which the kurtosis curve's main harmonic peaks, from -90 to 90 degrees.
    pub(crate) fn degrees(&self) -> f64 {
        let harmonic = self.weighted_square * self.power - self.square * self.power_squared;
        harmonic.arg().to_degrees() / 2.0
    }

    pub(crate) fn plus(self, other: Self, sign: f64) -> Self {
        Self {
            count: self.count + sign * other.count,
            power: self.power + sign * other.power,
            power_squared: self.power_squared + sign * other.power_squared,
            square: self.square + sign * other.square,
            weighted_square: self.weighted_square + sign * other.weighted_square,
            fourth: self.fourth + sign * other.fourth,
        }
    }
}

impl Sum for Moments {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |sum, part| sum.plus(part, 1.0))
    }
}
