//! The papers' sampler, written for reading rather than speed.

use std::sync::Arc;

use blindseis_signal::{Stream, TraceModel};
use rand::RngExt;
use rand_distr::StandardNormal;

use crate::state::{CELL, Draw, Sums, lead, moved};

#[derive(Debug, Clone)]
pub(crate) struct GibbsChain {
    model: Arc<TraceModel>,
    noise_variance: f64,
    pub(crate) run: Vec<f32>,
    residual: Vec<f64>,
    state: Draw,
    pub(crate) rng: Stream,
}

/// The distribution of one site given all others: a mixture of a weak and a strong Gaussian.
struct Conditional {
    probability: f64,
    means: [f64; 2],
    variances: [f64; 2],
}

impl GibbsChain {
    pub(crate) fn new(model: &Arc<TraceModel>, run: &[f32], rng: Stream) -> Self {
        let sites = run.len() + model.wavelet.samples().len() - 1;
        Self {
            model: Arc::clone(model),
            noise_variance: model.noise.variance(),
            run: run.to_vec(),
            residual: run.iter().map(|&y| y.into()).collect(),
            state: Draw { reflectivity: vec![0.0; sites], strong: vec![false; sites] },
            rng,
        }
    }

    pub(crate) fn observe(&mut self, run: &[f32], model: &Arc<TraceModel>, gain: f64) {
        let reflectivity = moved(&self.state.reflectivity, &self.model, model);
        let strong = moved(&self.state.strong, &self.model, model);
        *self = Self::new(model, run, self.rng.clone());
        self.state.strong = strong;
        reflectivity.iter().enumerate().for_each(|(site, r)| self.set(site, gain * r));
    }

    pub(crate) fn sharpness(&self) -> f64 {
        self.model.prior.spike_variance() * self.model.wavelet.energy() / self.noise_variance
    }

    pub(crate) fn draw(&self) -> Draw {
        self.state.clone()
    }

    pub(crate) fn tempered_sweep(&mut self, inverse_temperature: f64) {
        for site in 0..self.state.strong.len() {
            let conditional = self.conditional(site, self.noise_variance / inverse_temperature);
            let strong = self.rng.random::<f64>() < conditional.probability;
            let normal: f64 = self.rng.sample(StandardNormal);
            let q = usize::from(strong);
            self.state.strong[site] = strong;
            self.set(site, conditional.means[q] + conditional.variances[q].sqrt() * normal);
        }
    }

    pub(crate) fn accumulate(&self, sums: &mut [Sums]) {
        let unit = self.model.prior.spike_variance().sqrt();
        for t in 0..self.run.len() {
            let Conditional { probability, means, variances } =
                self.conditional(t + lead(&self.model), self.noise_variance);
            let weights = [1.0 - probability, probability];
            let part = |q: usize| weights[q] * means[q] / unit;
            let square = |q: usize| weights[q] * (means[q].powi(2) + variances[q]) / unit.powi(2);
            let (sums, at) = (&mut sums[t / CELL], t % CELL);
            sums.probability[at] += probability as f32;
            sums.weak[at] += part(0) as f32;
            sums.strong[at] += part(1) as f32;
            sums.square[at] += (square(0) + square(1)) as f32;
            sums.squared_mean[at] += (part(0) + part(1)).powi(2) as f32;
        }
    }

    /// The distribution of one site given the others (Rosec 2003, eq. 11-12). With `e` the trace less all other
    /// sites, class `q` has the variance `vq = 1 / (1 / σq² + ‖w‖² / σ²)` and the mean `mq = vq wᵀe / σ²`,
    /// and its probability goes as its prior times `√(vq / σq²) exp(mq² / 2 vq)`. The sums are taken over
    /// recorded samples only.
    fn conditional(&self, site: usize, noise_variance: f64) -> Conditional {
        let (wavelet, samples) = footprint(&self.model, site, self.run.len());
        let energy: f64 = wavelet.iter().map(|h| h * h).sum();
        let matched: f64 = wavelet.iter().zip(&self.residual[samples]).map(|(h, e)| h * e).sum();
        let z = (matched + energy * self.state.reflectivity[site]) / noise_variance;

        let prior = self.model.prior;
        let priors = [prior.weak_variance(), prior.strong_variance()];
        let shrinkage = priors.map(|s| 1.0 / (1.0 + s * energy / noise_variance));
        let variances = [0, 1].map(|q| priors[q] * shrinkage[q]);
        let log_odds = (prior.density() / (1.0 - prior.density())).ln()
            + 0.5 * (shrinkage[1] / shrinkage[0]).ln()
            + 0.5 * (variances[1] - variances[0]) * z * z;
        Conditional {
            probability: 1.0 / (1.0 + (-log_odds).exp()),
            means: variances.map(|v| v * z),
            variances,
        }
    }

    fn set(&mut self, site: usize, value: f64) {
        let change = value - std::mem::replace(&mut self.state.reflectivity[site], value);
        let (wavelet, samples) = footprint(&self.model, site, self.run.len());
        self.residual[samples].iter_mut().zip(wavelet).for_each(|(e, h)| *e -= change * h);
    }
}

/// The part of a site's wavelet that was recorded, and the samples that it covers.
fn footprint(model: &TraceModel, site: usize, samples: usize) -> (&[f64], std::ops::Range<usize>) {
    let wavelet = model.wavelet.samples();
    let covered = (site + 1).saturating_sub(wavelet.len())..(site + 1).min(samples);
    (&wavelet[wavelet.len().saturating_sub(site + 1)..][..covered.len()], covered)
}
