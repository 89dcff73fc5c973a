use blindseis::Section;
use blindseis::io::write_section;

use crate::Desk;

#[test]
fn bad_traces_are_named_and_harm_no_existing_output() {
    let desk = Desk::new();
    std::fs::write(desk.path("out.su"), "earlier work").unwrap();
    let (mut bytes, record) = (desk.bytes("in.su"), 240 + 4 * 300);
    std::fs::write(desk.path("cut.su"), &bytes[..5 * record + 700]).unwrap();
    bytes.chunks_mut(record).for_each(|record| record[240..].fill(0xff));
    std::fs::write(desk.path("nan.su"), bytes).unwrap();
    write_section(desk.path("zero.su"), &Section::new(vec![0.0; 600], 300, 2.0).unwrap()).unwrap();
    write_section(desk.path("short.sgy"), &Section::new(vec![1.0; 12], 3, 2.0).unwrap()).unwrap();
    let cases = [
        ("cut.su", "trace 6"),
        ("nan.su", "no signal (null values are taken as muted: NaN"),
        ("zero.su", "zero"),
        ("short.sgy", "3 live samples"),
        ("none.su", "none.su"),
    ];
    for (name, words) in cases {
        desk.refuses(&format!("decon {name} -o out.su --wavelet-out w.csv"), 1, words);
    }
    assert_eq!(desk.bytes("out.su"), b"earlier work");
}

#[test]
fn bad_usage_names_the_flag() {
    let desk = Desk::new();
    desk.run("convert in.su in.npy");
    let cases = [
        ("decon in.npy -o out.su", "--dt"),
        ("convert in.npy out.sgy", "--dt"),
        ("decon in.npy --dt 0 -o out.su", "--dt"),
        ("decon in.su -o ./in.su", "same file"),
        ("decon in.su -o out.su --wavelet true.csv --wavelet-out true.csv", "same file"),
        ("decon in.su -o out.xyz", ".sgy"),
        (
            "decon in.su -o out.su --wavelet true.csv --wavelet-length 100",
            "--wavelet-length would be ignored",
        ),
        ("decon in.su -o out.su --solver wiener --sweeps 10", "--sweeps would be ignored"),
        ("decon in.su -o out.su --chains 0", "--chains is 0"),
        ("decon in.su -o out.su --lead-traces 5", "--lead-traces"),
        ("decon in.su -o out.su --report line.sgy", "--report names line.sgy"),
        ("decon in.su -o out.su --wavelet-zero 40", "--wavelet-zero would be ignored"),
        ("decon in.su -o out.su --model-out m.su", ".json"),
        ("decon in.su -o out.su --wavelet-length 0.2", "--wavelet-length is 0.2 ms"),
        ("decon in.su -o out.su --band 5,10,200,300", "Nyquist"),
        ("decon in.su -o out.su --solver predictive --gap 100", "--gap is past"),
        (
            "decon in.su -o out.su --solver predictive --wavelet-out w.csv --design-time 0,300",
            "other than predictive",
        ),
        (
            "decon in.su -o out.su --gather-key fldr --design-traces 1,6",
            "--gather-key would be ignored: it applies only without design traces",
        ),
    ];
    cases.into_iter().for_each(|(line, words)| desk.refuses(line, 2, words));
}

#[test]
fn results_that_mean_little_get_a_warning() {
    let desk = Desk::new();
    let traces = &desk.truth.traces;
    for (name, change) in [("weak.su", (|y| 0.01 * y) as fn(f32) -> f32), ("positive.su", f32::abs)]
    {
        let changed = traces.with_data(traces.data().iter().copied().map(change).collect());
        write_section(desk.path(name), &changed.unwrap()).unwrap();
    }
    assert!(
        !desk
            .run("decon in.su -o out.su --wavelet true.csv --model-out m.json")
            .contains("warning")
    );
    desk.refuses("decon in.su -o out.su --wavelet m.json", 2, "saved model");
    for (line, words) in [
        ("decon weak.su -o out.su --model m.json", "times as weak"),
        ("decon positive.su -o out.su --wavelet true.csv", "envelope"),
        (
            "decon in.su -o out.su --wavelet true.csv --solver l1 --l1-weight 1000",
            "explains little",
        ),
        ("wavelet in.su -o w.csv --estimator kurtosis --gather-key cdp", "one value"),
        ("convert in.su -o out.npy --dt 0.004", "give --dt 4"),
        ("convert in.su out.npy --dt 2000", "give --dt 2"),
    ] {
        let message = desk.run(line);
        assert!(message.contains(words), "`{line}` said: {message}");
    }
}

#[test]
fn control_characters_in_files_do_not_reach_the_terminal() {
    let desk = Desk::new();
    desk.run("decon in.su -o out.sgy --wavelet true.csv --solver wiener --model-out m.json");
    let mut model: serde_json::Value = serde_json::from_slice(&desk.bytes("m.json")).unwrap();
    model["diagnostics"]["warnings"] = serde_json::json!(["\x1b[2J\u{9b}marked"]);
    std::fs::write(desk.path("m.json"), model.to_string()).unwrap();
    std::fs::write(desk.path("w.txt"), "Sample rate 2 \u{9b}2J marked\n0.5\n1\n0.5\n").unwrap();
    let header = format!("{:3200}", "C 1 \x1b[2J marked");
    std::fs::write(
        desk.path("in.sgy"),
        [header.as_bytes(), &desk.bytes("out.sgy")[3200..]].concat(),
    )
    .unwrap();
    for line in [
        "decon in.su -o out.su --solver wiener --model m.json",
        "decon in.su -o out.su --wavelet w.txt",
        "info in.sgy",
    ] {
        let output = desk.command(line).output().unwrap();
        let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(said.contains("marked") && !said.contains(['\x1b', '\u{9b}']), "{said:?}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_stops_every_output() {
    Desk::new().refuses(
        "decon in.su -o out.su --wavelet true.csv --wavelet-out /dev/full",
        1,
        "disk is full",
    );
}
