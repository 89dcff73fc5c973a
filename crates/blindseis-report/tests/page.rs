//! The page for hostile text, and for inputs of extreme shape.

use blindseis::signal::synth::Scenario;
use blindseis::{Model, Preview, Section, Settings, Solver, deconvolve};
use blindseis_report::Report;

fn run(traces: &Section, settings: &Settings) -> (Preview, Option<Model>) {
    let run = deconvolve(traces, settings, &()).unwrap();
    (Preview::of(traces, &run.solution, run.model.as_ref()).unwrap(), run.model)
}

#[test]
fn it_has_every_part_and_text_stays_text() {
    let (preview, model) =
        run(&Scenario::ShortWavelet.draw(0).unwrap().traces, &Settings::default());
    let hostile = "</pre></title><script>alert(1)</script>";
    let model = Model::from_json(&model.unwrap().to_json().replace("auto:", hostile)).unwrap();
    let (warnings, mut report) = ([hostile.to_owned()], Report::new(hostile, &preview));
    (report.model, report.warnings, report.command, report.text_header) =
        (Some(&model), &warnings, Some(hostile), Some(hostile.into()));
    let page = report.to_html().unwrap();
    assert!(page.matches("<script").count() == 2 && page.matches("alert(1)").count() == 6);
    for part in [
        "Input",
        "Output",
        "Residual",
        "95% range",
        "noise",
        "Phase, degrees",
        "Lag, ms",
        "Split R-hat",
        "Frequency, Hz",
    ] {
        assert!(page.contains(part), "{part}");
    }
}

#[test]
fn its_size_is_bounded() {
    let mut settings = Settings::default();
    (settings.solver, settings.operator_length_ms) = (Some(Solver::Predictive), Some(20.0));
    for shape in [(2000, 2000), (1, 500_000), (30_000, 20), (1, 3_000_000)] {
        let (preview, _) =
            run(&Scenario::Spikes.draw_with(shape, -20.0, 0).unwrap().traces, &settings);
        assert!(
            Report::new(&"x".repeat(10_000_000), &preview).to_html().unwrap().len() < 8_000_000,
            "{shape:?}"
        );
    }
}
