//! The inner loops, each on one trace and one thread. Throughput is in samples.

use std::hint::black_box;

use blindseis::decon::{Deconvolver, Settings, Solver};
use blindseis::mcmc::Target;
use blindseis::sem::fit_statistics;
use blindseis::signal::stream;
use blindseis::signal::synth::Scenario;
use blindseis::{Error, Sampler};
use criterion::{Criterion, Throughput};

fn main() -> Result<(), Error> {
    let mut criterion = Criterion::default().configure_from_args();
    for scenario in [Scenario::Spikes, Scenario::Marine] {
        let truth = scenario.draw(0)?;
        let (model, trace) =
            (fit_statistics(&truth.traces, &truth.wavelet, None, 0, &())?, truth.traces.trace(0));
        let mut group = criterion.benchmark_group(scenario.name());
        group.throughput(Throughput::Elements(trace.len() as u64));
        for sampler in [Sampler::Collapsed, Sampler::Gibbs] {
            let mut chain = Target::new(&model, sampler)?.chain(trace, stream(0, &[]));
            chain.anneal(50);
            group
                .bench_function(format!("sweep/{sampler:?}"), |bench| bench.iter(|| chain.sweep()));
        }
        for solver in [Solver::PosteriorMean, Solver::L1, Solver::Wiener] {
            let mut settings = Settings::default();
            settings.solver = solver;
            let deconvolver = Deconvolver::new(&model, &settings)?;
            let solve = || deconvolver.solve_trace(black_box(trace), &[], &());
            group.bench_function(format!("solve/{solver:?}"), |bench| bench.iter(solve));
        }
    }
    criterion.final_summary();
    Ok(())
}
