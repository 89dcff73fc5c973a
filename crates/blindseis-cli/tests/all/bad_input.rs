use blindseis::Section;
use blindseis::io::write_section;

use crate::Desk;

#[test]
fn bad_traces_are_named_and_harm_no_existing_output() {
    let desk = Desk::new();
    std::fs::write(desk.path("out.su"), "earlier work").unwrap();
    let (mut bytes, record) = (desk.bytes("in.su"), 240 + 4 * 300);
    std::fs::write(desk.path("cut.su"), &bytes[..5 * record + 700]).unwrap();
    bytes[11 * record + 400..][..4].copy_from_slice(&f32::NAN.to_le_bytes());
    std::fs::write(desk.path("nan.su"), bytes).unwrap();
    write_section(desk.path("zero.su"), &Section::new(vec![0.0; 600], 300, 2.0).unwrap()).unwrap();
    write_section(desk.path("short.sgy"), &Section::new(vec![1.0; 12], 3, 2.0).unwrap()).unwrap();
    let cases = [
        ("cut.su", "trace 6"),
        ("nan.su", "trace 12"),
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
    ];
    cases.into_iter().for_each(|(line, words)| desk.refuses(line, 2, words));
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
