//! Traces deconvolved but for their phase, and the cost of each segment of them once a phase is taken out.

use std::f64::consts::{PI, TAU};

use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::{spectrum, stream};
use rand::RngExt;
use rustfft::num_complex::Complex32;

use super::cost::{Cost, Layout};
use crate::estimator::evidence::{Evidence, running_power};

/// The number of samples to score, and the minimum number of traces. More traces would mostly repeat these.
const SAMPLES: usize = 20_000;
const MIN_TRACES: usize = 8;
/// The length of a segment of time, in periods. Segments are nearly independent of each other.
const SEGMENT_PERIODS: f64 = 8.0;

/// Traces deconvolved but for their phase.
pub(in crate::estimator) struct Spikiness {
    cost: Cost,
    pub(in crate::estimator) traces: usize,
    /// Turns a sum over samples into nats for one trace.
    scale: f64,
    /// The scored samples of one trace in each segment. The first runs from 14 periods before the origin to four after
    /// it, and so holds the pre-first-break noise and the first break.
    pub(in crate::estimator) counts: Vec<f64>,
    /// The cost of each sample of a Gaussian earth.
    pub(in crate::estimator) gaussian: f64,
    /// The traces' fraction of power between each bin and the next.
    fractions: Vec<f64>,
}

/// The output if the traces hold no dispersion, and if they hold it and it is undone. The two share the
/// cost's slow power `s`, so that their costs compare.
pub(in crate::estimator) struct Outputs {
    if_undispersed: Spikiness,
    if_dispersed: Spikiness,
}

impl Outputs {
    pub(in crate::estimator) fn with_dispersion(&self, dispersed: bool) -> &Spikiness {
        if dispersed { &self.if_dispersed } else { &self.if_undispersed }
    }

    pub(in crate::estimator) fn of(evidence: &Evidence) -> Self {
        // Where traces differ, more of them are worth their time.
        let wanted = (SAMPLES / evidence.mixed.samples()).max(MIN_TRACES);
        let indices =
            evidence.spread(wanted.max((evidence.independent_traces as usize).min(2 * wanted)));
        let output = |dispersed: bool| {
            let responses = evidence.spectra(f64::from(dispersed)).into_iter().map(|at| {
                let unit = spectrum::mean(&at.earth).sqrt();
                at.wiener().into_iter().map(|h| h / unit).collect()
            });
            evidence.filtered(responses, &indices)
        };
        let outputs = rayon::join(|| output(false), || output(true));
        let (period, size) = (evidence.period(), evidence.size);
        let (segment, margin) = ((SEGMENT_PERIODS * period) as usize, (2.0 * period) as usize);
        let layout = |(&index, output): (&usize, &Vec<f32>)| {
            let slow =
                running_power(output, &evidence.runs_from(index, 0.0), (30.0 * period) as usize);
            let origin = evidence.prepared.origins[index];
            let slow: Vec<f32> = (0..slow.len()).map(|t| slow[t.max(origin)]).collect();
            let segment_of = |t: usize| (t + segment / 2).saturating_sub(origin) / segment;
            // The edge of a mute would pull any measure towards no rotation.
            let inside = evidence.runs_from(index, 14.0).into_iter().flat_map(|run| {
                let margin = margin.min(run.len() / 4);
                run.start + margin..run.end - margin
            });
            let inside: Vec<usize> = inside.collect();
            let part = |part: &[usize]| (segment_of(part[0]), part[0]..part[0] + part.len());
            let parts =
                inside.chunk_by(|&a, &b| a + 1 == b && segment_of(a) == segment_of(b)).map(part);
            Layout { parts: parts.collect(), slow }
        };
        let layouts: Vec<_> = indices.iter().zip(&outputs.0).map(layout).collect();
        let mut counts = vec![0.0; evidence.mixed.samples() / segment + 2];
        for (segment, range) in layouts.iter().flat_map(|layout| &layout.parts) {
            counts[*segment] += range.len() as f64 / indices.len() as f64;
        }
        // Samples of a band-limited output are not independent, so each counts by its bandwidth.
        let squares: Vec<f64> = evidence.band.iter().map(|fraction| fraction * fraction).collect();
        let bandwidth = spectrum::mean(&evidence.band).powi(2)
            / spectrum::mean(&squares).max(f64::MIN_POSITIVE);
        let of_outputs = |outputs: Vec<Vec<f32>>| {
            let circles: Vec<Vec<f32>> =
                outputs.into_iter().map(|output| mirrored(output, size)).collect();
            let cost = Cost::new(&circles, layouts.clone(), period);
            let power = spectrum::smooth(&cost.power(), size / 128);
            let total = power.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            let fractions: Vec<f64> = power.iter().map(|power| power / total).collect();
            Spikiness {
                gaussian: bandwidth * gaussian_cost(&cost, &fractions),
                traces: indices.len(),
                scale: bandwidth / indices.len() as f64,
                counts: counts.clone(),
                fractions,
                cost,
            }
        };
        let (if_undispersed, if_dispersed) =
            rayon::join(|| of_outputs(outputs.0), || of_outputs(outputs.1));
        Self { if_undispersed, if_dispersed }
    }
}

impl Spikiness {
    /// The cost of each segment, once `phase` is taken out.
    pub(in crate::estimator) fn costs(&self, phase: &[f64]) -> Vec<f64> {
        self.evaluate(phase, &|_| 1.0, false).0
    }

    /// The cost with a `weight` on each segment, and its gradient at each bin of `phase`.
    pub(in crate::estimator) fn gradient(
        &self,
        phase: &[f64],
        weight: &dyn Fn(usize) -> f32,
    ) -> (f64, Vec<f64>) {
        let (costs, gradient) = self.evaluate(phase, weight, true);
        (costs.iter().sum(), gradient)
    }

    /// For each segment, `v` such that a further rotation by `θ` gains about `Re(v exp(-2iθ))`.
    pub(in crate::estimator) fn rotations(&self, phase: &[f64]) -> Vec<Complex64> {
        let mut harmonics = vec![Complex64::ZERO; self.counts.len()];
        for angle in [0.0, 0.25, 0.5, 0.75].map(|turn| turn * PI) {
            let costs = self.costs(&phase.iter().map(|phase| phase + angle).collect::<Vec<_>>());
            harmonics
                .iter_mut()
                .zip(costs)
                .for_each(|(v, cost)| *v -= Complex64::from_polar(cost / 2.0, 2.0 * angle));
        }
        harmonics
    }

    fn evaluate(
        &self,
        phase: &[f64],
        weight: &dyn Fn(usize) -> f32,
        slopes: bool,
    ) -> (Vec<f64>, Vec<f64>) {
        // A delay changes no shape, but it could move loud samples out of the score and quiet ones
        // in. So the mean delay is taken out, and every event keeps the centre of its energy.
        let step = |pair: &[f64]| pair[1] - pair[0] - TAU * ((pair[1] - pair[0]) / TAU).round();
        let slope: f64 = phase
            .windows(2)
            .zip(&self.fractions)
            .map(|(pair, fraction)| fraction * step(pair))
            .sum::<f64>();
        let turns: Vec<Complex32> = phase
            .iter()
            .zip(0..)
            .map(|(phase, k)| Complex32::cis((slope * f64::from(k) - phase) as f32))
            .collect();
        let mut costs = vec![0.0; self.counts.len()];
        let mut gradient = self.cost.add(&turns, weight, &mut costs, slopes);
        costs.iter_mut().chain(&mut gradient).for_each(|sum| *sum *= self.scale);
        let by_slope: f64 = gradient.iter().zip(0..).map(|(g, k)| g * f64::from(k)).sum::<f64>();
        for (k, fraction) in self.fractions.iter().enumerate() {
            gradient[k] += by_slope * fraction;
            gradient[k + 1] -= by_slope * fraction;
        }
        (costs, gradient)
    }
}

/// The mean cost of a sample of Gaussian traces with these `fractions` of power.
fn gaussian_cost(cost: &Cost, fractions: &[f64]) -> f64 {
    const DRAWS: usize = 16;
    let (size, mut rng) = (2 * fractions.len(), stream(0, &[]));
    let amplitude: Vec<f64> = fractions.iter().map(|fraction| fraction.sqrt()).collect();
    let mut draw = || {
        let x = fft::inverse(
            amplitude.iter().map(|&a| Complex64::from_polar(a, TAU * rng.random::<f64>())),
            size,
        );
        let mean = (x.iter().map(|x| x * x).sum::<f64>() / size as f64).max(f64::MIN_POSITIVE);
        cost.of_steady(
            &x.iter().map(|x| (x * x / mean) as f32).collect::<Vec<_>>(),
            size / 8..size / 8 * 7,
        )
    };
    (0..DRAWS).map(|_| draw()).sum::<f64>() / DRAWS as f64
}

/// A trace on a circle of `size` samples, with its ends mirrored into the silence between them.
/// Otherwise a phase could gain by spreading noise out of the trace.
fn mirrored(mut trace: Vec<f32>, size: usize) -> Vec<f32> {
    let start = trace.iter().position(|&x| x != 0.0).unwrap_or(0);
    let end = trace.iter().rposition(|&x| x != 0.0).map_or(0, |last| last + 1);
    trace.resize(size, 0.0);
    for step in 0..((size - (end - start)) / 2).min(end - start) {
        trace[(end + step) % size] = trace[end - 1 - step];
        trace[(start + size - 1 - step) % size] = trace[start + step];
    }
    trace
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Settings;
    use blindseis_field::Prepared;
    use blindseis_signal::synth::Survey;

    #[test]
    fn the_gradient_matches_finite_differences() {
        let traces = Survey::AirGun.draw_with((8, 600), 0).unwrap().traces;
        let prepared = Prepared::new(&traces, None, 0..usize::MAX).unwrap();
        let evidence = Evidence::of(prepared, &Settings::default(), None).unwrap();
        let spikiness = Outputs::of(&evidence).if_dispersed;
        let direction: Vec<f64> =
            (0..=evidence.size / 2).map(|k| (k as f64 / 17.0).sin()).collect();
        let at = |step: f64| {
            let phase: Vec<f64> = direction.iter().map(|d| 0.3 + step * d).collect();
            spikiness.gradient(&phase, &|segment| (segment % 3) as f32)
        };
        let slope: f64 = at(0.0).1.iter().zip(&direction).map(|(g, d)| g * d).sum();
        let difference = (at(0.005).0 - at(-0.005).0) / 0.01;
        assert!((slope / difference - 1.0).abs() < 0.02, "{slope} against {difference}");
    }
}
