//! What headers and axes say of the traces: delays, shots, sweeps and cubes.

use blindseis::files::{self, Job, SharedOutput};
use blindseis::io::{Reader, read_section, write_section};
use blindseis::signal::Unobserved;
use blindseis::signal::samples::{dot, energy};
use blindseis::signal::synth::{LandLine, MarineLine};
use blindseis::{Section, Settings};

use crate::Desk;

/// A field's first byte, its width and its value.
type Field = (usize, usize, i64);

fn put(header: &mut [u8], (byte, width, value): Field) {
    header[byte - 1..][..width].copy_from_slice(&value.to_le_bytes()[..width]);
}

fn floats(samples: &[f32]) -> impl Iterator<Item = u8> {
    samples.iter().flat_map(|y| y.to_le_bytes())
}

impl Desk {
    /// Writes `traces` as SU, with the `fields` that each one's index gives.
    pub fn write_su(&self, name: &str, traces: &Section, fields: impl Fn(i64) -> Vec<Field>) {
        write_section(self.path(name), traces).unwrap();
        let mut bytes = self.bytes(name);
        for (record, index) in bytes.chunks_mut(240 + 4 * traces.samples()).zip(0..) {
            fields(index).into_iter().for_each(|field| put(record, field));
        }
        std::fs::write(self.path(name), bytes).unwrap();
    }

    fn info(&self, line: &str) -> String {
        let output = self.command(&format!("info {line}")).assert().success().get_output().clone();
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    }
}

#[test]
fn multiples_follow_a_delay_that_changes_in_a_saved_model_and_in_parts() {
    let (desk, line) = (Desk::new(), MarineLine::default().draw_with((24, 700), 3).unwrap());
    let (lead, samples) = (50, 650);
    let skipped = |index: usize| if index < 16 { 0 } else { lead };
    let cut =
        line.traces.iter().enumerate().flat_map(|(at, trace)| &trace[skipped(at)..][..samples]);
    let cut = Section::new(cut.copied().collect(), samples, line.traces.dt_ms()).unwrap();
    let delay_ms = |index: i64| (skipped(index as usize) as f64 * cut.dt_ms()) as i64;
    desk.write_su("sea.su", &cut, |index| vec![(109, 2, delay_ms(index))]);
    assert!(desk.info("sea.su").contains(&format!("0 to {}", delay_ms(23))));

    desk.run("decon sea.su -o out.su --model-out m.json --multiples-out taken.su");
    let taken = read_section(desk.path("taken.su"), None).unwrap();
    let model = files::read_model(desk.path("m.json")).unwrap();
    let undelayed = model.multiples(&line.traces).unwrap();
    let (late, expected) = (taken.trace(20), &undelayed.trace(20)[lead..]);
    assert!(dot(late, expected) > 0.9 * (energy(late) * energy(expected)).sqrt());

    let piped = desk.command("decon - -o - --model m.json").write_stdin(desk.bytes("sea.su")).ok();
    assert!(piped.unwrap().stdout == desk.bytes("out.su"));
    let shared =
        SharedOutput::for_job(&Job::new(desk.path("sea.su")), &desk.path("parts.su")).unwrap();
    for part in [0..18, 18..24] {
        shared.parts().write(part, Some(&model), &Settings::default(), &Unobserved).unwrap();
    }
    shared.commit().unwrap();
    assert!(desk.bytes("parts.su") == desk.bytes("out.su"));

    desk.write_su("far.su", &cut, |index| vec![(109, 2, 150 * delay_ms(index))]);
    let said = desk.run("decon far.su -o far.npy --model m.json");
    assert!(said.contains("too far from") && said.contains("no headers to hold"), "{said}");
}

#[test]
fn files_that_are_each_record_1_are_shots_and_one_alone_gets_no_other_shots_term() {
    let (desk, mut line) = (Desk::new(), LandLine::default());
    (line.shots, line.channels, line.samples) = (4, 12, 300);
    let traces = line.draw(1).unwrap().truth.traces;
    for shot in 0..4 {
        let record = traces.window(12 * shot..12 * shot + 12, 0..300).unwrap();
        desk.write_su(&format!("{shot}.su"), &record, |index| {
            vec![(9, 4, 1), (13, 4, index + 1), (37, 4, 1)]
        });
    }
    let all = "0.su 1.su 2.su 3.su";
    desk.run(&format!("wavelet {all} -o w.csv --stations full --model-out m.json"));
    let runs = [(all, "all.su", false), ("2.su", "one.su", true), ("2.su 3.su", "out.su", true)];
    for (inputs, out, is_unknown) in runs {
        let said = desk.run(&format!("decon {inputs} -o {out} --model m.json"));
        assert!(said.contains("shot gathers; about 12 traces a source"), "{said}");
        assert_eq!(said.contains("no term for the source"), is_unknown, "{said}");
    }
    let copy = Reader::open(desk.path("out.su")).unwrap().read_all().unwrap();
    assert_eq!(copy.header_value(23, "fldr".parse().unwrap()), Some(1));

    desk.run(&format!("convert {all} -o third.su --select fldr=3"));
    assert_eq!(desk.bytes("third.su"), desk.bytes("2.su"));

    desk.run(&format!("convert {all} -o joined.su"));
    assert!(desk.run("wavelet joined.su -o w.csv --record shots").contains("cannot be told apart"));
}

#[test]
fn the_labels_of_rsf_axes_show_shots() {
    let desk = Desk::new();
    for (axes, expected) in [
        (
            "label2=Offset d2=25 label3=Shot d3=50",
            "shot gathers; about 5 traces a source, by coordinates, and 2 a",
        ),
        (
            "label2=Offset d2=25 label3=Shot d3=1",
            "shot gathers; about 5 traces a source, by coordinates, and 4 a",
        ),
        ("label2=Source label3=Receiver", "receiver gathers; about 4 traces a source"),
        ("label2=Crossline label3=Inline", "a cube"),
    ] {
        let header = format!(
            "n1=300 d1=0.002 n2=5 n3=4 {axes} data_format=native_float in=stdin\n\x0c\x0c\x04"
        );
        let bytes = header.bytes().chain(floats(&desk.truth.traces.data()[..6000]));
        std::fs::write(desk.path("x.rsf"), Vec::from_iter(bytes)).unwrap();
        assert!(desk.info("x.rsf").contains(expected), "{}", desk.info("x.rsf"));
    }
}

#[test]
fn the_extended_coordinates_of_revision_2_give_the_stations() {
    let (desk, mut bytes) = (Desk::new(), vec![0; 3600]);
    bytes[..3200].fill(b' ');
    for field in [(3217, 2, 2000), (3221, 2, 300), (3225, 2, 5), (3501, 1, 2), (3507, 2, 1)] {
        put(&mut bytes, field);
    }
    for (trace, index) in desk.truth.traces.iter().take(20).zip(0..) {
        let mut header = [0; 480];
        let [source, receiver] = [index / 5, 4 + index % 5].map(|at| 5e5 + 12.5 * f64::from(at));
        put(&mut header, (71, 2, -100));
        put(&mut header, (240 + 97, 8, source.to_bits() as i64));
        put(&mut header, (240 + 113, 8, receiver.to_bits() as i64));
        header[472..].copy_from_slice(b"SEG00001");
        bytes.extend(header.into_iter().chain(floats(trace)));
    }
    std::fs::write(desk.path("x.sgy"), bytes).unwrap();
    let said = desk.info("x.sgy");
    assert!(said.contains("5 traces a source, by coordinates, and 4 a receiver"), "{said}");
}

#[test]
fn only_vibroseis_that_still_holds_its_sweep_is_called_uncorrelated() {
    let desk = Desk::new();
    let sweep = |code, ms| vec![(125, 2, code), (127, 2, 8), (129, 2, 80), (131, 2, ms)];
    for (fields, is_named) in [
        (sweep(1, 400), true),
        (sweep(2, 400), false),
        (sweep(1, 8000), false),
        (vec![(125, 2, 1)], false),
    ] {
        desk.write_su("x.su", &desk.truth.traces, |_| fields.clone());
        assert_eq!(desk.info("x.su").contains("uncorrelated vibroseis"), is_named, "{fields:?}");
    }

    desk.run("convert in.su x.sgy --output-byte-order little");
    let mut bytes = desk.bytes("x.sgy");
    for field in [(3249, 2, 1), (3233, 2, 8), (3235, 2, 80), (3237, 2, 40)] {
        put(&mut bytes, field);
    }
    std::fs::write(desk.path("x.sgy"), bytes).unwrap();
    assert!(desk.info("x.sgy").contains("give the sweep as --wavelet"));
    let said = desk.run("decon x.sgy -o out.su --wavelet true.csv --solver wiener");
    assert!(!said.contains("uncorrelated"), "{said}");
}

#[test]
fn a_full_cube_keeps_its_shape_and_its_numbers_as_an_array() {
    let desk = Desk::new();
    let traces = desk.truth.traces.window(0..20, 0..300).unwrap();
    let write = |shear: i64| {
        let numbers =
            |at: i64| vec![(189, 4, 100 + 2 * (at / 5)), (193, 4, 7 + at % 5 + shear * (at / 5))];
        desk.write_su("x.su", &traces, numbers);
    };
    let layout = |name: &str| Reader::open(desk.path(name)).unwrap().layout().clone();
    write(0);
    desk.run("convert x.su x.rsf");
    assert_eq!(layout("x.rsf").line_numbers(13), Some([104, 10]));
    desk.run("decon x.su -o x.npy --solver predictive");
    assert_eq!(layout("x.npy").shape(), Some(vec![4, 5, 300]));
    desk.run("convert x.su x.npy");
    assert_eq!(layout("x.npy").shape(), Some(vec![20, 300]));

    write(1);
    desk.run("decon x.su -o x.npy --solver predictive");
    assert_eq!(layout("x.npy").shape(), Some(vec![20, 300]));
}
