//! No output takes the place of an input.

use std::fs::File;
use std::process::Command;

use blindseis::io::write_section;

use crate::Desk;

const DECON: &str = "decon --solver predictive";

/// Shots of 6, 5, 6 and 7 traces, and one of a single trace.
fn shots() -> Desk {
    let desk = Desk::new();
    let all = &desk.truth.traces;
    for (name, traces) in [("a", 0..6), ("b", 1..6), ("c", 2..8), ("d", 0..7), ("e", 0..1)] {
        let shot = all.window(traces, 0..all.samples()).unwrap();
        write_section(desk.path(&format!("{name}.sgy")), &shot).unwrap();
    }
    desk
}

#[test]
fn a_pattern_after_the_output_flag_needs_force() {
    let desk = shots();
    let first = desk.bytes("a.sgy");
    for start in [&format!("{DECON} -o"), "convert -o", &format!("{DECON} -o x.su --impedance-out")]
    {
        desk.refuses(&format!("{start} a.sgy b.sgy c.sgy d.sgy"), 2, "--force");
        desk.refuses(&format!("{start} a.sgy b.sgy d.sgy"), 2, "--force");
    }
    std::fs::copy(desk.path("e.sgy"), desk.path("f.sgy")).unwrap();
    desk.refuses("wavelet -o e.sgy f.sgy f.sgy", 2, "--output names e.sgy");
    desk.refuses("convert --force -o a.sgy a.sgy b.sgy", 2, "the same file");
    desk.refuses("convert --force -o a.sgy b.sgy", 2, "--force would be ignored");
    assert!(desk.bytes("a.sgy") == first);
    desk.run(&format!("{DECON} --force -o a.sgy b.sgy c.sgy"));
    assert_eq!(desk.section("a.sgy").traces(), 11);
}

#[test]
fn an_earlier_result_is_replaced_even_where_one_input_is_most_of_it() {
    let desk = shots();
    for inputs in ["d.sgy e.sgy", "a.sgy b.sgy c.sgy d.sgy"] {
        let line = format!("convert {inputs} -o {}.sgy", inputs.len());
        desk.run(&line);
        desk.run(&line);
    }
}

#[test]
fn the_file_behind_a_standard_stream_is_not_replaced_or_added_to() {
    let desk = Desk::new();
    let before = desk.bytes("in.su");
    for line in ["convert - in.su", "decon - -o in.su", "convert in.su -", "convert - -"] {
        let output = Command::new(env!("CARGO_BIN_EXE_blindseis"))
            .current_dir(desk.dir.path())
            .args(line.split(' '))
            .stdin(File::open(desk.path("in.su")).unwrap())
            .stdout(File::options().append(true).open(desk.path("in.su")).unwrap())
            .output()
            .unwrap();
        assert!(String::from_utf8_lossy(&output.stderr).contains("the same file"), "{line}");
        assert!(output.status.code() == Some(2) && desk.bytes("in.su") == before);
    }
}
