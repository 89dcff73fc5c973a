//! Fast paths against the plain ones that they replace, on one thread.

use std::hint::black_box;

use anyhow::Result;
use blindseis::mcmc::{Schedule, Target};
use blindseis::sem::fit_statistics;
use blindseis::signal::fft::{self, Complex64};
use blindseis::signal::merit::{misfit, section_ncc};
use blindseis::signal::synth::Scenario;
use blindseis::smbd::Pairs;
use blindseis::{Sampler, Section};

use super::Bench;

/// The reference sampler doubles its sweeps until it matches a short run of the collapsed one.
pub(super) fn samplers(bench: &mut Bench) -> Result<()> {
    let truth = Scenario::Spikes.draw_with((bench.size(20), 1000), 15.0, 0)?;
    let model = fit_statistics(&truth.traces, &truth.wavelet, None, 0, &())?;
    let measure = |sampler: Sampler, sweeps: usize| -> Result<(f64, Option<f64>)> {
        let (target, mut schedule, mut means) =
            (Target::new(&model, sampler)?, Schedule::default(), Vec::new());
        (schedule.chains, schedule.most_chains, schedule.burn_in, schedule.sweeps) =
            (1, 1, sweeps / 2, sweeps / 2);
        let start = std::time::Instant::now();
        for (trace, key) in truth.traces.iter().zip(0..) {
            means.extend(target.posterior(trace, &schedule, 0, &[key], &())?.mean);
        }
        Ok((
            start.elapsed().as_secs_f64(),
            Some(misfit(section_ncc(&truth.traces.with_data(means)?, &truth.reflectivity))),
        ))
    };
    let (ours, mut sweeps) = (measure(Sampler::Collapsed, 32)?, 128);
    let mut theirs = measure(Sampler::Gibbs, sweeps)?;
    while theirs.1 > ours.1 && sweeps < 4096 {
        sweeps *= 2;
        theirs = measure(Sampler::Gibbs, sweeps)?;
    }
    let ending = if theirs.1 > ours.1 { "still short of that error" } else { "the same error" };
    bench.add(
        "Collapsed sampler, 32 sweeps",
        &format!("Gibbs, {sweeps} sweeps: {ending}"),
        ours,
        theirs,
    );
    Ok(())
}

pub(super) fn pairs(bench: &mut Bench) -> Result<()> {
    let measure = |traces: usize| -> Result<_> {
        let section = Scenario::Multichannel.draw_with((traces, 300), 12.0, 0)?.traces;
        let (pairs, x): (_, Vec<f64>) =
            (Pairs::new(&section), section.data().iter().rev().map(|&d| d.into()).collect());
        let seconds = bench.seconds(|| {
            (0..20).for_each(|_| drop(black_box(pairs.apply(&x))));
            Ok(())
        })?;
        Ok((seconds / 20.0, pairs.apply(&x), section, x))
    };
    let ((ours, fast, section, x), (tenfold, ..)) = (measure(200)?, measure(2000)?);
    let mut plain = Vec::new();
    let theirs = bench.seconds(|| {
        plain = pairwise(&section, &x);
        Ok(())
    })?;
    let error = fast.iter().zip(&plain).map(|(a, b)| (a - b).powi(2)).sum::<f64>()
        / plain.iter().map(|b| b * b).sum::<f64>();
    bench.add(
        "SMBD gradient, 200 traces",
        "every pair formed, by FFT",
        (ours, Some(error)),
        (theirs, None),
    );
    bench.add("SMBD gradient, 200 traces", "2,000 traces", (ours, None), (tenfold, None));
    Ok(())
}

/// `Aᵀ (A x)`, forming each pair's block of `A x`.
fn pairwise(section: &Section, x: &[f64]) -> Vec<f64> {
    let (samples, size) = (section.samples(), fft::fast_size(2 * section.samples()));
    let d: Vec<_> = section.iter().map(|trace| fft::forward(trace, size)).collect();
    let x: Vec<_> = x.chunks(samples).map(|trace| fft::forward(trace, size)).collect();
    let mut sums = vec![vec![Complex64::ZERO; size / 2 + 1]; d.len()];
    for (p, q) in (0..d.len()).flat_map(|p| (0..p).map(move |q| (p, q))) {
        let block =
            fft::inverse((0..=size / 2).map(|k| d[p][k] * x[q][k] - d[q][k] * x[p][k]), size);
        for (k, e) in fft::forward(&block, size).into_iter().enumerate() {
            sums[q][k] += d[p][k].conj() * e;
            sums[p][k] -= d[q][k].conj() * e;
        }
    }
    sums.into_iter().flat_map(|sum| fft::inverse(sum, size).into_iter().take(samples)).collect()
}
