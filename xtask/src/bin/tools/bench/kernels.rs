//! Fast paths against the plain ones that they replace, on one thread.

use std::hint::black_box;
use std::time::Instant;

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
        let start = Instant::now();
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

/// The default schedule against whole chains, by the seconds that one effective draw of a trace takes.
pub(super) fn mixing(bench: &mut Bench) -> Result<()> {
    const SEEDS: usize = 6;
    for (scenario, snr_db) in
        [(Scenario::Spikes, 15.0), (Scenario::Spikes, 30.0), (Scenario::Marine, 16.0)]
    {
        let truth = scenario.draw_with((bench.size(80), 1000), snr_db, 0)?;
        let model = fit_statistics(&truth.traces, &truth.wavelet, None, 0, &())?;
        let (target, samples) =
            (Target::new(&model, Sampler::Collapsed)?, truth.traces.data().len());
        // The draws are the posterior's variance over that of its mean between seeds, which a stuck chain cannot hide.
        let measure = |schedule: &Schedule| -> Result<(f64, Option<f64>)> {
            let (mut sums, mut squares, mut variance, mut error) =
                (vec![0.0; samples], 0.0, 0.0, 0.0);
            let (mut seconds, seeds) = (0.0, SEEDS as f64);
            for seed in 0..SEEDS as u64 {
                let (start, mut means) = (Instant::now(), Vec::new());
                for (trace, key) in truth.traces.iter().zip(0..) {
                    let posterior = target.posterior(trace, schedule, seed, &[key], &())?;
                    variance +=
                        posterior.deviation.iter().map(|&d| f64::from(d).powi(2)).sum::<f64>()
                            / seeds;
                    means.extend(posterior.mean);
                }
                seconds += start.elapsed().as_secs_f64() / seeds;
                sums.iter_mut().zip(&means).for_each(|(sum, &mean)| *sum += f64::from(mean));
                squares += means.iter().map(|&mean| f64::from(mean).powi(2)).sum::<f64>();
                error += misfit(section_ncc(&truth.traces.with_data(means)?, &truth.reflectivity))
                    / seeds;
            }
            let noise =
                (squares - sums.iter().map(|sum| sum * sum).sum::<f64>() / seeds) / (seeds - 1.0);
            Ok((seconds / truth.traces.traces() as f64 * noise / (variance + noise), Some(error)))
        };
        let mut whole = Schedule::default();
        (whole.chains, whole.most_chains) = (4, 4);
        let (ours, theirs) = (measure(&Schedule::default())?, measure(&whole)?);
        let work = format!(
            "Microseconds an effective draw of 1,000 samples, {} at {snr_db} dB",
            scenario.name()
        );
        bench.add(&work, "four whole chains", (1e6 * ours.0, ours.1), (1e6 * theirs.0, theirs.1));
    }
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
