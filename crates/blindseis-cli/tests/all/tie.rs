//! The `tie` command.

use std::fmt::Write;

use blindseis::Section;
use blindseis::io::{read_section, read_wavelet, write_section};
use blindseis::signal::stream;
use blindseis::signal::synth::{Colour, ricker, with_noise};

#[test]
fn a_tied_model_gives_the_impedance_of_the_log() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let run = |words: &str| {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_blindseis"));
        let done = command.current_dir(folder.path()).args(words.split(' ')).output().unwrap();
        (done.status.success(), String::from_utf8(done.stderr).unwrap())
    };
    // At 2,000 m/s a metre is a millisecond, so beds 4 m thick reflect on the samples.
    let logarithm = |bed: usize| (bed * bed * 7919 % 1009) as f32 / 5000.0;
    let mut logs = String::from("md_m,vp_m/s,rho_g/cc\n");
    (0..1200).for_each(|z| writeln!(logs, "{z}.5,2000,{}", 2.0 * logarithm(z / 4).exp()).unwrap());
    std::fs::write(path("logs.csv"), logs).unwrap();
    std::fs::write(path("times.csv"), "md_m,owt_s\n0,0\n2000,1\n").unwrap();
    let earth: Vec<f32> =
        (0..300).map(|t: usize| (logarithm(t) - logarithm(t.saturating_sub(1))) / 2.0).collect();
    let wavelet = ricker(30.0, 31, 4.0).unwrap().scaled(-70.0).unwrap();
    let clean = wavelet.convolve(&Section::new(earth.repeat(10), 300, 4.0).unwrap()).unwrap();
    write_section(
        path("in.sgy"),
        &with_noise(&clean, 20.0, Colour::White, &mut stream(0, &[])).unwrap(),
    )
    .unwrap();

    let tie = "tie in.sgy --logs logs.csv --times times.csv -o w.csv";
    for (flags, words) in [
        ("--trace 11", "from 1 to 10"),
        ("--inline 7 --crossline 9", "no trace has"),
        ("--trace 1 --sonic DT", "--sonic"),
    ] {
        let (done, said) = run(&format!("{tie} {flags}"));
        assert!(!done && said.contains(words) && !path("w.csv").exists(), "{said}");
    }
    let (done, said) = run(&format!("{tie} --trace 5 --model-out m.json --report tie.html"));
    assert!(done && !said.contains("warning"), "{said}");
    assert!((read_wavelet(path("w.csv"), 4.0).unwrap().0.peak() + 70.0).abs() < 7.0);
    let page = std::fs::read_to_string(path("tie.html")).unwrap();
    assert_eq!(page.matches("<figure>").count(), 5);
    // Three logs, four synthetics, four residuals and the nine traces beside the well.
    assert_eq!(page.matches("fill=\"none\" stroke=\"#1c1c1c\"").count(), 3 + 4 + 4 + 9);

    // The same traces as a cube of two lines: inline 2, crossline 3 is the eighth.
    let header =
        format!("{:<117}\n", "{'descr': '<f4', 'fortran_order': False, 'shape': (2, 5, 300), }");
    let samples = read_section(path("in.sgy"), None)
        .unwrap()
        .into_data()
        .into_iter()
        .flat_map(f32::to_le_bytes);
    std::fs::write(
        path("cube.npy"),
        [b"\x93NUMPY\x01\0\x76\0", header.as_bytes(), &samples.collect::<Vec<_>>()].concat(),
    )
    .unwrap();
    let [by_number, by_place] = ["--trace 8", "--inline 2 --crossline 3"].map(|flags| {
        assert!(
            run(&format!("tie cube.npy --dt 4 --logs logs.csv --times times.csv -o c.csv {flags}"))
                .0
        );
        std::fs::read(path("c.csv")).unwrap()
    });
    assert!(by_number == by_place && by_place != std::fs::read(path("w.csv")).unwrap());

    assert!(run("decon in.sgy --model m.json -o r.sgy --impedance-out z.sgy").0);
    let truth: Vec<f32> =
        (0..300).map(|t: usize| (logarithm(t) + logarithm(t.saturating_sub(1))) / 2.0).collect();
    let [found, truth] =
        [read_section(path("z.sgy"), None).unwrap(), Section::new(truth, 300, 4.0).unwrap()]
            .map(|section| wavelet.convolve(&section).unwrap());
    let sum = |term: &dyn Fn(f32, f32) -> f32| {
        (30..270).map(|t| term(found.trace(0)[t], truth.trace(0)[t])).sum::<f32>()
    };
    let error = sum(&|a, b| (a - b).powi(2)) / sum(&|_, b| b * b);
    assert!(error < 0.1, "{error}");
}
