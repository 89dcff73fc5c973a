//! The manual's commands, run by a shell as they are printed, on small files with the manual's names.

use std::fs;
use std::path::Path;

use assert_cmd::Command;
use blindseis::Section;
use blindseis::io::{read_section, write_section};
use blindseis::signal::synth::{MarineLine, Survey};

use crate::Desk;

/// Runs every shell block of a `page`, but for the lines that would build the project.
fn run_page(desk: &Desk, page: &str) {
    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs");
    let text = fs::read_to_string(docs.join(page)).unwrap();
    let blocks = text.split("```sh").skip(1).flat_map(|block| block.split("```").next());
    let lines: Vec<&str> =
        blocks.flat_map(str::lines).filter(|line| !line.starts_with("cargo ")).collect();
    let script = format!("blindseis() {{ \"$BINARY\" \"$@\"; }}\n{}", lines.join("\n"));
    let mut shell = Command::new("sh");
    shell.current_dir(desk.path("")).env("BINARY", env!("CARGO_BIN_EXE_blindseis"));
    shell.args(["-exc", &script]).assert().success();
}

/// So many `traces` of the well's earth, each after so many `silent` samples.
fn at_the_well(desk: &Desk, traces: usize, silent: usize) -> Section {
    let line = read_section(desk.path("line.sgy"), None).unwrap();
    let copies =
        (0..traces).flat_map(|at| [&vec![0.0; silent], line.trace(at % line.traces())].concat());
    Section::new(copies.collect(), silent + line.samples(), 4.0).unwrap()
}

#[test]
fn the_guide_runs_from_top_to_bottom() {
    let desk = crate::wells::desk(|_, y| y);
    for folder in ["sea", "line", "shots"] {
        fs::create_dir(desk.path(folder)).unwrap();
    }
    let stack = Survey::Stack.draw_with((24, 600), 0).unwrap().traces;
    write_section(desk.path("stack.sgy"), &stack).unwrap();
    let sea = MarineLine::default().draw_with((16, 700), 3).unwrap().traces;
    write_section(desk.path("sea/traces.sgy"), &sea).unwrap();
    for shot in 0..4 {
        desk.write_shots(&format!("shots/{shot}.dat"), 20 * shot..20 * (shot + 1), |_| ());
    }
    desk.write_shots("land.su", 0..80, |_| ());
    desk.run("convert land.su line/traces.sgy");
    desk.run("convert land.su shots.sgy");
    write_section(desk.path("line.npy"), &at_the_well(&desk, 6, 50)).unwrap();
    fs::rename(desk.path("logs.csv"), desk.path("well.csv")).unwrap();

    run_page(&desk, "guide.md");
    for name in ["multiples.sgy", "stations.csv", "tie.html", "impedance.npy", "out.su"] {
        assert!(!desk.bytes(name).is_empty(), "{name}");
    }
}

#[test]
fn the_page_on_wells_runs() {
    let desk = crate::wells::desk(|_, y| y);
    write_section(desk.path("line.sgy"), &at_the_well(&desk, 220, 0)).unwrap();
    let table = fs::read_to_string(desk.path("logs.csv")).unwrap();
    let rows = table.split_once('\n').unwrap().1.replace(',', " ");
    let header = "~Version\nVERS. 2.0 :\n~Curves\nDEPT.M :\nVP.M/S :\nRHOB.G/CC :\n~Ascii\n";
    fs::write(desk.path("well.las"), format!("{header}{rows}")).unwrap();
    fs::rename(desk.path("t.csv"), desk.path("checkshots.csv")).unwrap();

    run_page(&desk, "wells.md");
    assert_eq!(read_section(desk.path("impedance.sgy"), None).unwrap().traces(), 220);
}
