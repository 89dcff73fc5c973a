//! Sparse spikes: the minimum of `‖y - W r‖² / 2 + μ ‖r‖₁`.

use blindseis_signal::{Filter, TraceModel, fft, spectrum};
use fearless_simd::{Level, dispatch};

const MAX_STEPS: usize = 400;
/// The iteration stops once a step's energy is this fraction of the solution's.
const TOLERANCE: f32 = 4e-5;
/// The step, over the usual `1 / max |W|²`. With full momentum the iteration is stable below 4/3.
const STEP: f64 = 1.28;
/// Cap on the momentum, which rises as `k / (k + 1)`. On sparse traces that converges sooner than the usual
/// `k / (k + 3)`.
const MAX_MOMENTUM: f32 = 0.95;

/// FISTA on one run, over every site whose wavelet reaches into it.
///
/// It works on traces divided by the threshold, so that neither scale matters to `f32`.
#[derive(Debug, Clone)]
pub(crate) struct Fista {
    forward: Filter,
    adjoint: Filter,
    /// The number of sites less the number of samples.
    extra_sites: usize,
    /// The number of sites before the first sample.
    lead: usize,
    /// What traces are divided by, and what the solution is multiplied by.
    trace_unit: f64,
    reflectivity_unit: f64,
}

impl Fista {
    pub(crate) fn new(model: &TraceModel, weight: f64) -> Self {
        let samples = model.wavelet.samples();
        let size = fft::fast_size((8 * samples.len()).max(512));
        let power: Vec<f64> = fft::forward(samples, size).iter().map(|w| w.norm_sqr()).collect();
        // Dividing the wavelet by this gain makes the step of the iteration one.
        let gain = (power.iter().copied().fold(0.0, f64::max) / STEP).sqrt();
        // This is the spectrum of the noise after correlation with the wavelet.
        let matched: Vec<f64> =
            power.iter().zip(model.noise.spectrum(size)).map(|(w, n)| w * n).collect();
        // Past these weights the result no longer changes, and `f32` would overflow.
        let weight = weight.clamp(1e-9, 1e20);
        let trace_unit = weight * spectrum::mean(&matched).sqrt() / gain;

        let extra_sites = samples.len() - 1;
        let mut taps: Vec<f64> = samples.iter().map(|w| w / gain).collect();
        let forward = Filter::new(&taps, extra_sites);
        taps.reverse();
        let (adjoint, lead) = (Filter::new(&taps, 0), extra_sites - model.wavelet.zero());
        Self {
            forward,
            adjoint,
            extra_sites,
            lead,
            trace_unit,
            reflectivity_unit: trace_unit / gain,
        }
    }

    pub(crate) fn solve(&self, run: &[f32], output: &mut [f32]) {
        // Its loops are vectorised for the instruction set at hand.
        let sites = dispatch!(Level::new(), _simd => self.sites(run, TOLERANCE));
        for (out, &x) in output.iter_mut().zip(&sites[self.lead..]) {
            *out = (f64::from(x) * self.reflectivity_unit) as f32;
        }
    }

    #[inline(always)]
    fn sites(&self, run: &[f32], tolerance: f32) -> Vec<f32> {
        let data: Vec<f32> = run.iter().map(|&y| (f64::from(y) / self.trace_unit) as f32).collect();
        let zeros = || vec![0.0_f32; run.len() + self.extra_sites];
        let (mut current, mut ahead, mut descent) = (zeros(), zeros(), zeros());
        let mut residual = data.clone();
        for step in 0..MAX_STEPS {
            self.adjoint.apply(&residual, &mut descent);
            let momentum = (step as f32 / (step as f32 + 1.0)).min(MAX_MOMENTUM);
            for ((x, z), d) in current.iter_mut().zip(&mut ahead).zip(&mut descent) {
                // A step downhill from the point `z` ahead is followed by soft thresholding at one.
                let moved = *z + *d;
                let next = moved - moved.clamp(-1.0, 1.0);
                *d = next - *x;
                (*x, *z) = (next, next + momentum * *d);
            }
            if step % 4 == 3 && energy(&descent) <= tolerance * energy(&current) {
                break;
            }
            self.forward.apply(&ahead, &mut residual);
            residual.iter_mut().zip(&data).for_each(|(e, y)| *e = y - *e);
        }
        current
    }
}

/// The sum is in `f32` and runs in sixteen lanes, so that it vectorises.
#[inline(always)]
fn energy(values: &[f32]) -> f32 {
    let mut lanes = [0.0; 16];
    let (chunks, rest) = values.as_chunks::<16>();
    for chunk in chunks {
        lanes.iter_mut().zip(chunk).for_each(|(sum, x)| *sum += x * x);
    }
    lanes.iter().sum::<f32>() + rest.iter().map(|x| x * x).sum::<f32>()
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::{BernoulliGaussian, Noise, Wavelet};
    use nalgebra::{DMatrix, DVector};
    use rand::RngExt;

    #[test]
    fn the_solution_meets_the_optimality_conditions() {
        let taps = [-0.8, 2.0, 0.9, -0.6];
        let wavelet = Wavelet::new(taps.to_vec(), 1, 4.0).unwrap();
        let threshold = 1.5 * (0.04 * wavelet.energy()).sqrt();
        let prior = BernoulliGaussian::new(0.1, 1.0, 0.0).unwrap();
        let fista = Fista::new(&TraceModel::new(wavelet, prior, Noise::white(0.04).unwrap()), 1.5);
        let mut rng = blindseis_signal::stream(0, &[]);
        let run: Vec<f32> = (0..60).map(|_| rng.random_range(-1.0..1.0)).collect();

        let r = DVector::from_vec(fista.sites(&run, 0.0)).cast::<f64>() * fista.reflectivity_unit;
        let w = DMatrix::from_fn(60, 63, |t, k| *taps.get((t + 3).wrapping_sub(k)).unwrap_or(&0.0));
        let pull = w.transpose() * (DVector::from_vec(run).cast::<f64>() - &w * &r) / threshold;
        assert!(r.iter().filter(|&&x| x != 0.0).count() > 10);
        for (&x, &pull) in r.iter().zip(&pull) {
            assert!(if x == 0.0 { pull.abs() < 1.001 } else { (pull - x.signum()).abs() < 1e-3 });
        }
    }
}
