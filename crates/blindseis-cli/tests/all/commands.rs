use blindseis::io::read_wavelet;
use blindseis::signal::merit::{section_ncc, wavelet_ncc};
use blindseis::{Settings, estimate};

use crate::Desk;

#[test]
fn decon_gives_the_bits_of_the_library_and_a_summary() {
    let desk = Desk::new();
    let said = desk.run("decon in.su -o out.sgy --wavelet-out w.csv");
    assert!(
        ["ms long", "Hz", "phase", "S/N", "of the energy"].iter().all(|words| said.contains(words)),
        "{said}"
    );
    let (traces, settings) = (&desk.truth.traces, Settings::default());
    let model = estimate(traces, &settings, &()).unwrap();
    assert_eq!(desk.section("out.sgy"), model.apply(traces, &settings, &()).unwrap().reflectivity);
    assert_eq!(&read_wavelet(desk.path("w.csv"), 2.0).unwrap().0, model.wavelet());
    assert_eq!(desk.run("wavelet in.su -o alone.csv --quiet"), "");
    assert_eq!(desk.bytes("alone.csv"), desk.bytes("w.csv"));
}

#[test]
fn a_pipe_gives_the_same_bytes_as_a_file() {
    let desk = Desk::new();
    desk.run("decon in.su -o out.su --wavelet true.csv");
    desk.command("decon - -o - --wavelet true.csv")
        .write_stdin(desk.bytes("in.su"))
        .assert()
        .success()
        .stdout(desk.bytes("out.su"));
    assert!(section_ncc(&desk.section("out.su"), &desk.truth.reflectivity) > 0.95);
}

#[test]
fn a_blind_pipe_estimates_from_its_leading_traces_and_says_so() {
    let desk = Desk::new();
    let done = desk
        .command("decon - -o out.npy --lead-traces 10 --wavelet-out w.csv")
        .write_stdin(desk.bytes("in.su"))
        .assert()
        .success();
    assert!(String::from_utf8_lossy(&done.get_output().stderr).contains("first 10 traces"));
    assert_eq!(desk.section("out.npy").traces(), 24);
    assert!(
        wavelet_ncc(&read_wavelet(desk.path("w.csv"), 2.0).unwrap().0, &desk.truth.wavelet) > 0.99
    );
}

#[test]
fn convert_goes_round_every_format_and_info_describes_it() {
    let desk = Desk::new();
    for step in ["in.su a.npy", "a.npy b.csv", "b.csv c.sgy --dt 2", "c.sgy d.su"] {
        desk.run(&format!("convert {step}"));
    }
    assert_eq!(desk.section("d.su"), desk.truth.traces);
    for (name, dt_ms) in [("a.npy", None), ("c.sgy", Some(2.0))] {
        let output = desk.command(&format!("info {name} --json")).output().unwrap();
        let facts: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(
            (&facts["traces"], &facts["samples"], facts["dt_ms"].as_f64()),
            (&24.into(), &300.into(), dt_ms)
        );
    }
}

#[test]
fn the_demo_scores_well_and_spares_other_files() {
    let desk = Desk::new();
    let said = desk.run("demo here");
    let figure =
        |label: &str| said.rsplit(label).next().unwrap().trim()[..5].parse::<f64>().unwrap();
    assert!(
        figure("  wavelet ") > 0.95 && figure("in band") > figure("(the input:") + 0.1,
        "{said}"
    );
    assert!(desk.path("here/output.sgy").exists() && desk.path("here/report.html").exists());
    std::fs::copy(desk.path("in.su"), desk.path("input.sgy")).unwrap();
    desk.refuses("demo .", 1, "choose another folder");
}

#[test]
fn a_saved_model_repeats_the_run() {
    let desk = Desk::new();
    desk.run("decon in.su -o a.su --model-out m.json --probability-out p.npy --std-out s.npy");
    let utf16: Vec<u8> = format!("\u{feff}{}", String::from_utf8(desk.bytes("m.json")).unwrap())
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    std::fs::write(desk.path("m.json"), utf16).unwrap();
    desk.run("decon in.su -o b.su --model m.json --std-out t.npy");
    assert_eq!(
        (desk.bytes("a.su"), desk.bytes("s.npy")),
        (desk.bytes("b.su"), desk.bytes("t.npy"))
    );
    assert!(desk.section("p.npy").data().iter().all(|p| (0.0..=1.0).contains(p)));
    desk.refuses(
        "decon in.su -o c.su --model m.json --estimator sem",
        2,
        "--estimator would be ignored",
    );
    desk.refuses("decon in.su -o c.su --model m.json --dt 4", 1, "resample");
    desk.refuses("decon in.su -o c.su --model true.csv", 1, "true.csv: not a usable model");
}

#[test]
fn channels_all_get_the_one_reflectivity() {
    let desk = Desk::new();
    let earth = desk.truth.reflectivity.window(0..1, 0..300).unwrap();
    let channels = [0.0, 60.0]
        .map(|degrees| desk.truth.wavelet.rotated(degrees).convolve(&earth).unwrap().into_data());
    blindseis::io::write_section(desk.path("two.su"), &earth.with_data(channels.concat()).unwrap())
        .unwrap();
    desk.run("decon two.su -o out.su --estimator sem --shared reflectivity --iterations 60");
    let found = desk.section("out.su");
    assert!(found.trace(0) == found.trace(1) && section_ncc(&found, &earth) > 0.95);
}

#[test]
fn a_gather_key_gives_a_wavelet_for_each_value_and_the_report_repeats_the_command() {
    let desk = Desk::new();
    let mut bytes = desk.bytes("in.su");
    bytes
        .chunks_mut(240 + 4 * 300)
        .zip(0..)
        .for_each(|(record, trace)| record[8] = if trace < 10 { 7 } else { 3 });
    std::fs::write(desk.path("a<b>.su"), bytes).unwrap();
    desk.run("decon a<b>.su -o out.su --gather-key fldr --estimator kurtosis --model-out m.json --report qc.html");
    let model =
        blindseis::Model::from_json(&String::from_utf8(desk.bytes("m.json")).unwrap()).unwrap();
    assert_eq!(
        model.panels().iter().map(|panel| panel.traces.clone()).collect::<Vec<_>>(),
        [0..10, 10..24]
    );
    let page = String::from_utf8(desk.bytes("qc.html")).unwrap();
    assert!(page.contains("-o out.su --gather-key fldr") && !page.contains("a<b>"));
}

#[test]
fn completions_know_the_flags() {
    let script = Desk::new().command("completions bash").output().unwrap().stdout;
    assert!(String::from_utf8(script).unwrap().contains("--wavelet-length"));
}

#[test]
fn a_saved_model_repeats_its_run_unless_a_flag_says_otherwise() {
    let desk = Desk::new();
    let runs = [
        "--solver l1 --l1-weight 3 --band 5,10,60,80",
        "--solver predictive",
        "--seed 4 --chains 2",
    ];
    for flags in runs {
        desk.run(&format!("decon in.su -o first.su --wavelet true.csv --model-out m.json {flags}"));
        desk.run("decon in.su -o again.su --model m.json");
        assert_eq!(desk.bytes("again.su"), desk.bytes("first.su"), "{flags}");

        // A model that is saved again repeats the later run.
        desk.run(
            "decon in.su -o other.su --model m.json --solver wiener --damping 2 --model-out n.json",
        );
        desk.run("decon in.su -o again.su --model n.json");
        assert_eq!(desk.bytes("again.su"), desk.bytes("other.su"), "{flags}");
        assert_ne!(desk.bytes("other.su"), desk.bytes("first.su"));
    }
}

#[test]
fn scripts_get_the_summary_and_the_codes_as_json() {
    let desk = Desk::new();
    let line =
        "decon in.su -o out.su --wavelet true.csv --agc on --surface-consistent off --dt 3 --json";
    let printed = desk.command(line).assert().success().get_output().stdout.clone();
    let found: serde_json::Value = serde_json::from_slice(&printed).unwrap();
    assert_eq!(found["traces"], desk.truth.traces.traces());
    assert_eq!(found["summary"]["source"], "given");
    assert_eq!(found["warnings"][0]["code"], "interval-overridden");
    desk.refuses("decon in.su -o - --json", 2, "standard output");
}
