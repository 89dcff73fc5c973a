//! The header, the example, and every way for a caller to go wrong.

use std::ffi::CStr;
use std::path::Path;
use std::ptr::{null, null_mut};

use blindseis::signal::synth::Scenario;
use blindseis_c::*;

const CRATE: &str = env!("CARGO_MANIFEST_DIR");

#[test]
fn the_header_is_what_cbindgen_writes() {
    let (mut fresh, root) = (Vec::new(), Path::new(CRATE));
    let builder =
        cbindgen::Builder::new().with_config(cbindgen::Config::from_root_or_default(root));
    builder.with_src(root.join("src/lib.rs")).generate().unwrap().write(&mut fresh);
    let [kept, copy] = [root.join("include"), env!("CARGO_TARGET_TMPDIR").into()]
        .map(|folder| folder.join("blindseis.h"));
    std::fs::write(&copy, &fresh).unwrap();
    let current = std::fs::read_to_string(&kept)
        .is_ok_and(|kept| kept.replace('\r', "").into_bytes() == fresh);
    assert!(current, "the header is out of date; copy {} to {}", copy.display(), kept.display());
}

#[cfg(unix)]
#[test]
fn the_example_recovers_the_earth_with_either_library() {
    use std::process::Command;
    // Cargo puts both libraries beside this test.
    let test = std::env::current_exe().unwrap();
    let (libraries, scratch) =
        (test.parent().unwrap().display(), Path::new(env!("CARGO_TARGET_TMPDIR")));
    let links = [
        vec![format!("{libraries}/libblindseis_c.a"), "-lpthread".into(), "-ldl".into()],
        vec![format!("-L{libraries}"), format!("-Wl,-rpath,{libraries}"), "-lblindseis_c".into()],
    ];
    for link in links {
        let mut compile = Command::new(std::env::var_os("CC").unwrap_or("cc".into()));
        compile
            .current_dir(CRATE)
            .args("-std=c99 -Wall -Wextra -Werror -Iinclude examples/deconvolve.c -o".split(' '));
        assert!(
            compile.arg(scratch.join("example")).args(link).arg("-lm").status().unwrap().success()
        );
        let done =
            Command::new(scratch.join("example")).arg(scratch.join("model.json")).output().unwrap();
        let said = String::from_utf8_lossy(&done.stdout);
        assert!(done.status.success() && said.contains("1.00 at time zero"), "{done:?}");
        assert!(said.trim().rsplit(' ').next().unwrap().parse::<f64>().unwrap() > 0.95, "{said}");
    }
}

#[test]
fn every_mistake_is_a_failure_with_a_message() {
    let traces = Scenario::Spikes.draw_with((4, 200), 15.0, 0).unwrap().traces;
    let (data, mut output, none) = (traces.data().as_ptr(), [7.0_f32; 800], c"{}".as_ptr());
    let out = output.as_mut_ptr();
    // SAFETY: every pointer is null or valid, and the sizes are right or are refused before any read.
    unsafe {
        let said = || CStr::from_ptr(blindseis_last_error()).to_str().unwrap().to_owned();
        let fails = |failed: bool, words: &str| {
            assert!(failed && said().contains(words), "{words}: {}", said())
        };
        let estimate = |settings: &CStr| blindseis_estimate(data, 4, 200, 4.0, settings.as_ptr());
        fails(blindseis_estimate(null(), 4, 200, 4.0, none).is_null(), "data is a null");
        fails(blindseis_estimate(data, 4, 200, 4.0, null()).is_null(), "settings is a null");
        fails(blindseis_estimate(data, 0, 200, 4.0, none).is_null(), "whole traces");
        fails(blindseis_estimate(data, usize::MAX, 200, 4.0, none).is_null(), "do not fit");
        fails(blindseis_estimate(data, 4, 200, f64::NAN, none).is_null(), "interval");
        fails(estimate(c"solver").is_null(), "not a JSON object");
        fails(estimate(c"\xff").is_null(), "not UTF-8");
        fails(estimate(cr#"{"a\u0000b": 1}"#).is_null(), "no setting named a b");
        fails(estimate(cr#"{"solver": 3}"#).is_null(), "solver:");
        fails(blindseis_load(null()).is_null(), "path is a null");
        fails(blindseis_load(c"no-such.json".as_ptr()).is_null(), "no-such.json");

        let model = estimate(cr#"{"estimator": "zero-phase", "solver": "wiener"}"#);
        assert!(!model.is_null() && said().is_empty());
        let apply = |model, dt_ms, settings: &CStr, out| {
            blindseis_apply(model, data, 4, 200, dt_ms, settings.as_ptr(), out)
        };
        fails(apply(null(), 4.0, c"{}", out) == -1, "model is a null");
        fails(apply(model, 4.0, c"{}", null_mut()) == -1, "reflectivity is a null");
        fails(apply(model, 2.0, c"{}", out) == -1, "resample");
        fails(apply(model, 4.0, cr#"{"phase": "zero"}"#, out) == -1, "phase would be ignored");
        fails(blindseis_wavelet(model, &mut 0, null_mut(), &mut 0.0).is_null(), "zero is a null");
        fails(blindseis_save(model, c"no/such/folder/m.json".as_ptr()) == -1, "m.json");
        fails(blindseis_save(null(), none) == -1, "model is a null");
        assert_eq!(*out, 7.0);
        assert_eq!(apply(model, 4.0, c"{}", out), 0);
        blindseis_free(model);
        blindseis_free(null_mut());
    }
    assert_ne!(output[0], 7.0);
}
