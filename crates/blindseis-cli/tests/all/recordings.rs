//! Traces as they are recorded or made up: with silence, nulls, flags, drift and direct waves.

use blindseis::Section;
use blindseis::io::{read_wavelet, write_section};
use blindseis::signal::merit::{section_ncc, wavelet_ncc};

use crate::Desk;

const SAMPLES: usize = 300;
const RECORD: usize = 240 + 4 * SAMPLES;

/// `section` with each sample changed by its trace, its time and its value.
fn changed(section: &Section, change: impl Fn(usize, usize, f32) -> f32) -> Section {
    let samples = section.data().iter().enumerate();
    section
        .with_data(samples.map(|(at, &y)| change(at / SAMPLES, at % SAMPLES, y)).collect())
        .unwrap()
}

/// Deconvolves `traces` with these flags, and returns the result and the messages.
fn decon(desk: &Desk, traces: &Section, flags: &str) -> (Section, String) {
    write_section(desk.path("case.su"), traces).unwrap();
    let said = desk.run(&format!("decon case.su -o out.su {flags}"));
    (desk.section("out.su"), said)
}

/// How like the true wavelet the one in `w.csv` is.
fn likeness(desk: &Desk) -> f64 {
    wavelet_ncc(&read_wavelet(desk.path("w.csv"), 2.0).unwrap().0, &desk.truth.wavelet)
}

#[test]
fn silence_between_noise_free_events_is_no_mute() {
    let desk = Desk::new();
    let sizes = [0.0, 1.0, -0.6, 0.8, 0.5];
    let earth =
        changed(&desk.truth.traces, |_, t, _| if t % 60 == 0 { sizes[t / 60] } else { 0.0 });
    let samples = (0..20).map(|t| (0.6 * f64::from(t)).sin() * (-f64::from(t) / 3.5).exp());
    let wavelet = blindseis::Wavelet::new(samples.collect(), 0, 2.0).unwrap();
    blindseis::io::write_wavelet(std::fs::File::create(desk.path("w.csv")).unwrap(), &wavelet)
        .unwrap();
    let (found, _) = decon(&desk, &wavelet.convolve(&earth).unwrap(), "--wavelet w.csv");
    assert!(found.data().iter().zip(earth.data()).all(|(a, b)| (a - b).abs() < 0.05));
}

#[test]
fn a_mute_stays_zero_and_nulls_are_one() {
    let desk = Desk::new();
    let muted =
        |section| changed(section, |trace, t, y| if trace == 0 || t < 40 { 0.0 } else { y });
    let (found, _) = decon(&desk, &muted(&desk.truth.traces), "--wavelet true.csv");
    assert!(found == muted(&found) && section_ncc(&found, &muted(&desk.truth.reflectivity)) > 0.95);
    let holed = changed(&muted(&desk.truth.traces), |_, _, y| if y == 0.0 { -77.0 } else { y });
    let (again, said) = decon(&desk, &holed, "--wavelet true.csv --null -77");
    assert!(again == found && said.contains("-77 in 1220 samples"), "{said}");
}

#[test]
fn flagged_traces_stay_out_of_the_estimate_and_pass_through() {
    let desk = Desk::new();
    let hum =
        |trace, t, y| if trace < 6 { 20.0 * (0.6 * t as f32 + trace as f32).sin() } else { y };
    write_section(desk.path("case.su"), &changed(&desk.truth.traces, hum)).unwrap();
    let mut bytes = desk.bytes("case.su");
    bytes.chunks_mut(RECORD).zip([6, 2, 2, 2, 3, 3]).for_each(|(record, kind)| record[28] = kind);
    std::fs::write(desk.path("case.su"), &bytes).unwrap();
    desk.run("decon case.su -o out.su --wavelet-out w.csv");
    assert!(likeness(&desk) > 0.99, "{}", likeness(&desk));
    assert!(desk.bytes("out.su")[..6 * RECORD] == bytes[..6 * RECORD]);
    std::fs::write(desk.path("dead.su"), &bytes[..6 * RECORD]).unwrap();
    desk.refuses("decon dead.su -o none.su", 1, "--ignore-flags");
}

#[test]
fn the_design_time_follows_each_traces_delay() {
    let desk = Desk::new();
    let mut bytes = desk.bytes("in.su");
    for record in bytes.chunks_mut(RECORD).skip(6) {
        record[108..110].copy_from_slice(&3000_i16.to_le_bytes());
    }
    std::fs::write(desk.path("case.su"), bytes).unwrap();
    desk.run("wavelet case.su -o w.csv --design-time 3000,3600");
    assert!(likeness(&desk) > 0.99, "{}", likeness(&desk));
}

#[test]
fn an_offset_drift_or_markers_do_not_become_the_wavelet() {
    let desk = Desk::new();
    let cases: [fn(usize, usize, f32) -> f32; 6] = [
        |_, _, y| y + 0.5,
        |_, t, y| y + 0.9 * (-(t as f32) / 80.0).exp() * (t as f32 / 40.0).sin() - 0.1,
        |_, t, y| y + 2.0 * (-(t as f32) / 80.0).exp() * (t as f32 / 40.0).sin() - 0.25,
        |_, _, y| y + 5.0,
        |_, _, y| y + 500.0,
        |_, t, y| if t < 2 { 500.0 } else { y },
    ];
    for (case, change) in cases.into_iter().enumerate() {
        let (found, _) = decon(&desk, &changed(&desk.truth.traces, change), "--wavelet-out w.csv");
        let scores = [likeness(&desk), section_ncc(&found, &desk.truth.reflectivity)];
        assert!(scores[0] > 0.98 && scores[1] > 0.9, "case {case}: {scores:?}");
    }
}

#[test]
fn a_direct_wave_of_another_shape_does_not_become_the_wavelet() {
    let desk = Desk::new();
    let mut data = desk.truth.traces.data().to_vec();
    for trace in data.chunks_mut(3 * SAMPLES) {
        for (y, t) in trace.iter_mut().zip(-20..20) {
            *y += 200.0 * (0.9 * t as f32).sin() * (-(t as f32 / 6.0).powi(2)).exp();
        }
    }
    decon(&desk, &Section::new(data, 3 * SAMPLES, 2.0).unwrap(), "--wavelet-out w.csv");
    assert!(likeness(&desk) > 0.98, "{}", likeness(&desk));
}

#[test]
fn time_first_is_noticed_and_transpose_cures_it() {
    let desk = Desk::new();
    let across = desk.truth.traces.trace(0).iter().flat_map(|&y| [y; 80]);
    let noise = desk.truth.traces.data().iter().step_by(37).cycle();
    let data = across.zip(noise).map(|(y, noise)| y + 0.01 * noise).collect();
    write_section(desk.path("case.npy"), &Section::new(data, 80, 2.0).unwrap()).unwrap();
    let line = "decon case.npy --dt 2 -o out.npy --wavelet true.csv --solver wiener";
    assert!(desk.run(line).contains("--transpose"));
    assert!(!desk.run(&format!("{line} --transpose")).contains("--transpose"));
    assert_eq!(desk.section("out.npy").samples(), 80);
}

#[test]
fn a_cut_file_is_described_and_salvaged() {
    let desk = Desk::new();
    let bytes = desk.bytes("in.su");
    std::fs::write(desk.path("cut.su"), &bytes[..5 * RECORD + 700]).unwrap();
    desk.refuses("convert cut.su out.su", 1, "--salvage");
    let facts = desk.command("info cut.su --json").output().unwrap().stdout;
    assert_eq!(serde_json::from_slice::<serde_json::Value>(&facts).unwrap()["traces"], 5);
    assert!(desk.run("convert cut.su out.su --salvage").contains("cut off in trace 6"));
    assert!(desk.bytes("out.su") == bytes[..5 * RECORD]);
}

#[test]
fn the_flags_for_order_start_and_time_zero_reach_the_files() {
    let desk = Desk::new();
    desk.run("convert in.su big.su --output-byte-order big --start-time -96");
    assert_eq!(desk.bytes("big.su")[108..116], [0xff, 0xa0, 0, 0, 0, 0, 1, 44]);
    desk.run("decon in.su -o a.rsf --solver wiener --wavelet true.csv --wavelet-out w.sgy");
    desk.run("convert w.sgy late.sgy --start-time 0");
    let zero_ms = 2 * desk.truth.wavelet.zero();
    desk.run(&format!(
        "decon big.su -o b.su --solver wiener --wavelet late.sgy --wavelet-zero {zero_ms}"
    ));
    let (a, b) = (desk.section("a.rsf"), desk.section("b.su"));
    assert!(a.data().iter().zip(b.data()).all(|(a, b)| (a - b).abs() < 1e-3));
    let said = desk.run("decon in.su -o c.su --solver predictive --gap 8 --operator-length 60");
    assert!(said.contains("8 ms to "), "{said}");
}
