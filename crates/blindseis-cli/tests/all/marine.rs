//! A marine profile with the sea surface's multiples.

use std::sync::LazyLock;

use blindseis::io::{read_section, write_section};
use blindseis::signal::merit::{align, align_sections};
use blindseis::signal::samples::{dot, energy, peak};
use blindseis::signal::sinc::lanczos;
use blindseis::signal::synth::{MarineLine, Surveyed};
use blindseis::{Section, files};

use crate::Desk;

static LINE: LazyLock<Surveyed> =
    LazyLock::new(|| MarineLine::default().draw_with((32, 700), 3).unwrap());

/// The line is in `sea.su`, with its polarity reversed.
fn desk() -> Desk {
    let desk = Desk::new();
    let reversed = LINE.traces.with_data(LINE.traces.data().iter().map(|y| -y).collect());
    write_section(desk.path("sea.su"), &reversed.unwrap()).unwrap();
    desk
}

fn section(desk: &Desk, name: &str) -> Section {
    read_section(desk.path(name), None).unwrap()
}

#[test]
fn they_are_removed_and_accounted_for_and_give_the_true_polarity() {
    let desk = desk();
    let said = desk.run("decon sea.su -o out.su --multiples-out taken.su --residual-out left.su --model-out m.json --report qc.html");
    assert!(
        said.contains("multiples   removed") && said.contains("reflection coefficient 0."),
        "{said}"
    );
    let kept = desk.run(
        "decon sea.su -o kept.su --multiples keep --residual-out kept-left.su --model-out k.json",
    );
    assert!(kept.contains("multiples   kept"), "{kept}");

    let likeness = |name: &str| LINE.likeness(&section(&desk, name)).unwrap();
    assert!(likeness("out.su") > likeness("kept.su") + 0.15);
    assert!(align_sections(&section(&desk, "out.su"), &LINE.reflectivity).correlation > 0.0);
    for name in ["m.json", "k.json"] {
        let model = files::read_model(desk.path(name)).unwrap();
        assert!(align(model.wavelet().samples(), LINE.wavelet.samples()).correlation < -0.95);
        let [low, high] = model.diagnostics().phase_interval_degrees.unwrap();
        assert!(high - low < 70.0, "{low} to {high}");
    }

    // The residual holds the multiples neither when they are removed nor when they are kept.
    let taken = section(&desk, "taken.su");
    for name in ["left.su", "kept-left.su"] {
        let share = dot(section(&desk, name).data(), taken.data()) / energy(taken.data());
        assert!(share.abs() < 0.25, "{name}: {share}");
    }
    let page = String::from_utf8(desk.bytes("qc.html")).unwrap();
    assert!(page.contains(">Multiples</label>") && page.contains("The water bottom"));
}

#[test]
fn a_saved_model_repeats_its_run_but_an_older_one_a_given_wavelet_and_a_named_estimator_remove_them_only_if_asked()
 {
    let desk = desk();
    desk.run("decon sea.su -o blind.su --model-out m.json --wavelet-out w.csv --threads 2");
    desk.run("decon sea.su -o asked.su --model m.json --multiples remove --threads 1");
    assert_eq!(desk.bytes("asked.su"), desk.bytes("blind.su"));
    desk.run("decon sea.su -o repeated.su --model m.json --multiples-out taken.su");
    assert_eq!(desk.bytes("repeated.su"), desk.bytes("blind.su"));

    // Earlier releases stored neither of these fields.
    let text = String::from_utf8(desk.bytes("m.json")).unwrap();
    let older =
        text.replace("\"removes_multiples\": true,", "").replace("\"repeats_run\": true,", "");
    std::fs::write(desk.path("older.json"), older).unwrap();
    let said = desk.run("decon sea.su -o unasked.su --model older.json");
    assert!(said.contains("only if asked") && said.contains("multiples   kept"), "{said}");

    for flags in ["--wavelet w.csv", "--estimator kurtosis --solver wiener"] {
        let command = format!("decon sea.su -o other.su {flags}");
        assert!(!desk.run(&command).contains("multiples   "), "{flags}");
        assert!(
            desk.run(&format!("{command} --multiples auto")).contains("multiples   removed"),
            "{flags}"
        );
    }
}

#[test]
fn what_would_be_ignored_is_refused_and_insisting_in_vain_is_said() {
    let desk = desk();
    desk.refuses(
        "decon sea.su -o a.su --multiples keep --multiples-out b.su",
        2,
        "--multiples-out",
    );
    desk.refuses(
        "decon sea.su -o a.su --multiples remove --solver predictive",
        2,
        "other than predictive",
    );
    desk.run("decon in.su -o a.su --model-out m.json --multiples-out none.su");
    assert_eq!(energy(desk.section("none.su").data()), 0.0);
    desk.refuses("decon in.su -o b.su --model m.json --multiples remove", 2, "estimate it again");
    let said = desk.run("decon in.su -o b.su --multiples remove");
    assert!(
        said.contains("no water bottom") || said.contains("match their predicted multiples poorly"),
        "{said}"
    );
}

#[test]
fn a_few_near_channels_lose_them_and_a_long_spread_keeps_them_with_a_warning() {
    let (desk, samples) = (Desk::new(), LINE.traces.samples());
    let record = |name: &str, channels: i64, spacing: i64| {
        // Each event has the moveout of water, `t² = t₀² + (x / v)²`.
        let offset = |index: i64| spacing * (1 + index % channels);
        let mut data = Vec::new();
        for (trace, index) in LINE.traces.iter().zip(0..) {
            let direct = offset(index) as f64 / 1.5 / LINE.traces.dt_ms();
            data.extend((0..samples).map(|t| {
                let t0 = (t as f64).powi(2) - direct.powi(2);
                let t0 = if t0 > 0.0 { t0.sqrt() } else { t as f64 / direct };
                let near = (t0 as usize).saturating_sub(5)..samples.min(t0 as usize + 7);
                near.map(|k| lanczos(trace[k].into(), k as f64 - t0, 6.0)).sum::<f64>() as f32
            }));
        }
        desk.write_su(name, &LINE.traces.with_data(data).unwrap(), |index| {
            vec![
                (9, 4, 1 + index / channels),
                (13, 4, 1 + index % channels),
                (37, 4, offset(index)),
            ]
        });
        desk.run(&format!("decon {name} -o out.su"))
    };
    let near = record("near.su", 8, 5);
    assert!(near.contains("multiples   removed") && near.contains("% of the line"), "{near}");
    let far = record("far.su", 32, 25);
    assert!(far.contains("multiples   kept") && far.contains("they stay in the output"), "{far}");
}

#[test]
fn steep_events_under_the_water_bottom_survive_mixing_unless_the_model_is_older() {
    let (desk, samples) = (Desk::new(), LINE.traces.samples());
    let size = 0.03 * f64::from(peak(LINE.traces.data()));
    let mut tails = vec![0.0; LINE.traces.data().len()];
    for (index, trace) in tails.chunks_mut(samples).enumerate() {
        for time in [125 + 3 * index, 220 - 3 * index, 135 + 2 * index] {
            trace[time] += size as f32;
        }
    }
    let tails = LINE.traces.with_data(tails).unwrap();
    let unit = LINE.wavelet.scaled(LINE.wavelet.peak().abs().recip()).unwrap();
    let echoes = unit.convolve(&tails).unwrap();
    let crossed = LINE.traces.data().iter().zip(echoes.data()).map(|(y, echo)| y + echo);
    write_section(desk.path("sea.su"), &LINE.traces.with_data(crossed.collect()).unwrap()).unwrap();

    desk.run("decon sea.su -o mixed.su --model-out m.json");
    desk.run("decon sea.su -o alone.su --model m.json --neighbours off");
    let text = String::from_utf8(desk.bytes("m.json")).unwrap();
    std::fs::write(desk.path("older.json"), text.replace("\"keeps_crossing_events\": true,", ""))
        .unwrap();
    desk.run("decon sea.su -o older.su --model older.json");
    let lost = |name: &str| {
        let top = |name| section(&desk, name).window(0..usize::MAX, 120..230).unwrap();
        let (found, alone) = (top(name), top("alone.su"));
        found.data().iter().zip(alone.data()).map(|(a, b)| (a - b).powi(2)).sum::<f32>()
    };
    let (now, before) = (lost("mixed.su"), lost("older.su"));
    assert!(now < 0.7 * before, "{now} against {before}");
}
