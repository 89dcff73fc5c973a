//! Ties to a well whose files are spoilt in the usual ways, and zero-phasing.

use blindseis::Section;
use blindseis::io::{read_section, read_wavelet, write_section, write_wavelet};
use blindseis::signal::samples::{dot, energy};
use blindseis::signal::stream;
use blindseis::signal::synth::{Colour, ricker, with_noise};

use crate::Desk;

/// At 2,000 m/s a metre is a millisecond, so beds 4 m thick reflect on the samples.
fn log_density(bed: usize) -> f32 {
    (bed * bed * 7919 % 1009) as f32 / 5000.0
}

fn earth() -> Section {
    let steps = (0..300).map(|t: usize| (log_density(t) - log_density(t.saturating_sub(1))) / 2.0);
    Section::new(steps.collect::<Vec<_>>().repeat(6), 300, 4.0).unwrap()
}

/// `line.sgy` has a reversed wavelet with a peak of 70, and `change` spoils each sample.
pub(crate) fn desk(change: impl Fn(usize, f32) -> f32) -> Desk {
    let desk = Desk::new();
    let clean = ricker(30.0, 31, 4.0).unwrap().scaled(-70.0).unwrap().convolve(&earth()).unwrap();
    let noisy = with_noise(&clean, 20.0, Colour::White, &mut stream(0, &[])).unwrap();
    let spoilt = noisy.data().iter().enumerate().map(|(at, &y)| change(at % 300, y));
    write_section(desk.path("line.sgy"), &noisy.with_data(spoilt.collect()).unwrap()).unwrap();
    write_logs(&desk, "md_m,vp_m/s,rho_g/cc", |z, density| format!("{z},2000,{density}"));
    std::fs::write(desk.path("t.csv"), "md_m,twt_ms\n100,100\n600,600\n1100,1100\n").unwrap();
    desk
}

/// A `row` for each metre of vertical depth, with its density.
fn write_logs(desk: &Desk, header: &str, row: impl Fn(f32, f32) -> String) {
    let rows = (0..1200).map(|z| row(z as f32 + 0.5, 2.0 * log_density(z / 4).exp()) + "\n");
    std::fs::write(desk.path("logs.csv"), format!("{header}\n{}", rows.collect::<String>()))
        .unwrap();
}

const TIE: &str = "tie line.sgy --logs logs.csv --trace 3 -o w.csv";

/// Ties, checks that the wavelet has its true sign and size at the true time, and returns the messages.
fn ties_rightly(desk: &Desk, flags: &str) -> String {
    let said = desk.run(format!("{TIE} {flags}").trim_end());
    let peak = read_wavelet(desk.path("w.csv"), 4.0).unwrap().0.peak();
    let shift_ms: f64 =
        said.split("shifted by ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
    assert!(
        (peak + 70.0).abs() < 7.0 && shift_ms.abs() < 2.0 && said.contains("reversed"),
        "{peak}: {said}"
    );
    said
}

#[test]
fn each_kind_of_depth_and_logs_in_time_tie_alike() {
    let desk = desk(|_, y| y);
    std::fs::write(desk.path("subsea.csv"), "tvdss_m,twt_ms\n75,100\n1075,1100\n").unwrap();
    desk.refuses(&format!("{TIE} --times subsea.csv"), 2, "--elevation is needed");
    ties_rightly(&desk, "--times subsea.csv --elevation 25");

    write_logs(&desk, "md_m,tvd_m,vp_m/s,rho_g/cc", |z, density| {
        format!("{},{z},2000,{density}", 1.2 * z)
    });
    assert!(ties_rightly(&desk, "--top-time 0.5").contains("summed over vertical depth"));
    ties_rightly(&desk, "--times subsea.csv --elevation 25");

    write_logs(&desk, "md_m,devi (deg),vp_m/s,rho_g/cc", |z, density| {
        format!("{},60,2000,{density}", 2.0 * z)
    });
    ties_rightly(&desk, "--top-time 0.5");
    assert!(ties_rightly(&desk, "--times subsea.csv --elevation 25").contains("the hole's survey"));

    write_logs(&desk, "twt_ms,vp_m/s,rho_g/cc", |z, density| format!("{z},2000,{density}"));
    ties_rightly(&desk, "");
    desk.refuses(&format!("{TIE} --times t.csv"), 2, "logs in depth");
}

#[test]
fn a_gap_is_warned_of_only_inside_the_window_and_a_wrong_unit_by_its_drift() {
    let desk = desk(|_, y| y);
    let with_gap = |z: f32, density: f32| {
        format!("{z},2000,{}", if (900.0..1000.0).contains(&z) { f32::NAN } else { density })
    };
    write_logs(&desk, "md_m,vp_m/s,rho_g/cc", with_gap);
    assert!(desk.run(&format!("{TIE} --times t.csv")).contains("the density has a gap from"));
    assert!(!ties_rightly(&desk, "--times t.csv --design-time 50,850").contains("warning"));

    write_logs(&desk, "md_m,dt_us/ft,rho_g/cc", |z, density| format!("{z},500,{density}"));
    assert!(
        desk.run(&format!("{TIE} --times t.csv")).contains("a sonic in us/m with the unit us/ft")
    );
    assert!(!ties_rightly(&desk, "--times t.csv --unit dt=us/m").contains("warning"));
    desk.refuses(&format!("{TIE} --times t.csv --unit sonic=us/m"), 2, "no curve or column");
}

#[test]
fn a_mute_and_an_offset_are_not_fitted_and_no_output_replaces_data() {
    assert!(ties_rightly(&desk(|t, y| y * f32::from(t > 120)), "--times t.csv").contains("muted"));
    let desk = desk(|_, y| y + 10.0);
    ties_rightly(&desk, "--times t.csv");
    assert!(!desk.run("decon line.sgy -o out.sgy").contains("warning: the output"));
    for flag in ["--report", "--model-out"] {
        desk.refuses(&format!("{TIE} --times t.csv {flag} in.su"), 2, "a file of traces");
    }
    desk.refuses("wavelet line.sgy -o out.sgy", 2, "holds 6 traces");
    desk.run("wavelet line.sgy -o wavelet.sgy");
    desk.run("wavelet line.sgy -o wavelet.sgy");
}

#[test]
fn a_clipped_trace_and_two_columns_of_times_that_differ_are_warned_of() {
    let clipped = desk(|_, y| y.clamp(-3.0, 3.0));
    assert!(clipped.run(&format!("{TIE} --times t.csv")).contains("the trace is clipped"));

    let desk = desk(|_, y| y);
    let write = |rows: &str| {
        std::fs::write(desk.path("t.csv"), format!("md_m,twt_ms,owt_ms\n{rows}")).unwrap()
    };
    write("100,100,50\n1100,1100,550\n");
    assert!(!ties_rightly(&desk, "--times t.csv").contains("warning"));
    write("100,100,60\n1100,1100,560\n");
    assert!(ties_rightly(&desk, "--times t.csv").contains("differs from it by 20 ms"));
    assert!(!ties_rightly(&desk, "--times t.csv --twt twt").contains("warning"));
}

#[test]
fn the_phase_solver_leaves_the_zero_phase_wavelet() {
    let (desk, level) = (Desk::new(), ricker(30.0, 61, 4.0).unwrap());
    let turned = level.rotated(130.0);
    write_section(desk.path("turned.su"), &turned.convolve(&earth()).unwrap()).unwrap();
    write_wavelet(std::fs::File::create(desk.path("turned.csv")).unwrap(), &turned).unwrap();
    let command = "decon turned.su -o level.su --wavelet turned.csv --solver phase";
    assert!(!desk.run(command).contains("explain"));

    let [found, truth] =
        [read_section(desk.path("level.su"), None).unwrap(), level.convolve(&earth()).unwrap()];
    let [found, truth] = [&found, &truth].map(|section| &section.trace(0)[30..270]);
    let error = energy(found) + energy(truth) - 2.0 * dot(found, truth);
    assert!(error < 0.005 * energy(truth), "{}", error / energy(truth));
    desk.refuses(&format!("{command} --residual-out left.su"), 2, "give a reflectivity");
}
