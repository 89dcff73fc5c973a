//! Streams traces from a store of one's own, in constant memory: `cargo run --release -p blindseis --example own_source`.

use std::ops::Range;

use blindseis::engine::{Block, InOrder, Plan, Solved, run, survey_of};
use blindseis::signal::synth::Scenario;
use blindseis::{Error, Section, Settings, Source, Unobserved};

/// It stands in for a database or an object store, which can give any range of traces.
struct Store(Section);

impl Source for Store {
    fn traces(&self) -> usize {
        self.0.traces()
    }

    fn samples(&self) -> usize {
        self.0.samples()
    }

    fn read(&mut self, traces: Range<usize>) -> Result<Section, Error> {
        self.0.window(traces, 0..self.samples()).map_err(|cause| Error::Source(cause.into()))
    }
}

fn main() -> Result<(), Error> {
    let (store, settings) =
        (&mut Store(Scenario::Multichannel.draw(0)?.traces), Settings::default());

    // The estimate reads only a bounded sample of the traces.
    let model = blindseis::estimate_from(store, &settings, &Unobserved)?;
    let survey = survey_of(store, &settings)?;
    let plan =
        Plan::new(Some(&model), &settings, &survey, store.samples(), model.wavelet().dt_ms())?;

    // The sink gets the blocks in order, and would write each back to the store.
    let outcome = run(
        &plan,
        &mut InOrder::new(store, &survey),
        0..u64::MAX,
        |block, solved: Solved| {
            println!(
                "traces {:?}: power {:.3}",
                block.numbers(),
                solved.solution.reflectivity.power()
            );
            Ok(())
        },
        &Unobserved,
    )?;
    println!("{} traces, {} warnings", outcome.traces, outcome.warnings.len());
    Ok(())
}
