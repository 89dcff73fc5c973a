//! Records with clipping, spikes, an idle channel and a reversed trace.

use blindseis::Section;
use blindseis::io::{read_section, write_section};
use blindseis::signal::merit::section_ncc;
use blindseis::signal::samples::peak;
use blindseis::signal::stream;
use blindseis::signal::synth::{Colour, MarineLine, Survey, with_noise};

use crate::Desk;

const SAMPLES: usize = 600;

fn profile() -> Section {
    MarineLine::default().draw_with((24, SAMPLES), 3).unwrap().traces
}

fn deconvolved(desk: &Desk, traces: &Section, flags: &str) -> (Section, String) {
    write_section(desk.path("raw.su"), traces).unwrap();
    let said = desk.run(&format!("decon raw.su -o out.su --multiples keep {flags}"));
    (read_section(desk.path("out.su"), None).unwrap(), said)
}

#[test]
fn an_idle_channel_costs_the_other_nothing_and_is_counted() {
    let (desk, line) = (Desk::new(), profile());
    let noisy = with_noise(&line, 30.0, Colour::White, &mut stream(0, &[])).unwrap();
    let mut data = Vec::new();
    for (trace, noisy) in line.iter().zip(noisy.iter()) {
        data.extend(trace);
        data.extend(noisy.iter().zip(trace).map(|(sum, signal)| sum - signal));
    }
    let (alone, _) = deconvolved(&desk, &line, "--threads 1");
    let (both, said) = deconvolved(&desk, &line.with_data(data).unwrap(), "--threads 2");
    assert!(said.contains("24 traces with only noise"), "{said}");
    assert!(both.iter().step_by(2).eq(alone.iter()));
}

#[test]
fn each_edited_trace_is_listed_and_the_rest_of_the_line_is_unharmed() {
    let (desk, line) = (Desk::new(), Survey::Stack.draw_with((24, SAMPLES), 3).unwrap().traces);
    let (clean, calm) = deconvolved(&desk, &line, "--edits-out edits.csv");
    assert!(!calm.contains("edits") && desk.bytes("edits.csv") == b"trace,reason\n");

    let mut data = line.data().to_vec();
    data[4 * SAMPLES + 500] = 50.0 * peak(line.data());
    data[15 * SAMPLES..16 * SAMPLES].iter_mut().for_each(|y| *y = -*y);
    let spoilt = line.with_data(data).unwrap();
    let (found, said) = deconvolved(&desk, &spoilt, "--edits-out edits.csv --report qc.html");
    assert_eq!(desk.bytes("edits.csv"), b"trace,reason\n5,1 spike\n16,reversed polarity\n");
    assert!(String::from_utf8(desk.bytes("qc.html")).unwrap().contains("\"1 spike\""));
    let first = |section: &Section| section.window(0..10, 0..SAMPLES).unwrap();
    assert!(section_ncc(&first(&found), &first(&clean)) > 0.99, "{said}");

    let (unedited, said) = deconvolved(&desk, &spoilt, "--no-editing");
    assert!(section_ncc(&first(&unedited), &first(&clean)) < 0.9 && !said.contains("edits"));
}

#[test]
fn the_edits_of_groups_are_listed_by_their_numbers_in_the_input() {
    let (desk, line) = (Desk::new(), Survey::Stack.draw_with((24, SAMPLES), 3).unwrap().traces);
    let mut data = line.data().to_vec();
    for trace in [4, 15] {
        data[trace * SAMPLES + 500] = 50.0 * peak(line.data());
    }
    desk.write_su("raw.su", &line.with_data(data).unwrap(), |index| vec![(13, 4, index % 2 + 1)]);
    let said = desk.run("decon raw.su -o out.su --split-by tracf --edits-out edits.csv --q off");
    assert_eq!(desk.bytes("edits.csv"), b"trace,reason\n5,1 spike\n16,1 spike\n");
    assert!(said.contains("2 traces with spikes"), "{said}");
}
