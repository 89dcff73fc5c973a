//! The inner loops, each on one thread. Throughput is in samples.

use std::hint::black_box;

use blindseis::decon::{Deconvolver, DenseSolver, Settings, Solver};
use blindseis::field::Lateral;
use blindseis::mcmc::Target;
use blindseis::sem::fit_statistics;
use blindseis::signal::stream;
use blindseis::signal::synth::{Scenario, Survey};
use blindseis::{Error, Sampler, estimate};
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
    dense(&mut criterion)?;
    criterion.final_summary();
    Ok(())
}

/// The two steps under a dense earth: the filter that changes with time, and the mean along the dip.
fn dense(criterion: &mut Criterion) -> Result<(), Error> {
    let traces = Survey::Stack.draw_with((200, 1500), 0)?.traces;
    let model = estimate(&traces, &blindseis::Settings::default(), &())?;
    let conditions = model.conditions().expect("this earth is dense");
    let solver = DenseSolver::new(model.wavelet(), conditions, traces.samples(), true, 1.0)?;
    let mut group = criterion.benchmark_group("stack");
    group.throughput(Throughput::Elements(traces.samples() as u64));
    group.bench_function("filter", |bench| {
        bench.iter(|| solver.mean(black_box(traces.trace(0)), 0))
    });

    let (rows, noise): (Vec<&[f32]>, _) = (traces.iter().collect(), 0.1 * traces.power() as f32);
    let lateral = Lateral::new(conditions.period, Lateral::MOST_REACH);
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("a thread can be started");
    group.throughput(Throughput::Elements(traces.data().len() as u64));
    group.bench_function("neighbours", |bench| {
        bench.iter(|| pool.install(|| lateral.mix(&rows, &rows, &|_, _| noise, 0..rows.len())))
    });
    Ok(())
}
