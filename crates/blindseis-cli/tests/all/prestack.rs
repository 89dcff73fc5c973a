//! Shots with their geometry in the headers.

use std::sync::LazyLock;

use blindseis::Section;
use blindseis::io::read_section;
use blindseis::signal::synth::{LandLine, LandShots};

use crate::Desk;

const CHANNELS: usize = 20;
const TRACES: usize = 12 * CHANNELS;

static SHOTS: LazyLock<LandShots> = LazyLock::new(|| {
    let mut line = LandLine::default();
    line.shots = TRACES / CHANNELS;
    line.channels = CHANNELS;
    line.samples = 400;
    line.loose_geophone = Some(21);
    line.draw(1).unwrap()
});

/// The header fields of one trace. Coordinates are in tenths of a metre.
#[derive(Clone, Copy)]
pub(crate) struct Fields {
    record: i32,
    channel: i32,
    midpoint: i32,
    offset: i32,
    source: i32,
    receiver: i32,
    /// At the bytes of a cube's inline and crossline.
    bins: [i32; 2],
}

impl Desk {
    /// Writes the traces with these `numbers` as SU, once `change` has had each one's fields.
    pub(crate) fn write_shots(
        &self,
        name: &str,
        numbers: impl IntoIterator<Item = usize>,
        change: impl Fn(&mut Fields),
    ) {
        let mut bytes = Vec::new();
        for at in numbers {
            let (source, receiver) = (SHOTS.sources[at][0] as i32, SHOTS.receivers[at][0] as i32);
            let mut fields = Fields {
                record: (at / CHANNELS + 1) as i32,
                channel: (at % CHANNELS + 1) as i32,
                midpoint: (source + receiver) / 20,
                offset: receiver - source,
                source: 10 * source,
                receiver: 10 * receiver,
                bins: [0; 2],
            };
            change(&mut fields);
            let Fields {
                record,
                channel,
                midpoint,
                offset,
                source,
                receiver,
                bins: [inline, crossline],
            } = fields;
            let mut header = [0; 240];
            let long = [record, channel, midpoint, offset, source, receiver, inline, crossline];
            for (byte, value) in [9, 13, 21, 37, 73, 81, 189, 193].into_iter().zip(long) {
                header[byte - 1..][..4].copy_from_slice(&value.to_le_bytes());
            }
            for (byte, value) in [(71, -10_i16), (115, 400), (117, 4000)] {
                header[byte - 1..][..2].copy_from_slice(&value.to_le_bytes());
            }
            bytes.extend(header);
            bytes.extend(SHOTS.truth.traces.trace(at).iter().flat_map(|y| y.to_le_bytes()));
        }
        std::fs::write(self.path(name), bytes).unwrap();
    }

    fn with_shots() -> Self {
        let desk = Self::new();
        desk.write_shots("shots.su", 0..TRACES, |_| ());
        desk
    }

    fn shots(&self, name: &str) -> Section {
        read_section(self.path(name), None).unwrap()
    }

    fn geometry(&self, line: &str) -> String {
        let output = self
            .command(&format!("info --json {line}"))
            .assert()
            .success()
            .get_output()
            .stdout
            .clone();
        serde_json::from_slice::<serde_json::Value>(&output).unwrap()["geometry"]
            .as_str()
            .unwrap()
            .into()
    }
}

#[test]
fn station_terms_bring_the_output_nearer_to_the_earth_and_the_table_shows_the_loose_geophone() {
    let desk = Desk::with_shots();
    let said = desk.run("decon shots.su -o with.su --stations-out table.csv --residual-out left.su --report qc.html");
    assert!(
        said.contains("spectra corrected at")
            && said.contains("shot gathers; about 20 traces a source"),
        "{said}"
    );
    desk.run("decon shots.su -o without.su --stations off");
    let [with, without] =
        ["with.su", "without.su"].map(|name| SHOTS.truth.likeness(&desk.shots(name)).unwrap());
    assert!(with > without + 0.05, "{with} against {without}");
    assert!(desk.shots("left.su").power() < 0.1 * SHOTS.truth.traces.power());

    let table = String::from_utf8(desk.bytes("table.csv")).unwrap();
    let departure = |row: &&str| row.split(',').nth(5).unwrap().parse::<f64>().unwrap();
    let oddest =
        table.lines().skip(1).max_by(|a, b| departure(a).total_cmp(&departure(b))).unwrap();
    assert!(oddest.starts_with("receiver,420,0,"), "{oddest}");
    let page = String::from_utf8(desk.bytes("qc.html")).unwrap();
    assert!(page.contains("at coordinate 420 differs most") && page.contains("Gather from trace"));
}

#[test]
fn any_sort_order_and_any_split_into_files_give_the_same_bits() {
    let desk = Desk::with_shots();
    let mut by_midpoint: Vec<usize> = (0..TRACES).collect();
    by_midpoint.sort_by_key(|&at| ((SHOTS.sources[at][0] + SHOTS.receivers[at][0]) as i64, at));
    desk.write_shots("sorted.su", by_midpoint.clone(), |_| ());
    desk.write_shots("first.su", 0..70, |_| ());
    desk.write_shots("second.su", 70..TRACES, |_| ());

    desk.run("decon shots.su -o a.su --neighbours off");
    assert!(desk.run("decon sorted.su -o b.su --neighbours off").contains("midpoint gathers"));
    desk.run("decon first.su second.su -o c.su --neighbours off --threads 1");
    let (a, b) = (desk.shots("a.su"), desk.shots("b.su"));
    assert!(by_midpoint.iter().zip(b.iter()).all(|(&at, trace)| a.trace(at) == trace));
    assert_eq!(desk.bytes("a.su"), desk.bytes("c.su"));

    let shuffled = (0..TRACES).map(|at| at * 97 % TRACES);
    desk.write_shots("shuffled.su", shuffled.clone(), |_| ());
    desk.run("decon shuffled.su -o b.su --neighbours off");
    assert!(shuffled.zip(desk.shots("b.su").iter()).all(|(at, trace)| a.trace(at) == trace));
    desk.refuses("decon first.su second.su -o second.su", 2, "second.su");
    desk.refuses("decon first.su in.su -o d.su", 1, "in.su differs from first.su");
}

#[test]
fn a_saved_model_serves_one_shot_or_a_pipe_and_warns_of_what_it_has_not_seen() {
    let desk = Desk::with_shots();
    desk.run("decon shots.su -o all.su --model-out m.json --neighbours on");

    // A shot comes out as it does among the others, so nothing was averaged across its edges.
    desk.write_shots("one.su", 60..80, |_| ());
    let said = desk.run("decon one.su -o one-out.su --model m.json --neighbours on");
    let (alone, among) =
        (desk.shots("one-out.su"), desk.shots("all.su").window(60..80, 0..400).unwrap());
    let most =
        alone.data().iter().zip(among.data()).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max);
    assert!(
        f64::from(most) < 1e-3 * alone.power().sqrt() && !said.contains("no term"),
        "{most}: {said}"
    );

    let piped = |flags: &str| {
        let mut command = desk.command(&format!("decon - -o - {flags}"));
        command.write_stdin(desk.bytes("shots.su")).assert().get_output().clone()
    };
    assert_eq!(piped("--model m.json --neighbours on").stdout, desk.bytes("all.su"));
    for (flags, code) in [("--seed 0", 0), ("--stations full", 2)] {
        let output = piped(flags);
        assert_eq!(output.status.code(), Some(code));
        assert!(String::from_utf8_lossy(&output.stderr).contains("estimate first"));
    }

    desk.write_shots("moved.su", 0..40, |fields| {
        fields.source += 3 * i32::from(fields.record == 2)
    });
    assert!(
        desk.run("decon moved.su -o b.su --model m.json")
            .contains("the source or the receiver of 20 traces")
    );
    desk.run("convert one.su one.npy");
    assert!(desk.run("decon one.npy --dt 4 -o b.npy --model m.json").contains("have no geometry"));
}

#[test]
fn coordinates_that_cannot_be_right_give_a_warning_and_the_result_without_stations() {
    let desk = Desk::with_shots();
    desk.run("decon shots.su -o off.su --stations off");
    type Change = fn(&mut Fields);
    let faults: [(Change, &str); 5] = [
        (|fields| fields.source = 500, "put every source in one place"),
        (|fields| fields.receiver = 500, "put every receiver in one place"),
        (|fields| fields.source += fields.channel, "move the source within a record"),
        (|fields| fields.receiver = 200 * fields.channel, "contradict the offsets"),
        (
            |fields| {
                if fields.record > 8 {
                    (fields.source, fields.receiver) = (0, 0)
                }
            },
            "are missing from many traces",
        ),
    ];
    for (fault, words) in faults {
        desk.write_shots("bad.su", 0..TRACES, fault);
        assert!(desk.geometry("bad.su").ends_with(words), "{}", desk.geometry("bad.su"));
    }
    assert!(desk.run("decon bad.su -o bad-out.su").contains("so no station terms are used"));
    assert_eq!(desk.shots("bad-out.su"), desk.shots("off.su"));
    assert!(
        desk.geometry("bad.su --source-key fldr --receiver-key tracf")
            .contains("by fldr, and 12 a receiver, by tracf")
    );
}

#[test]
fn stations_are_known_by_what_the_headers_have_and_a_stack_has_none() {
    let desk = Desk::new();
    let found = |change: fn(&mut Fields)| {
        desk.write_shots("x.su", 0..TRACES, change);
        desk.geometry("x.su")
    };
    assert!(
        found(|fields| (fields.source, fields.receiver) = (0, 0))
            .contains("by fldr, and 12 a receiver, by tracf")
    );
    assert!(
        found(|fields| fields.receiver += fields.record)
            .contains("by coordinates, and 12 a receiver, by tracf")
    );
    assert!(
        found(|fields| fields.offset = fields.offset * 328 / 100)
            .contains("a receiver, by coordinates")
    );
    assert!(
        found(|fields| fields.bins = [fields.record, fields.midpoint]).starts_with("shot gathers")
    );

    let no_offset = |fields: &mut Fields| {
        (fields.offset, fields.receiver, fields.midpoint) =
            (0, fields.source, 100 * fields.record + fields.channel);
    };
    desk.write_shots("x.su", 0..TRACES, |fields| {
        no_offset(fields);
        fields.bins = [fields.record, fields.channel];
    });
    assert!(desk.geometry("x.su").starts_with("a cube"));
    desk.write_shots("x.su", 0..CHANNELS, |_| ());
    assert!(desk.geometry("x.su").contains("a line or one gather"));
    assert!(
        desk.run("wavelet x.su -o w.csv --stations full").contains("no station terms were found")
    );
    assert!(
        desk.run("wavelet x.su -o w.csv --gather-key cdp")
            .contains("changes at nearly every trace")
    );
}

#[test]
fn a_key_stands_in_for_its_own_coordinates_and_numbers_must_not_repeat() {
    let desk = Desk::with_shots();
    desk.write_shots("x.su", 0..TRACES, |fields| fields.source = 0);
    assert!(
        desk.geometry("x.su --source-key fldr")
            .contains("by fldr, and 7 a receiver, by coordinates")
    );
    assert!(desk.run("info shots.su --source-key ep").contains("so they are not used"));

    desk.write_shots("x.su", 0..TRACES, |fields| {
        (fields.source, fields.receiver, fields.record) = (0, 0, 1 + fields.record % 6);
    });
    assert!(desk.geometry("x.su").ends_with("record numbers repeat"));

    // This stack has kept the headers of each midpoint's first trace.
    desk.write_shots("x.su", 0..TRACES, |fields| {
        fields.midpoint = 100 * fields.record + fields.channel
    });
    assert!(desk.geometry("x.su").contains("a line or one gather"));

    assert!(desk.run("wavelet shots.su -o w.csv --record profile").contains("spectra corrected"));
    desk.refuses(
        "decon shots.su -o o.su --solver predictive --stations-out s.csv",
        2,
        "--stations-out",
    );
    desk.refuses("decon shots.su -o o.su --source-key fldr --line-traces 20", 2, "--source-key");
}

#[test]
fn stacked_lines_that_are_numbered_as_records_are_no_shots_whatever_offset_they_state() {
    let desk = Desk::new();
    let stack = blindseis::signal::synth::Survey::Stack.draw_with((60, 400), 0).unwrap().traces;
    blindseis::io::write_section(desk.path("x.su"), &stack).unwrap();
    let mut bytes = desk.bytes("x.su");
    for (trace, at) in bytes.chunks_mut(240 + 4 * 400).zip(0_i32..) {
        for (byte, value) in [(9, 1 + at / 20), (13, 1 + at % 20), (21, 1 + at % 20), (37, 150)] {
            trace[byte - 1..][..4].copy_from_slice(&value.to_le_bytes());
        }
    }
    std::fs::write(desk.path("x.su"), bytes).unwrap();
    assert!(desk.geometry("x.su").contains("a line or one gather"));
}
