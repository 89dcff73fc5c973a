//! Routine handling does not change the default's answer, and it invents nothing.

use blindseis::field::Basis;
use blindseis::files::Job;
use blindseis::io::write_section;
use blindseis::signal::merit::{align, section_ncc};
use blindseis::signal::stream;
use blindseis::signal::synth::{Colour, Survey, ricker, with_noise};
use blindseis::{
    Deconvolution, Error, Model, Preview, Q, Record, Section, Settings, Solver, Switch, deconvolve,
    estimate,
};

/// A section of `like`'s shape, with a `value` for each trace and sample.
fn section(like: &Section, value: impl Fn(usize, usize) -> f32) -> Section {
    let samples = like.samples();
    like.with_data((0..like.data().len()).map(|at| value(at / samples, at % samples)).collect())
        .unwrap()
}

/// White noise of `like`'s shape and power.
fn noise(like: &Section, seed: u64) -> Section {
    let noisy = with_noise(like, 0.0, Colour::White, &mut stream(seed, &[])).unwrap();
    section(like, |trace, t| noisy.trace(trace)[t] - like.trace(trace)[t])
}

fn run(traces: &Section, settings: &Settings) -> (Model, Section) {
    let Deconvolution { model, solution, .. } = deconvolve(traces, settings, &()).unwrap();
    (model.unwrap(), solution.reflectivity)
}

fn doubles(samples: &[f32]) -> Vec<f64> {
    samples.iter().map(|&y| y.into()).collect()
}

fn reach(model: &Model) -> usize {
    model.conditions().unwrap().reach
}

/// An air-gun line, with each trace three samples later than the last.
fn shot() -> Section {
    let line = Survey::AirGun.draw_with((32, 800), 2).unwrap().traces;
    let quiet = noise(&line, 0);
    section(&line, |trace, t| {
        t.checked_sub(3 * trace).map_or(0.01 * quiet.trace(trace)[t], |t| line.trace(trace)[t])
    })
}

#[test]
fn a_gain_padding_and_a_shorter_record_change_neither_the_record_nor_the_output() {
    let drawn = |survey: Survey| survey.draw_with((32, 800), 1).unwrap().traces;
    for (traces, record) in [
        (drawn(Survey::Stack), Record::Stack),
        (drawn(Survey::AirGun), Record::Profile),
        (shot(), Record::Shots),
    ] {
        let output = |traces: &Section, first: usize| {
            let (model, output) = run(traces, &Settings::default());
            assert_eq!(
                model.diagnostics().decision.as_ref().unwrap().record.unwrap().record,
                record
            );
            output.window(0..32, first..first + 560).unwrap()
        };
        let (plain, square) = (output(&traces, 0), |t: usize| ((t + 20) as f32 / 800.0).powi(2));
        let gained = output(&section(&traces, |trace, t| traces.trace(trace)[t] * square(t)), 0);
        let padded: Vec<Vec<f32>> =
            traces.iter().map(|trace| [&[0.0; 50][..], trace, &[0.0; 150]].concat()).collect();
        let changed = [
            section(&gained, |trace, t| gained.trace(trace)[t] / square(t)),
            output(&Section::from_rows(&padded, 4.0).unwrap(), 50),
            output(&traces.window(0..32, 0..640).unwrap(), 0),
        ];
        for (change, changed) in changed.iter().enumerate() {
            // Time zero is a sample of the wavelet, so it can move by a part of one. The sign must stay.
            let found = align(&doubles(changed.data()), &doubles(plain.data()));
            assert!(
                found.correlation > 0.9 && found.shift.abs() < 1.0,
                "{record:?}, {change}: {found:?}"
            );
        }
    }
}

#[test]
fn a_stated_record_goes_before_the_headers_and_they_before_the_cues() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("in.sgy");
    write_section(&path, &Survey::AirGun.draw_with((12, 500), 0).unwrap().traces).unwrap();
    let found = |stated: Record| {
        let mut job = Job::new(&path);
        job.settings.record = Some(stated);
        let model = job.run(&()).unwrap().model.unwrap();
        assert_eq!(Model::from_json(&model.to_json()).unwrap(), model);
        let is_mixed = model.conditions().is_some_and(|conditions| conditions.reach > 0);
        let version = if stated == Record::Shots || is_mixed { 5 } else { 3 };
        assert!(model.to_json().contains(&format!("\"version\": {version}")));
        model
            .diagnostics()
            .decision
            .as_ref()
            .unwrap()
            .record
            .map(|found| (found.record, found.basis))
            .unwrap()
    };
    assert_eq!(found(Record::Auto), (Record::Profile, Basis::FirstArrivals));
    // The sorting code of a stack is 4.
    let mut bytes = std::fs::read(&path).unwrap();
    bytes[3229] = 4;
    std::fs::write(&path, bytes).unwrap();
    assert_eq!(found(Record::Auto), (Record::Stack, Basis::Headers));
    assert_eq!(found(Record::Shots), (Record::Shots, Basis::Stated));
}

#[test]
fn a_zone_without_layers_gets_none() {
    let line = Survey::Stack.draw_with((100, 600), 0).unwrap();
    let chaos = line.wavelet.convolve(&noise(&line.traces, 1)).unwrap();
    let scale = (line.traces.power() / chaos.power()).sqrt() as f32;
    let inside = |trace: usize, t: usize| (25..75).contains(&trace) && (200..450).contains(&t);
    let traces = section(&chaos, |trace, t| {
        if inside(trace, t) { scale * chaos.trace(trace)[t] } else { line.traces.trace(trace)[t] }
    });
    let (model, output) = run(&traces, &Settings::default());
    let continuity = |first: usize, last: usize| {
        let [left, right] =
            [0, 1].map(|next| output.window(first + next..last + next, 240..410).unwrap());
        section_ncc(&left, &right)
    };
    assert!(
        reach(&model) > 1 && continuity(30, 70) < 0.2 && continuity(0, 20) > 0.9,
        "{}",
        continuity(30, 70)
    );
}

#[test]
fn statics_and_unrelated_traces_are_not_averaged_unless_that_is_asked() {
    let line = Survey::Stack.draw_with((48, 600), 0).unwrap();
    assert!(reach(&estimate(&line.traces, &Settings::default(), &()).unwrap()) > 0);
    let statics = section(&line.traces, |trace, t| {
        line.traces.trace(trace)[(t + trace * trace % 11 % 3) % 600]
    });
    assert_eq!(reach(&estimate(&statics, &Settings::default(), &()).unwrap()), 0);
    let asked = estimate(&statics, &Settings::default().with_neighbours(Switch::On), &()).unwrap();
    assert!(reach(&asked) > 0 && asked.diagnostics().averaged_away.unwrap() > 0.0);
    for seed in 0..12 {
        let earth = noise(&line.traces.window(0..5 + seed as usize % 3, 0..500).unwrap(), seed);
        let traces = with_noise(
            &line.wavelet.convolve(&earth).unwrap(),
            20.0,
            Colour::White,
            &mut stream(seed, &[1]),
        )
        .unwrap();
        assert!(
            !estimate(&traces, &Settings::default().with_colour(0.0), &())
                .unwrap()
                .has_lateral_noise(),
            "{seed}"
        );
    }
}

#[test]
fn heavy_averaging_is_a_warning_and_a_lone_trace_gets_the_filter_for_its_own_noise() {
    let line = Survey::Stack.draw_with((60, 600), 0).unwrap();
    let traces = with_noise(&line.traces, -3.0, Colour::White, &mut stream(0, &[])).unwrap();
    let model = estimate(&traces, &Settings::default().with_colour(0.8), &()).unwrap();
    assert!(model.diagnostics().warnings.concat().contains("mixing with neighbours removes"));
    // In a line, the last third of each trace holds nothing but noise.
    let fading = noise(&traces, 5);
    let fading =
        section(
            &traces,
            |trace, t| if t < 400 { traces.trace(trace)[t] } else { fading.trace(trace)[t] },
        );
    let [default, unmixed] = [Switch::Auto, Switch::Off].map(|switch| {
        let found =
            model.apply(&fading, &Settings::default().with_neighbours(switch), &()).unwrap();
        found.reflectivity.window(0..60, 500..600).unwrap().power()
    });
    assert!(default < 1.3 * unmixed, "{default} against {unmixed}");
    let lone = traces.window(30..31, 0..600).unwrap();
    let [default, unmixed] = [Switch::Auto, Switch::Off].map(|switch| {
        model.apply(&lone, &Settings::default().with_neighbours(switch), &()).unwrap().reflectivity
    });
    let error = section(&lone, |_, t| default.data()[t] - unmixed.data()[t]);
    assert!(error.power() < 0.02 * unmixed.power(), "{}", error.power() / unmixed.power());
}

#[test]
fn the_true_wavelet_gets_a_dense_earth_and_does_no_worse_than_a_blind_one() {
    let line = Survey::AirGun.draw_with((40, 700), 0).unwrap();
    let given = Settings::default().with_wavelet(line.wavelet.clone()).with_q(Q::Auto);
    let [(_, blind), (model, known)] =
        [Settings::default(), given.clone()].map(|settings| run(&line.traces, &settings));
    assert!(model.conditions().unwrap().is_dense() && *model.wavelet() == line.wavelet);
    assert!(line.likeness(&known).unwrap() > line.likeness(&blind).unwrap());

    let stated =
        estimate(&line.traces, &given.clone().with_colour(0.3).with_q_reference_hz(50.0), &())
            .unwrap();
    let conditions = stated.conditions().unwrap();
    assert_eq!((conditions.colour, conditions.absorption.unwrap().steady_hz()), (0.3, Some(50.0)));
    let lossless = given.clone().with_q(Q::Off).with_q_reference_hz(50.0);
    assert!(matches!(lossless.validate(), Err(Error::Setting { name: "q_reference_hz", .. })));
    let sparse = given.with_colour(0.3).with_solver(Solver::L1);
    assert!(matches!(sparse.validate(), Err(Error::Setting { name: "colour", .. })));
}

#[test]
fn gathers_of_one_trace_have_the_polarity_and_time_zero_of_their_line() {
    let line = Survey::AirGun.draw_with((24, 700), 3).unwrap().traces;
    let (_, whole) = run(&line, &Settings::default().with_neighbours(Switch::Off));
    let (_, gathers) = run(&line, &Settings::default().with_gather_traces(1));
    for pair in whole.iter().zip(gathers.iter()) {
        let found = align(&doubles(pair.1), &doubles(pair.0));
        assert!(found.correlation > 0.9 && found.shift.abs() < 0.5, "{found:?}");
    }
}

#[test]
fn added_ringing_and_unexplained_energy_are_warnings() {
    let traces = Survey::Stack.draw_with((12, 600), 0).unwrap().traces;
    let warnings = |settings: Settings| {
        let found = deconvolve(&traces, &settings, &()).unwrap();
        Preview::of(&traces, &found.solution, found.model.as_ref()).unwrap().warnings.concat()
    };
    assert_eq!(warnings(Settings::default()), "");
    assert!(
        warnings(Settings::default().with_band_hz([18.0, 22.0, 32.0, 36.0]))
            .contains("unexplained")
    );
    let pulse = ricker(30.0, 101, 4.0).unwrap();
    let echoing = pulse
        .samples()
        .iter()
        .zip(pulse.delayed(30.0).samples())
        .map(|(own, echo)| own + 0.8 * echo)
        .collect();
    let wrong = blindseis::Wavelet::new(echoing, pulse.zero(), 4.0).unwrap();
    assert!(warnings(Settings::default().with_wavelet(wrong)).contains("rings more"));
}
