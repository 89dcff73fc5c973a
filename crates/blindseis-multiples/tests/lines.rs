//! Finding and removing multiples on lines that a wave has been propagated through.

use std::sync::LazyLock;

use blindseis_multiples::signal::samples::{dot, energy};
use blindseis_multiples::signal::sinc::lanczos;
use blindseis_multiples::signal::synth::{MarineLine, Survey, Surveyed};
use blindseis_multiples::signal::{Section, Wavelet, fft};
use blindseis_multiples::{SeaSurface, Verdict, best_fit, find};

const SHAPE: (usize, usize) = (24, 700);

fn draw(surface: f64, seed: u64) -> Surveyed {
    let mut line = MarineLine::default();
    line.surface = surface;
    line.draw_with(SHAPE, seed).unwrap()
}

/// A line, and its true multiples.
static LINE: LazyLock<(Surveyed, Section)> = LazyLock::new(|| {
    let (line, calm) = (draw(1.0, 0), draw(0.0, 0));
    let multiples = changed(&line.traces, |trace, t, y| y - calm.traces.trace(trace)[t]);
    (line, multiples)
});

fn changed(section: &Section, change: impl Fn(usize, usize, f32) -> f32) -> Section {
    let samples = section.samples();
    let data =
        section.data().iter().enumerate().map(|(at, &y)| change(at / samples, at % samples, y));
    section.with_data(data.collect()).unwrap()
}

fn shifted(section: &Section, samples: impl Fn(usize) -> isize) -> Section {
    changed(section, |trace, t, _| {
        let from = t.checked_add_signed(-samples(trace));
        from.and_then(|t| section.trace(trace).get(t)).map_or(0.0, |&y| y)
    })
}

/// The fraction of the true multiples' energy that is left, after a gain that makes the deep ones count.
fn residual(found: &Section, truth: &Section) -> f64 {
    let error = changed(truth, |trace, t, y| (y - found.trace(trace)[t]) * t as f32);
    energy(error.data()) / energy(changed(truth, |_, t, y| y * t as f32).data())
}

#[test]
fn most_of_the_multiples_go_whatever_the_delay_heave_gain_polarity_and_scale() {
    let (line, multiples) = &*LINE;
    type Change = fn(&Section) -> Section;
    let changes: [(&str, Change); 7] = [
        ("coarse rounding", |section| changed(section, |_, _, y| (y * 1000.0).round())),
        ("none", |section| section.clone()),
        ("a recording delay", |section| section.window(0..usize::MAX, 50..usize::MAX).unwrap()),
        ("heave", |section| shifted(section, |trace| (trace * trace % 7) as isize - 3)),
        ("a gain of t", |section| changed(section, |_, t, y| y * (t + 1) as f32)),
        ("reversed and tiny", |section| changed(section, |_, _, y| -1e-20 * y)),
        ("uneven shots", |section| changed(section, |trace, _, y| y * [0.7, 1.0, 1.4][trace % 3])),
    ];
    for (name, change) in changes {
        let traces = change(&line.traces);
        let found = find(&traces).unwrap().unwrap_or_else(|| panic!("{name}: none found"));
        assert_eq!(found.evidence.verdict, Verdict::Removable, "{name}");
        let residual = residual(&found.surface.multiples(&traces).unwrap(), &change(multiples));
        assert!(residual < 0.2, "{name}: {residual}");
        let [low, high] = found.evidence.sea_floor_interval;
        assert!(low < 0.3 && 0.3 < high && high < 3.5 * low, "{name}: {low} to {high}");
    }
}

#[test]
fn a_direct_wave_is_not_taken_for_the_water_bottom() {
    let (line, multiples) = &*LINE;
    let size = 2.0 * blindseis_multiples::signal::samples::peak(line.traces.data())
        / line.wavelet.peak().abs() as f32;
    // At an offset it comes later and weaker.
    for (arrival, scale) in [(0, 1.0), (12, 0.3), (24, 0.1)] {
        let sample = |t: usize| line.wavelet.samples().get(t.checked_sub(arrival)?).copied();
        let direct = |t: usize| sample(t).map_or(0.0, |w| scale * size * w as f32);
        let traces = changed(&line.traces, |_, t, y| y + direct(t));
        let found = find(&traces).unwrap().unwrap();
        let left = residual(&found.surface.multiples(&traces).unwrap(), multiples);
        assert!(left < 0.2 && found.evidence.water_ms > 300.0, "{arrival}: {left}, {found:?}");
    }
}

#[test]
fn the_filter_turns_the_true_wavelet_into_a_positive_pulse_of_zero_phase() {
    for (seed, sign) in [(1, 1.0), (2, -1.0)] {
        let line = draw(1.0, seed);
        let found = find(&changed(&line.traces, |_, _, y| sign * y)).unwrap().unwrap();
        let inverse = found.surface.inverse_wavelet().unwrap();
        let pulse =
            fft::convolve(line.wavelet.scaled(sign.into()).unwrap().samples(), inverse.samples());
        let pulse = Wavelet::new(pulse, 0, 4.0).unwrap();
        assert!(
            pulse.peak() > 0.0 && pulse.phase_degrees().abs() < 20.0,
            "{}",
            pulse.phase_degrees()
        );
    }
}

#[test]
fn none_are_found_without_a_surface_and_insisting_takes_next_to_nothing() {
    for seed in 0..3 {
        for traces in
            [draw(0.0, seed).traces, Survey::Sparker.draw_with(SHAPE, seed).unwrap().traces]
        {
            assert_eq!(find(&traces).unwrap(), None, "{seed}");
            let found = best_fit(&traces).unwrap().unwrap();
            assert_eq!(found.evidence.verdict, Verdict::Doubtful);
            assert!(
                energy(found.surface.multiples(&traces).unwrap().data())
                    < 0.02 * energy(traces.data())
            );
        }
    }
}

#[test]
fn traces_that_lack_the_multiples_keep_their_primaries() {
    let (line, multiples) = &*LINE;
    let surface = find(&line.traces).unwrap().unwrap().surface;
    let primaries = changed(&line.traces, |trace, t, y| y - multiples.trace(trace)[t]);
    let taken = surface.multiples(&primaries).unwrap();
    assert!(energy(taken.data()) < 0.01 * energy(multiples.data()));
    assert!(dot(taken.data(), primaries.data()).abs() < 0.005 * energy(primaries.data()));
}

#[test]
fn a_line_loses_its_multiples_where_they_match_and_little_elsewhere() {
    let (line, multiples) = &*LINE;
    let partly = changed(
        &line.traces,
        |trace, t, y| if trace < 12 { y } else { y - multiples.trace(trace)[t] },
    );
    let found = find(&partly).unwrap().unwrap();
    assert_eq!(found.evidence.verdict, Verdict::Removable, "{:?}", found.evidence);
    assert!((0.4..0.7).contains(&found.evidence.matched), "{}", found.evidence.matched);

    let taken = found.surface.multiples(&partly).unwrap();
    let part = |section: &Section, traces| section.window(traces, 0..usize::MAX).unwrap();
    assert!(residual(&part(&taken, 0..12), &part(multiples, 0..12)) < 0.3);
    assert!(energy(part(&taken, 12..24).data()) < 0.05 * energy(part(multiples, 12..24).data()));
}

#[test]
fn a_gather_whose_far_traces_do_not_match_is_said_to_be_so() {
    // Channels lie 25 m apart, and each event has the moveout `t² = t₀² + (x / v)²` of water at 1,500 m/s.
    // A multiple then comes earlier than twice its primary's time, which is where the prediction puts it.
    let traces = &LINE.0.traces;
    let gather = changed(traces, |trace, t, y| {
        let offset_samples = 25.0 * trace as f64 / 1.5 / traces.dt_ms();
        if t as f64 <= offset_samples {
            return y;
        }
        let t0 = ((t as f64).powi(2) - offset_samples.powi(2)).sqrt();
        let lags = traces.trace(trace).iter().zip(0..).map(|(&y, k)| (y, f64::from(k) - t0));
        let near = lags.filter(|(_, lag)| lag.abs() < 6.0);
        near.map(|(y, lag)| lanczos(y.into(), lag, 6.0)).sum::<f64>() as f32
    });
    let evidence = find(&gather).unwrap().unwrap().evidence;
    assert!((0.4..0.7).contains(&evidence.matched), "{evidence:?}");
}

#[test]
fn odd_traces_and_damaged_surfaces_give_no_panic() {
    let surface = find(&LINE.0.traces).unwrap().unwrap().surface;
    for samples in [1, 2, 40, 150, 230, 700] {
        let traces = LINE.0.traces.window(0..6, 0..samples).unwrap();
        let odd = changed(&traces, |trace, t, y| match trace {
            0 => 0.0,
            1 => 1e30 * y,
            2 => f32::from(t == 100),
            3 => y * f32::from(t % 100 > 30),
            _ => y,
        });
        let multiples = surface.multiples(&odd).unwrap();
        assert_eq!(energy(multiples.trace(0)), 0.0);
        assert_eq!(
            best_fit(&odd).is_err(),
            samples < blindseis_multiples::signal::Outline::MIN_SAMPLES
        );
    }

    let mut stored = serde_json::to_value(&surface).unwrap();
    assert_eq!(serde_json::from_value::<SeaSurface>(stored.clone()).unwrap().validate(), Ok(()));
    stored["whitening"] = serde_json::json!([]);
    assert!(serde_json::from_value::<SeaSurface>(stored).unwrap().validate().is_err());
}
