//! Reading only some traces, and giving each group of traces its own model.

use std::fs;

use blindseis::files::{Job, SharedOutput, read_model};
use blindseis::signal::synth::Survey;
use blindseis::{Settings, Unobserved};

use crate::Desk;

const SAMPLES: usize = 200;
const TRACE_BYTES: usize = 240 + 4 * SAMPLES;
/// The quickest settings under which neighbours still have a say.
const QUICK: &str = "--record stack --phase zero --colour 0.5 --q off";

/// Twelve stations in SU, each with a hydrophone (`trid` 11), a geophone (12) of another band and unit, and a time break (4).
/// `fldr` is the station and `tracf` the channel, from 1. Later stations start later.
fn records() -> Vec<Vec<u8>> {
    let line = Survey::Stack.draw_with((12, SAMPLES), 0).unwrap().traces;
    let record = |number: usize| {
        let (station, channel) = (number / 3, number % 3);
        let mut bytes = vec![0; 240];
        let fields = [(9, station + 1), (13, channel + 1), (29, [11, 12, 4][channel])];
        let of_time = [(109, 8 * (station / 6)), (115, SAMPLES), (117, 4000)];
        for (byte, value) in fields.into_iter().chain(of_time) {
            bytes[byte - 1..][..2].copy_from_slice(&(value as u16).to_le_bytes());
        }
        let trace = line.trace(station);
        let sample = |t: usize| match channel {
            0 => trace[t],
            1 => 1e-3 * (trace[t] + trace[t.saturating_sub(1)]),
            _ => f32::from(t == 5),
        };
        bytes.extend((0..SAMPLES).flat_map(|t| sample(t).to_le_bytes()));
        bytes
    };
    (0..36).map(record).collect()
}

fn desk() -> Desk {
    let desk = Desk::new();
    fs::write(desk.path("all.su"), records().concat()).unwrap();
    desk
}

/// Runs a command on `all.su` through a pipe, and returns its messages.
fn piped(desk: &Desk, line: &str) -> String {
    let done = desk.command(line).write_stdin(desk.bytes("all.su")).assert().success();
    String::from_utf8_lossy(&done.get_output().stderr).into()
}

fn channel(bytes: &[u8], channel: usize) -> Vec<u8> {
    bytes.chunks(TRACE_BYTES).skip(channel).step_by(3).flatten().copied().collect()
}

#[test]
fn a_selection_is_read_as_a_file_of_those_traces_also_from_a_pipe() {
    let (desk, records) = (desk(), records());
    let cases: [(&str, &[usize]); 4] = [
        ("trace=34:", &[33, 34, 35]),
        ("fldr=7:9 --select tracf=2", &[19, 22, 25]),
        ("fldr=:1 --select fldr=12 --select 13:4=1:2", &[0, 1, 33, 34]),
        ("trace=5:9 --select trid=11:12", &[4, 6, 7]),
    ];
    for (ranges, numbers) in cases {
        let own: Vec<u8> = numbers.iter().flat_map(|&at| records[at].clone()).collect();
        fs::write(desk.path("own.su"), &own).unwrap();
        desk.run(&format!("convert all.su file.su --select {ranges}"));
        piped(&desk, &format!("convert - pipe.su --select {ranges}"));
        assert!(desk.bytes("file.su") == own && desk.bytes("pipe.su") == own, "{ranges}");
        let info = |line: &str| desk.command(line).output().unwrap().stdout;
        assert_eq!(info(&format!("info all.su --select {ranges}")), info("info own.su"));
    }

    // An array on a pipe states its number of traces, and has no headers.
    desk.run("convert all.su all.npy");
    desk.run("convert all.su own.npy --select trace=2:3");
    let mut command = desk.command("convert - pipe.npy --select trace=2:3");
    command.write_stdin(desk.bytes("all.npy")).assert().success();
    assert_eq!(desk.bytes("pipe.npy"), desk.bytes("own.npy"));
    desk.refuses("info all.npy --select cdp=1", 1, "no trace headers");
    desk.refuses("convert all.su no.su --select fldr=13", 1, "fldr=13 leaves no trace");
    desk.refuses("info all.su --select fldr=5:3", 2, "lower end first");
    desk.refuses("info all.su --select trace=0:3", 2, "from 1");
}

#[test]
fn each_sensor_gets_what_a_file_of_its_own_would_and_the_model_repeats_it() {
    let desk = desk();
    let outputs = "--residual-out rest.su --model-out m.json --wavelet-out w.csv";
    let said = desk.run(&format!("decon all.su -o out.su {outputs} {QUICK}"));
    assert!(said.contains("split by trid: 11, 12."), "{said}");
    assert!(desk.bytes("w.csv").starts_with(b"time_ms,trid=11,trid=12\n"));
    let out = desk.bytes("out.su");
    desk.run(&format!("decon all.su -o own.su --residual-out r.su --select trid=12 {QUICK}"));
    assert_eq!(channel(&out, 1), desk.bytes("own.su"));
    assert_eq!(channel(&desk.bytes("rest.su"), 1), desk.bytes("r.su"));
    assert_eq!(channel(&out, 2), channel(&desk.bytes("all.su"), 2));

    piped(&desk, "decon - -o again.su --model m.json");
    assert_eq!(desk.bytes("again.su"), out);
    desk.run("decon all.su -o again.su --model m.json --select trid=12");
    assert_eq!(desk.bytes("again.su"), desk.bytes("own.su"));
    desk.refuses("decon in.su -o no.su --model m.json --dt 4", 2, "no group for trid 1;");
    desk.refuses("decon all.su -o no.su --model m.json --split-by off", 2, "split by trid");

    // Parts that cut through the stations give the same bits, and an array cannot take the whole model.
    let model = read_model(desk.path("m.json")).unwrap();
    let settings = model.settings_with(&Settings::default());
    let mut job = Job::new(desk.path("all.su"));
    job.settings = settings.clone();
    let shared = SharedOutput::for_job(&job, &desk.path("parts.su")).unwrap();
    assert!(shared.parts().halo(Some(&model), &settings).unwrap() > 0);
    for traces in [20..99, 0..7, 7..8, 8..20] {
        shared.parts().write(traces, Some(&model), &settings, &Unobserved).unwrap();
    }
    shared.commit().unwrap();
    assert_eq!(desk.bytes("parts.su"), out);
    let refused = model.apply(&desk.section("own.su"), &settings, &Unobserved).unwrap_err();
    assert!(refused.to_string().contains("take one of its groups"));
}

#[test]
fn a_key_splits_a_pipe_and_sensors_that_stay_mixed_are_named() {
    let (desk, solver) = (desk(), "--solver predictive");
    let mixed = "several sensors (11, 12)";
    assert!(piped(&desk, &format!("decon - -o out.su {solver}")).contains(mixed));
    let off = desk.run(&format!("decon all.su -o out.su --split-by off {solver}"));
    assert!(!off.contains(mixed) && !off.contains("split by"), "{off}");
    let one = desk.run(&format!("decon all.su -o out.su --select trid=4:11 {solver}"));
    assert!(!one.contains(mixed) && !one.contains("split by"), "{one}");
    let by_key = piped(&desk, &format!("decon - -o out.su --split-by tracf {solver}"));
    assert!(by_key.contains("split by tracf: 1, 2.") && !by_key.contains(mixed), "{by_key}");

    desk.run("convert all.su all.npy");
    desk.refuses("decon all.npy -o no.su --dt 4 --split-by tracf", 2, "trace headers");
    let first = records().remove(0);
    let many = (0..1001_u16).flat_map(|number| [&number.to_le_bytes(), &first[2..]].concat());
    fs::write(desk.path("many.su"), many.collect::<Vec<u8>>()).unwrap();
    desk.refuses("decon many.su -o no.su --split-by tracl", 2, "over 1000 values");
}
