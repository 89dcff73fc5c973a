//! Both samplers against a posterior found by summing over every support with dense algebra.

use blindseis_mcmc::{CollapsedChain, Kernel, Sampler, Schedule, Target};
use blindseis_signal::{BernoulliGaussian, Noise, TraceModel, Wavelet, fft, stream};
use nalgebra::{DMatrix, DVector};
use rand::RngExt;

const RUN: [f32; 15] =
    [0.9, 0.3, -0.8, 0.2, 1.4, 0.1, -1.2, -0.1, 0.2, 0.0, -0.6, 0.9, 1.1, -0.5, -0.9];
const WAVELET: [f64; 4] = [-0.5, 1.0, 0.6, -0.7];
const LEAD: usize = 2;

fn model(weak: f64, noise: Vec<f64>) -> TraceModel {
    let wavelet = Wavelet::new(WAVELET.to_vec(), 1, 4.0).unwrap();
    TraceModel::new(
        wavelet,
        BernoulliGaussian::new(0.2, 1.5, weak).unwrap(),
        Noise::coloured(noise).unwrap(),
    )
}

struct Exact {
    evidence: f64,
    probability: DVector<f64>,
    mean: DVector<f64>,
    square: DVector<f64>,
}

/// A Gaussian posterior and its weight, as sites are made strong one rank-one update at a time.
struct Node {
    support: u32,
    weight: f64,
    mean: DVector<f64>,
    /// `Hᵀ C⁻¹ H`, with `C` the covariance of the data.
    gram: DMatrix<f64>,
}

fn enumerate(model: &TraceModel, run: &[f32]) -> Exact {
    let (n, sites) = (run.len(), run.len() + WAVELET.len() - 1);
    let h =
        DMatrix::from_fn(n, sites, |t, k| *WAVELET.get((t + 3).wrapping_sub(k)).unwrap_or(&0.0));
    let lags = fft::inverse(model.noise.spectrum(4096), 4096);
    let noise = DMatrix::from_fn(n, n, |i, j| lags[i.abs_diff(j)]);
    let covariance = noise + &h * h.transpose() * model.prior.weak_variance();
    let precision = covariance.clone().try_inverse().unwrap();
    let y = DVector::from_iterator(n, run.iter().map(|&y| f64::from(y)));
    let weight = (-0.5 * y.dot(&(&precision * &y))).exp()
        / (covariance * std::f64::consts::TAU).determinant().sqrt()
        * (1.0 - model.prior.density()).powi(sites as i32);
    let root = Node {
        support: 0,
        weight,
        mean: h.transpose() * &precision * y,
        gram: h.transpose() * precision * &h,
    };
    let zeros = DVector::zeros(sites);
    let mut sums =
        Exact { evidence: 0.0, probability: zeros.clone(), mean: zeros.clone(), square: zeros };
    visit(&root, 0, &model.prior, &mut sums);
    let total = sums.evidence;
    Exact {
        evidence: total,
        probability: sums.probability / total,
        mean: sums.mean / total,
        square: sums.square / total,
    }
}

fn visit(node: &Node, next: usize, prior: &BernoulliGaussian, sums: &mut Exact) {
    sums.evidence += node.weight;
    for k in 0..node.mean.len() {
        let strong = node.support >> k & 1 == 1;
        let variance = if strong { prior.strong_variance() } else { prior.weak_variance() };
        let mean = variance * node.mean[k];
        sums.probability[k] += node.weight * f64::from(strong);
        sums.mean[k] += node.weight * mean;
        sums.square[k] +=
            node.weight * (mean * mean + variance - variance * variance * node.gram[(k, k)]);
    }
    for k in next..node.mean.len() {
        let column = node.gram.column(k);
        let shrunk = 1.0 / (column[k] + 1.0 / prior.spike_variance());
        let factor =
            (shrunk / prior.spike_variance()).sqrt() * (0.5 * shrunk * node.mean[k].powi(2)).exp();
        let child = Node {
            support: node.support | 1 << k,
            weight: node.weight * factor * prior.density() / (1.0 - prior.density()),
            mean: &node.mean - column * (shrunk * node.mean[k]),
            gram: &node.gram - column * column.transpose() * shrunk,
        };
        visit(&child, k + 1, prior, sums);
    }
}

fn assert_matches(model: &TraceModel, run: &[f32], sampler: Sampler, sweeps: usize) {
    let exact = enumerate(model, run);
    let mut schedule = Schedule::default();
    (schedule.chains, schedule.sweeps) = (2, sweeps);
    let found =
        Target::new(model, sampler).unwrap().posterior(run, &schedule, 0, &[], &()).unwrap();
    for t in 0..run.len() {
        let k = t + LEAD;
        let deviation = (exact.square[k] - exact.mean[k].powi(2)).sqrt();
        let pairs = [
            (found.probability[t], exact.probability[k]),
            (found.mean[t], exact.mean[k]),
            (found.deviation[t], deviation),
        ];
        assert!(
            pairs.iter().all(|&(a, b)| (f64::from(a) - b).abs() < 0.012),
            "sample {t}: {pairs:?}"
        );
    }
    assert!(found.convergence.r_hat < 1.01);
}

#[test]
fn gibbs_matches_the_enumerated_posterior() {
    assert_matches(&model(0.02, vec![0.1]), &RUN[..11], Sampler::Gibbs, 300_000);
    assert_matches(&model(0.0, vec![0.2]), &RUN[..7], Sampler::Gibbs, 200_000);
}

#[test]
fn collapsed_matches_the_enumerated_posterior() {
    assert_matches(&model(0.02, vec![0.1]), &RUN, Sampler::Collapsed, 50_000);
    assert_matches(&model(0.0, vec![0.02]), &RUN, Sampler::Collapsed, 50_000);
}

#[test]
fn collapsed_matches_it_with_coloured_noise_and_on_runs_shorter_than_a_block() {
    assert_matches(
        &model(0.01, vec![0.3, 0.05, 0.02, 0.1]),
        &RUN[..14],
        Sampler::Collapsed,
        50_000,
    );
    assert_matches(&model(0.05, vec![0.2]), &RUN[..6], Sampler::Collapsed, 200_000);
}

#[test]
fn whole_draws_of_the_collapsed_sampler_have_the_posterior_moments() {
    let model = model(0.1, vec![0.3, 0.05, 0.1]);
    let exact = enumerate(&model, &RUN[..13]);
    let mut chain =
        Target::new(&model, Sampler::Collapsed).unwrap().chain(&RUN[..13], stream(0, &[]));
    let (mut mean, mut square) = (DVector::zeros(16), DVector::zeros(16));
    for _ in 0..60_000 {
        chain.sweep();
        let draw = DVector::from_vec(chain.draw().reflectivity);
        square += draw.component_mul(&draw) / 60_000.0;
        mean += draw / 60_000.0;
    }
    assert!((mean - exact.mean).amax() < 0.02 && (square - exact.square).amax() < 0.03);
}

#[test]
fn the_samplers_agree_on_a_run_of_many_blocks() {
    let run: Vec<f32> = (0..90).map(|t| RUN[t * 7 % 15] * RUN[t / 6]).collect();
    let [gibbs, collapsed] =
        [(Sampler::Gibbs, 60_000), (Sampler::Collapsed, 20_000)].map(|(sampler, sweeps)| {
            let mut schedule = Schedule::default();
            (schedule.chains, schedule.sweeps) = (2, sweeps);
            Target::new(&model(0.01, vec![0.15]), sampler)
                .unwrap()
                .posterior(&run, &schedule, 0, &[], &())
                .unwrap()
        });
    for (a, b) in
        [(&gibbs.probability, &collapsed.probability), (&gibbs.strong_mean, &collapsed.strong_mean)]
    {
        assert!(a.iter().zip(b).all(|(a, b)| (a - b).abs() < 0.02), "{a:?} {b:?}");
    }
}

#[test]
fn the_evidence_is_a_lower_bound_that_is_tight_in_strong_noise() {
    for (noise, slack) in [(0.1, 4.0), (10.0, 0.03)] {
        let model = model(0.02, vec![noise]);
        let mut chain =
            CollapsedChain::new(&Kernel::new(&model).unwrap(), &RUN[..13], stream(0, &[]));
        let mean =
            (0..20_000).map(|_| (chain.sweep(), chain.log_evidence()).1).sum::<f64>() / 20_000.0;
        let gap = enumerate(&model, &RUN[..13]).evidence.ln() - mean;
        assert!((-0.005..slack).contains(&gap), "{gap}");
    }
}

#[test]
fn a_new_prior_leaves_the_drawn_amplitudes_alone() {
    let (before, mut after) = (model(0.0, vec![0.02]), model(0.0, vec![0.02]));
    after.prior = BernoulliGaussian::new(0.1, 6.0, 0.0).unwrap();
    for sampler in [Sampler::Collapsed, Sampler::Gibbs] {
        let mut chain = Target::new(&before, sampler).unwrap().chain(&RUN, stream(0, &[]));
        chain.anneal(10);
        let drawn = DVector::from_vec(chain.draw().reflectivity);
        chain.retarget(&Target::new(&after, sampler).unwrap(), 3.0);
        assert!(
            drawn.amax() > 0.5
                && (DVector::from_vec(chain.draw().reflectivity) - drawn * 3.0).amax() < 1e-5
        );
    }
}

/// Isolated spikes, and two clusters of three, under a narrow-band wavelet.
fn clustered(noise: f64) -> (TraceModel, Vec<f32>) {
    let wavelet = blindseis_signal::synth::ricker(30.0, 31, 4.0).unwrap();
    let mut earth = vec![0.0; 300];
    let spikes = [
        (20, 1.0),
        (70, -1.2),
        (73, 0.8),
        (75, 0.9),
        (140, 1.5),
        (221, 0.7),
        (223, -1.1),
        (226, -0.6),
        (298, 1.0),
    ];
    spikes.into_iter().for_each(|(at, spike)| earth[at] = spike);
    let mut rng = stream(1, &[]);
    let noisy = |y: &f64| (y + (3.0 * noise).sqrt() * rng.random_range(-1.0..1.0)) as f32;
    let run = fft::convolve(&earth, wavelet.samples())[15..315].iter().map(noisy).collect();
    let prior = BernoulliGaussian::new(0.03, 1.0, 0.0).unwrap();
    (TraceModel::new(wavelet, prior, Noise::white(noise).unwrap()), run)
}

#[test]
fn chains_that_are_added_only_where_needed_reach_the_mean_of_whole_ones() {
    let (model, run) = clustered(0.01);
    let target = Target::new(&model, Sampler::Collapsed).unwrap();
    let mean = |chains, most_chains, seed| {
        let mut schedule = Schedule::default();
        (schedule.chains, schedule.most_chains, schedule.sweeps) = (chains, most_chains, 32);
        (schedule.effective_draws, schedule.tolerance) = (1000.0, 0.0);
        DVector::from_vec(target.posterior(&run, &schedule, seed, &[], &()).unwrap().mean)
    };
    let whole = mean(500, 500, 99);
    let error =
        |most| (0..8).map(|seed| (mean(1, most, seed) - &whole).norm_squared()).sum::<f32>();
    assert!(error(100) < 0.05 * error(1), "{} against {}", error(100), error(1));
}

#[test]
fn clusters_of_three_spikes_do_not_stick_in_clear_traces() {
    let (model, run) = clustered(3e-4);
    let target = Target::new(&model, Sampler::Collapsed).unwrap();
    let found = |&seed: &u64| {
        let mean = target.posterior(&run, &Schedule::default(), seed, &[], &()).unwrap().mean;
        (mean[73] - 0.8).abs() < 0.2 && (mean[223] + 1.1).abs() < 0.2
    };
    assert!((0..40).filter(found).count() >= 38, "{}", (0..40).filter(found).count());
}

#[test]
fn short_chains_that_mix_at_once_have_an_r_hat_of_one() {
    // A spike that stands out can lie on either of two samples, and the block move draws that afresh.
    let wavelet = blindseis_signal::synth::ricker(15.0, 41, 4.0).unwrap();
    let mut run = vec![0.0; 400];
    for start in (10..350).step_by(60) {
        run[start..]
            .iter_mut()
            .zip(wavelet.delayed(0.5).samples())
            .for_each(|(y, &w)| *y = w as f32);
    }
    let prior = BernoulliGaussian::new(1e-3, 1.0, 0.0).unwrap();
    let target = Target::new(
        &TraceModel::new(wavelet, prior, Noise::white(0.03).unwrap()),
        Sampler::Collapsed,
    );
    let mut schedule = Schedule::default();
    schedule.chains = 100;
    let found = target.unwrap().posterior(&run, &schedule, 0, &[], &()).unwrap().convergence;
    // Without allowing for halves of only four sweeps it would be over 1.14.
    assert!(found.r_hat < 1.08, "{found:?}");
}
