//! What moved to the engine and the jobs after it was released keeps its path, and still agrees with `run`.

#[expect(unused_imports, reason = "that they resolve is the test")]
use blindseis::{
    Deconvolution, Diagnostics, Error, Estimator, Gathers, Mixing, Model, Multiples, Optimiser,
    Panel, PeakRule, Place, PronyOrders, Shared, Slice, Source, Start, Stations, Switch, TimeZero,
    Window, estimate, estimate_from,
    files::{
        Acquisition, Finished, Inspected, Job, OpenJob, PartWriter, SharedOutput, Summary, Times,
        Well, convert, convert_all, convert_with, open_with, read_model, read_well, write_model,
    },
};

use blindseis::files::{Geometry, open};
use blindseis::signal::synth::Scenario;
use blindseis::{Applier, Preview, Settings, Solver, Unobserved, deconvolve};

#[test]
fn an_applier_and_a_preview_give_what_a_run_gives() {
    let traces = Scenario::Multichannel.draw(0).unwrap().traces;
    let settings = Settings::default().with_solver(Solver::Predictive).with_line_traces(5);
    let run = deconvolve(&traces, &settings, &Unobserved).unwrap();

    let applier = Applier::new(None, &settings, traces.samples(), traces.dt_ms()).unwrap();
    assert_eq!(applier.apply(&traces, 0, 0..usize::MAX, &Unobserved).unwrap(), run.solution);
    assert_eq!(Preview::of_cube(&traces, &run.solution, None, Some(5)).unwrap().slices.len(), 3);

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("line.sgy");
    blindseis::io::write_section(&path, &traces).unwrap();
    assert_eq!(Geometry::of(&mut open(&path).unwrap(), [None; 2]).unwrap(), None);
}
