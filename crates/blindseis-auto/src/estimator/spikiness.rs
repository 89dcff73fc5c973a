//! The score of a phase: how spiky the traces are once it is taken out.
//!
//! With `x` the output, `m` its mean square over about a period and `s` that over about 30, the
//! cost is `Σ ln((x² + 0.4 m + 0.02 s) / s)`. That is the negative log-likelihood, but for a
//! constant, of a heavy-tailed earth whose variance drifts. Unlike kurtosis it is not ruled by a few
//! thin beds, and it rewards the quiet before a sea floor.

use std::f64::consts::{PI, TAU};
use std::ops::Range;
use std::sync::Arc;

use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::{Filter, spectrum, stream};
use rand::RngExt;
use rayon::prelude::*;
use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::evidence::{Evidence, running_power};

/// The weights of `m` and `s`. On lines built from real logs, halving or doubling either changes
/// the error of the phase by under a fifth.
const LOCAL: f32 = 0.4;
const SLOW: f32 = 0.02;
/// The samples that are scored, and the fewest traces. More traces would mostly repeat these.
const SAMPLES: usize = 20_000;
const FEWEST_TRACES: usize = 8;
/// The length of a stretch of time, in periods. Stretches are nearly independent of each other.
const STRETCH: f64 = 8.0;

/// Traces deconvolved but for their phase.
pub(super) struct Spikiness {
    traces: Vec<Trace>,
    /// The running mean that gives `m`.
    local: Filter,
    /// Turns a sum over samples into nats for one trace.
    scale: f64,
    /// The scored samples of one trace in each stretch. The first holds the first arrival.
    pub(super) counts: Vec<f64>,
    /// The cost of each sample of a Gaussian earth.
    pub(super) gaussian: f64,
    /// The traces' share of power between each bin and the next.
    shares: Vec<f64>,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
}

struct Trace {
    spectrum: Vec<Complex32>,
    slow: Vec<f32>,
    /// The scored samples, each run with its stretch and the sum of `ln s` over it.
    parts: Vec<(usize, Range<usize>, f64)>,
}

impl Spikiness {
    /// The outputs without and with dispersion. They share `s`, so that their costs compare.
    pub(super) fn of(evidence: &Evidence) -> [Self; 2] {
        // Where traces differ, more of them are worth their time.
        let wanted = (SAMPLES / evidence.mixed.samples()).max(FEWEST_TRACES);
        let indices =
            evidence.spread(wanted.max((evidence.independent_traces as usize).min(2 * wanted)));
        let outputs = [false, true].map(|dispersed| {
            let responses = evidence.spectra(dispersed).into_iter().map(|at| {
                let unit = spectrum::mean(&at.earth).sqrt();
                at.wiener().into_iter().map(|h| h / unit).collect()
            });
            evidence.filtered(responses, &indices)
        });
        let (period, size) = (evidence.period(), evidence.size);
        let (stretch, margin) = ((STRETCH * period) as usize, (2.0 * period) as usize);
        let layout = |(&index, output): (&usize, &Vec<f32>)| {
            let slow =
                running_power(output, &evidence.runs_from(index, 0.0), (30.0 * period) as usize);
            let origin = evidence.prepared.origins[index];
            let slow: Vec<f32> = (0..slow.len()).map(|t| slow[t.max(origin)]).collect();
            let stretch_of = |t: usize| (t + stretch / 2).saturating_sub(origin) / stretch;
            // The edge of a mute would pull any measure towards no rotation.
            let inside = evidence.runs_from(index, 14.0).into_iter().flat_map(|run| {
                let margin = margin.min(run.len() / 4);
                run.start + margin..run.end - margin
            });
            let inside: Vec<usize> = inside.collect();
            let part = |part: &[usize]| {
                let range = part[0]..part[0] + part.len();
                (stretch_of(part[0]), range.clone(), log_sum(&slow[range]))
            };
            let parts =
                inside.chunk_by(|&a, &b| a + 1 == b && stretch_of(a) == stretch_of(b)).map(part);
            (parts.collect::<Vec<_>>(), slow)
        };
        let layouts: Vec<_> = indices.iter().zip(&outputs[0]).map(layout).collect();
        let mut counts = vec![0.0; evidence.mixed.samples() / stretch + 2];
        for (stretch, range, _) in layouts.iter().flat_map(|(parts, _)| parts) {
            counts[*stretch] += range.len() as f64 / indices.len() as f64;
        }
        // Samples of a band-limited output are not independent, so each counts by its bandwidth.
        let squares: Vec<f64> = evidence.band.iter().map(|share| share * share).collect();
        let bandwidth = spectrum::mean(&evidence.band).powi(2)
            / spectrum::mean(&squares).max(f64::MIN_POSITIVE);
        let mut planner = RealFftPlanner::new();
        outputs.map(|outputs| {
            let trace = |(output, (parts, slow)): (Vec<f32>, &(Vec<_>, Vec<f32>))| Trace {
                spectrum: fft::forward(&mirrored(output, size), size)
                    .into_iter()
                    .map(|z| narrow(z / size as f64))
                    .collect(),
                slow: slow.clone(),
                parts: parts.clone(),
            };
            let mut spikiness = Self {
                traces: outputs.into_iter().zip(&layouts).map(trace).collect(),
                local: triangle((1.2 * period) as usize),
                scale: bandwidth / indices.len() as f64,
                counts: counts.clone(),
                gaussian: 0.0,
                shares: Vec::new(),
                forward: planner.plan_fft_forward(size),
                inverse: planner.plan_fft_inverse(size),
            };
            let power = |k: usize| {
                spikiness.traces.iter().map(|trace| f64::from(trace.spectrum[k].norm_sqr())).sum()
            };
            let power =
                spectrum::smooth(&(0..size / 2).map(power).collect::<Vec<f64>>(), size / 128);
            let total = power.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            spikiness.shares = power.iter().map(|power| power / total).collect();
            spikiness.gaussian = bandwidth * spikiness.gaussian_cost();
            spikiness
        })
    }

    pub(super) fn traces(&self) -> usize {
        self.traces.len()
    }

    /// The cost of each stretch, once `phase` is taken out.
    pub(super) fn costs(&self, phase: &[f64]) -> Vec<f64> {
        self.evaluate(phase, &|_| 1.0, false).0
    }

    /// The cost with a `weight` on each stretch, and its gradient at each bin of `phase`.
    pub(super) fn gradient(
        &self,
        phase: &[f64],
        weight: &(dyn Fn(usize) -> f32 + Sync),
    ) -> (f64, Vec<f64>) {
        let (costs, gradient) = self.evaluate(phase, weight, true);
        (costs.iter().sum(), gradient)
    }

    /// For each stretch, `v` such that a further rotation by `θ` gains about `Re(v exp(-2iθ))`.
    pub(super) fn rotations(&self, phase: &[f64]) -> Vec<Complex64> {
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
        weight: &(dyn Fn(usize) -> f32 + Sync),
        slopes: bool,
    ) -> (Vec<f64>, Vec<f64>) {
        // A delay changes no shape, but it could move loud samples out of the score and quiet ones
        // in. So the mean delay is taken out, and every event keeps the centre of its energy.
        let step = |pair: &[f64]| pair[1] - pair[0] - TAU * ((pair[1] - pair[0]) / TAU).round();
        let slope: f64 =
            phase.windows(2).zip(&self.shares).map(|(pair, share)| share * step(pair)).sum::<f64>();
        let turns: Vec<Complex32> = phase
            .iter()
            .zip(0..)
            .map(|(phase, k)| Complex32::cis((slope * f64::from(k) - phase) as f32))
            .collect();
        let empty = || (vec![0.0; self.counts.len()], vec![0.0; phase.len()]);
        // Groups of a fixed size, added in order, keep the sums the same on any number of threads.
        let group = |traces: &[Trace]| {
            let mut sums = empty();
            traces.iter().for_each(|trace| {
                self.add(trace, &turns, weight, &mut sums.0, slopes.then_some(&mut sums.1))
            });
            sums
        };
        let groups: Vec<_> = self.traces.par_chunks(4).map(group).collect();
        let (costs, mut gradient) = groups.into_iter().fold(empty(), |mut all, part| {
            let pairs = all.0.iter_mut().zip(part.0).chain(all.1.iter_mut().zip(part.1));
            pairs.for_each(|(sum, term)| *sum += self.scale * term);
            all
        });
        let by_slope: f64 = gradient.iter().zip(0..).map(|(g, k)| g * f64::from(k)).sum::<f64>();
        for (k, share) in self.shares.iter().enumerate() {
            gradient[k] += by_slope * share;
            gradient[k + 1] -= by_slope * share;
        }
        (costs, gradient)
    }

    fn add(
        &self,
        trace: &Trace,
        turns: &[Complex32],
        weight: &dyn Fn(usize) -> f32,
        costs: &mut [f64],
        gradient: Option<&mut Vec<f64>>,
    ) {
        let mut turned: Vec<Complex32> =
            trace.spectrum.iter().zip(turns).map(|(z, turn)| z * turn).collect();
        let (last, samples) = (turned.len() - 1, trace.slow.len());
        (turned[0], turned[last]) = Default::default();
        let (mut bins, mut x) = (turned.clone(), self.inverse.make_output_vec());
        self.inverse.process(&mut bins, &mut x).expect("the buffers were made for this plan");
        let squares: Vec<f32> = x[..samples].iter().map(|x| x * x).collect();
        let mut sums = self.local_mean(&squares);
        for ((sum, square), slow) in sums.iter_mut().zip(&squares).zip(&trace.slow) {
            *sum = square + LOCAL * sum.max(0.0) + SLOW * slow;
        }
        let mut inverses = vec![0.0; samples];
        for (stretch, range, log_slow) in trace.parts.iter().filter(|part| weight(part.0) > 0.0) {
            let weight = weight(*stretch);
            costs[*stretch] += f64::from(weight) * (log_sum(&sums[range.clone()]) - log_slow);
            inverses[range.clone()]
                .iter_mut()
                .zip(&sums[range.clone()])
                .for_each(|(u, sum)| *u = weight / sum);
        }
        let Some(gradient) = gradient else { return };
        // The running mean is symmetric, so it is its own adjoint.
        for ((x, u), spread) in x.iter_mut().zip(&inverses).zip(self.local_mean(&inverses)) {
            *x *= 2.0 * (u + LOCAL * spread);
        }
        x[samples..].fill(0.0);
        self.forward.process(&mut x, &mut bins).expect("the buffers were made for this plan");
        for ((sum, g), z) in gradient.iter_mut().zip(bins).zip(turned) {
            *sum += f64::from(2.0 * (g.conj() * z).im);
        }
    }

    fn local_mean(&self, values: &[f32]) -> Vec<f32> {
        let mut mean = vec![0.0; values.len()];
        self.local.apply(values, &mut mean);
        mean
    }

    /// The mean cost of a sample of Gaussian traces with these traces' spectrum.
    fn gaussian_cost(&self) -> f64 {
        const DRAWS: usize = 16;
        let (size, mut rng) = (self.forward.len(), stream(0, &[]));
        let amplitude: Vec<f64> = self.shares.iter().map(|share| share.sqrt()).collect();
        let mut draw = || {
            let x = fft::inverse(
                amplitude.iter().map(|&a| Complex64::from_polar(a, TAU * rng.random::<f64>())),
                size,
            );
            let mean = (x.iter().map(|x| x * x).sum::<f64>() / size as f64).max(f64::MIN_POSITIVE);
            let squares: Vec<f32> = x.iter().map(|x| (x * x / mean) as f32).collect();
            let local = self.local_mean(&squares);
            let sums: Vec<f32> =
                squares.iter().zip(local).map(|(x, m)| x + LOCAL * m + SLOW).collect();
            log_sum(&sums[size / 8..size / 8 * 7]) / (size / 8 * 6) as f64
        };
        (0..DRAWS).map(|_| draw()).sum::<f64>() / DRAWS as f64
    }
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

fn narrow(z: Complex64) -> Complex32 {
    Complex32::new(z.re as f32, z.im as f32)
}

/// The sum of the logs, with one logarithm for every eight values.
fn log_sum(values: &[f32]) -> f64 {
    values.chunks(8).map(|eight| eight.iter().map(|&x| f64::from(x)).product::<f64>().ln()).sum()
}

/// Two running means of `2 reach + 1` values, one after the other.
fn triangle(reach: usize) -> Filter {
    let width = 2 * reach + 1;
    let tap = |at: usize| (width - at.abs_diff(2 * reach)) as f64 / (width * width) as f64;
    Filter::new(&(0..=4 * reach).map(tap).collect::<Vec<_>>(), 2 * reach)
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_field::{Prepared, Q};
    use blindseis_signal::synth::Survey;

    #[test]
    fn the_triangle_is_the_plain_sum() {
        let values: Vec<f32> = (0..40).map(|t| (t * t % 11) as f32).collect();
        let mut mean = [0.0; 40];
        triangle(3).apply(&values, &mut mean);
        for (t, found) in mean.into_iter().enumerate() {
            let weight = |k: usize| 7_usize.saturating_sub(k.abs_diff(t)) as f32 / 49.0;
            assert!((found - (0..40).map(|k| weight(k) * values[k]).sum::<f32>()).abs() < 1e-5);
        }
    }

    #[test]
    fn the_gradient_matches_finite_differences() {
        let traces = Survey::AirGun.draw_with((8, 600), 0).unwrap().traces;
        let prepared = Prepared::new(&traces, None, 0..usize::MAX).unwrap();
        let evidence = Evidence::of(prepared, Q::Auto, 0.8, None).unwrap();
        let [_, spikiness] = Spikiness::of(&evidence);
        let direction: Vec<f64> =
            (0..=evidence.size / 2).map(|k| (k as f64 / 17.0).sin()).collect();
        let at = |step: f64| {
            let phase: Vec<f64> = direction.iter().map(|d| 0.3 + step * d).collect();
            spikiness.gradient(&phase, &|stretch| (stretch % 3) as f32)
        };
        let slope: f64 = at(0.0).1.iter().zip(&direction).map(|(g, d)| g * d).sum();
        let difference = (at(0.005).0 - at(-0.005).0) / 0.01;
        assert!((slope / difference - 1.0).abs() < 0.02, "{slope} against {difference}");
    }
}
