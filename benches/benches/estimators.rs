//! Each estimator on one scenario, and the default on a dense line and a cube, on all cores.

use blindseis::signal::synth::{Scenario, Survey};
use blindseis::{Error, Estimator, Settings, Solver, Unobserved, estimate};
use criterion::{Criterion, SamplingMode, Throughput};

fn main() -> Result<(), Error> {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let traces = Scenario::Multichannel.draw_with((8, 300), 20.0, 0)?.traces;
    let mut group = criterion.benchmark_group("estimate");
    group.sampling_mode(SamplingMode::Flat);
    for &estimator in Estimator::ALL {
        let settings = Settings::default().with_estimator(estimator).with_solver(Solver::Wiener);
        estimate(&traces, &settings, &Unobserved)?;
        group.bench_function(format!("{estimator:?}"), |bench| {
            bench.iter(|| estimate(&traces, &settings, &Unobserved))
        });
    }
    group.finish();

    let (traces, line) = (Survey::Stack.draw_with((400, 1500), 0)?.traces, Settings::default());
    let model = estimate(&traces, &line, &Unobserved)?;
    let mut group = criterion.benchmark_group("dense");
    group
        .sampling_mode(SamplingMode::Flat)
        .throughput(Throughput::Elements(traces.data().len() as u64));
    group.bench_function("estimate", |bench| bench.iter(|| estimate(&traces, &line, &Unobserved)));
    for (name, settings) in [("line", line.clone()), ("cube", line.with_line_traces(20))] {
        group.bench_function(name, |bench| {
            bench.iter(|| model.apply(&traces, &settings, &Unobserved))
        });
    }
    group.finish();
    criterion.final_summary();
    Ok(())
}
