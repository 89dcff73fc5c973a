//! What neighbours add on lines and cubes, and what they must keep.

use blindseis::files::{Job, SharedOutput};
use blindseis::io::{read_section, write_section};
use blindseis::signal::merit::section_ncc;
use blindseis::signal::stream;
use blindseis::signal::synth::{Colour, Scenario, ricker, with_noise};
use blindseis::{Model, Section, Settings, Switch, Wavelet, deconvolve, estimate};

const SAMPLES: usize = 200;

fn wavelet() -> Wavelet {
    ricker(35.0, 31, 4.0).unwrap()
}

/// Five dipping reflectors, whose strength changes along the line, and a fault after position 9.
fn earth(places: &[[usize; 2]]) -> Section {
    let mut data = vec![0.0; places.len() * SAMPLES];
    for (trace, &[line, position]) in data.chunks_mut(SAMPLES).zip(places) {
        for (k, strength) in [1.0, -0.7, 0.8, -1.0, 0.6].into_iter().enumerate() {
            let time = 20 + 29 * k + line + 9 * usize::from(position > 9);
            trace[time] = strength * (1.0 + 0.02 * position as f32);
        }
    }
    Section::new(data, SAMPLES, 4.0).unwrap()
}

fn recorded(earth: &Section, snr_db: f64) -> Section {
    with_noise(&wavelet().convolve(earth).unwrap(), snr_db, Colour::White, &mut stream(0, &[]))
        .unwrap()
}

fn given() -> Settings {
    let mut settings = Settings::default();
    settings.wavelet = Some(wavelet());
    settings
}

#[test]
fn a_cube_beats_a_line_which_beats_single_traces() {
    let earth = earth(&(0..240).map(|at| [at / 20, at % 20]).collect::<Vec<_>>());
    let traces = recorded(&earth, -6.0);
    let [alone, line, cube] = [(Switch::Off, None), (Switch::Auto, None), (Switch::Auto, Some(20))]
        .map(|choice| {
            let mut settings = given();
            (settings.neighbours, settings.line_traces) = (Some(choice.0), choice.1);
            section_ncc(&deconvolve(&traces, &settings, &()).unwrap().solution.reflectivity, &earth)
        });
    assert!(line > alone + 0.1 && cube > line + 0.02 && cube > 0.9, "{alone} {line} {cube}");
}

#[test]
fn reflectors_that_step_from_sample_to_sample_are_not_averaged() {
    // The marine line needs this S/N. At 16 dB its smearing and its noise cost about the same, and
    // the correlation is 0.985 without averaging and 0.987 with it.
    for (scenario, shape, snr_db) in
        [(Scenario::Multichannel, (24, 300), 6.0), (Scenario::Marine, (120, 300), 22.0)]
    {
        let truth = scenario.draw_with(shape, snr_db, 0).unwrap();
        let [auto, off, on] = [Switch::Auto, Switch::Off, Switch::On].map(|switch| {
            let settings =
                Settings::default().with_wavelet(truth.wavelet.clone()).with_neighbours(switch);
            deconvolve(&truth.traces, &settings, &()).unwrap().solution.reflectivity
        });
        assert!(auto == off, "{scenario:?} was averaged");
        let [alone, averaged] =
            [auto, on].map(|found| 1.0 - section_ncc(&found, &truth.reflectivity));
        assert!(averaged > 1.15 * alone, "{scenario:?}: an error of {averaged} against {alone}");
    }
}

#[test]
fn reflectors_on_the_samples_are_averaged_where_they_seldom_step() {
    let truth = Scenario::Marine.draw_with((400, 200), 16.0, 0).unwrap();
    let found =
        estimate(&truth.traces, &Settings::default().with_wavelet(truth.wavelet), &()).unwrap();
    assert!(found.conditions().is_some_and(|conditions| conditions.reach > 0));
}

#[test]
fn a_lens_a_fault_and_a_trend_of_amplitude_survive() {
    let mut data = earth(&(0..40).map(|at| [0, at]).collect::<Vec<_>>()).into_data();
    (25..28).for_each(|trace| data[trace * SAMPLES + 175] = 1.0);
    let earth = Section::new(data, SAMPLES, 4.0).unwrap();
    let traces = recorded(&earth, 10.0);
    // Traces this clear get a short reach, which would be no test.
    let model = estimate(&traces, &given(), &()).unwrap();
    let reach = model.conditions().unwrap().reach;
    assert!((1..=4).contains(&reach), "{reach}");
    let wide =
        Model::from_json(&model.to_json().replace(&format!("\"reach\": {reach}"), "\"reach\": 7"))
            .unwrap();
    assert_eq!(wide.conditions().unwrap().reach, 7);
    let found = wide.apply(&traces, &Settings::default(), &()).unwrap();
    let kept = |trace: usize, time: usize| {
        let near = &found.reflectivity.trace(trace)[time - 1..time + 2];
        near.iter().sum::<f32>() / earth.trace(trace)[time]
    };
    // A plain mean over the same reach would leave under a third.
    assert!((25..28).all(|trace| kept(trace, 175) > 0.65));
    for (trace, time) in [(9, 20), (10, 29), (0, 107), (39, 116)] {
        assert!((kept(trace, time) - 1.0).abs() < 0.25, "{trace}, {time}: {}", kept(trace, time));
    }
}

#[test]
fn a_ragged_cube_gives_the_same_bits_in_parts_and_nothing_crosses_the_end_of_a_line() {
    let all =
        (0..20).flat_map(|line| (line % 3..14 - line % 2).map(move |position| [line, position]));
    let places: Vec<[usize; 2]> = all.filter(|&place| place != [4, 6]).collect();
    let (folder, traces) = (tempfile::tempdir().unwrap(), recorded(&earth(&places), 0.0));
    let path = |name: &str| folder.path().join(name);
    // Sorted by crossline, with inlines that count down by two.
    let save = |name: &str, traces: &Section| {
        write_section(path(name), traces).unwrap();
        let mut bytes = std::fs::read(path(name)).unwrap();
        for (record, [line, position]) in bytes[3600..].chunks_mut(240 + 4 * SAMPLES).zip(&places) {
            record[188..192].copy_from_slice(&(500 - 2 * *position as i32).to_be_bytes());
            record[192..196].copy_from_slice(&(*line as i32).to_be_bytes());
        }
        std::fs::write(path(name), bytes).unwrap();
    };
    save("in.sgy", &traces);
    let mut job = Job::new(path("in.sgy"));
    (job.output, job.model_out, job.settings) =
        (Some(path("out.sgy")), Some(path("m.json")), given());
    let summary = job.run(&()).unwrap();
    let cube = summary.geometry.unwrap();
    assert_eq!((cube.lines, cube.line_traces, cube.by_crossline), (Some(20), 14, true));

    let shared = SharedOutput::create(&path("in.sgy"), &path("parts.sgy"), None).unwrap();
    for part in [0..37, 37..150, 150..places.len() as u64] {
        shared.parts().write(part, summary.model.as_ref(), &Settings::default(), &()).unwrap();
    }
    shared.commit().unwrap();
    assert_eq!(std::fs::read(path("parts.sgy")).unwrap(), std::fs::read(path("out.sgy")).unwrap());

    // The first line ends at position 13, and the next begins at 1, beyond its reach.
    let mut changed = traces.data().to_vec();
    changed[13 * SAMPLES..14 * SAMPLES].reverse();
    save("in.sgy", &traces.with_data(changed).unwrap());
    (job.output, job.model_out, job.model) = (Some(path("again.sgy")), None, Some(path("m.json")));
    job.settings = Settings::default();
    job.run(&()).unwrap();
    let [before, after] =
        ["out.sgy", "again.sgy"].map(|name| read_section(path(name), None).unwrap());
    assert!(before.trace(14) == after.trace(14) && before.trace(25) != after.trace(25));
}
