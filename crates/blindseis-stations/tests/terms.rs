//! Station terms against filters that are known exactly.

use std::f64::consts::TAU;

use blindseis_signal::{Section, stream};
use blindseis_stations::{Meter, Removal, Sums, Survey, Terms, TraceGeometry};
use rand::RngExt;

const SAMPLES: usize = 500;

/// `gain × (1 + size × z^lag)`
#[derive(Clone, Copy)]
struct Echo {
    gain: f32,
    size: f32,
    lag: usize,
}

const NONE: Echo = Echo { gain: 1.0, size: 0.0, lag: 1 };

impl Echo {
    fn apply(self, trace: &[f32]) -> Vec<f32> {
        let delayed = |t: usize| t.checked_sub(self.lag).map_or(0.0, |t| trace[t]);
        (0..trace.len()).map(|t| self.gain * (trace[t] + self.size * delayed(t))).collect()
    }

    fn decibels(self, hz: f64) -> f64 {
        let size = f64::from(self.size);
        10.0 * (1.0 + size * size + 2.0 * size * (TAU * hz * 0.004 * self.lag as f64).cos()).log10()
    }
}

/// Sixteen shots into a fixed patch of 6 by 4 receivers. Returns white traces, the same after their filters, and their geometry.
fn patch(
    source: impl Fn(usize) -> Echo,
    receiver: impl Fn(usize) -> Echo,
) -> (Section, Section, Vec<TraceGeometry>) {
    let mut random = stream(3, &[]);
    let (mut white, mut recorded, mut geometry) = (Vec::new(), Vec::new(), Vec::new());
    for (shot, channel) in (0..16 * 24).map(|at| (at / 24, at % 24)) {
        let trace: Vec<f32> = (0..SAMPLES).map(|_| random.random_range(-1.0..1.0)).collect();
        recorded.extend(receiver(channel).apply(&source(shot).apply(&trace)));
        white.extend(trace);
        let place =
            |index: usize, step: f64| [step * (index / 4) as f64, 30.0 * (index % 4) as f64];
        geometry.push(TraceGeometry::new(place(shot, 41.0), place(channel, 25.0)));
    }
    let section = |data| Section::new(data, SAMPLES, 4.0).unwrap();
    (section(white), section(recorded), geometry)
}

/// Sizes and gains come in opposite pairs, so the line as a whole has almost no filter.
fn uneven(station: usize) -> Echo {
    let sign = if station.is_multiple_of(2) { 1.0 } else { -1.0 };
    Echo { gain: 1.5_f32.powf(sign), size: 0.4 * sign, lag: 2 + station / 2 }
}

fn energy(samples: &[f32]) -> f32 {
    samples.iter().map(|y| y * y).sum()
}

fn correlation(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>() / (energy(a) * energy(b)).sqrt()
}

#[test]
fn each_station_gets_its_own_spectrum_and_gain() {
    let (_, recorded, geometry) = patch(uneven, uneven);
    let terms = Terms::of(&recorded, &geometry, Removal::Spectra).unwrap();
    assert_eq!((terms.sources().len(), terms.receivers().len()), (16, 24));
    for kind in [terms.sources(), terms.receivers()] {
        for (station, term) in kind.iter().enumerate() {
            let echo = uneven(station);
            // The spectrum keeps the power, which the echo raises by 1 + size².
            let truth = terms.frequencies_hz().into_iter().map(|hz| echo.decibels(hz) - 0.645);
            let errors: Vec<f64> = truth
                .zip(terms.spectrum_db(term))
                .map(|(truth, found)| (truth - found).powi(2))
                .collect();
            let error = (errors.iter().sum::<f64>() / errors.len() as f64).sqrt();
            assert!(error < 0.8, "station {station} is {error} dB out, of 2.5");
            assert!((term.gain_db() - 20.0 * f64::from(echo.gain).log10()).abs() < 0.5);
        }
    }
}

#[test]
fn removal_gives_the_white_traces_back_and_keeps_amplitudes_unless_asked() {
    let (white, recorded, geometry) = patch(uneven, uneven);
    let without = |removal| {
        let terms = Terms::of(&recorded, &geometry, removal).unwrap();
        let removed = terms.remove(&recorded, &geometry).unwrap();
        let restored = terms.restore(&removed, &geometry).unwrap();
        assert!(correlation(restored.data(), recorded.data()) > 0.99999);
        removed
    };
    let (spectra, full) = (without(Removal::Significant), without(Removal::SpectraAndGains));
    assert!(correlation(recorded.data(), white.data()) < 0.8);
    assert!(correlation(full.data(), white.data()) > 0.98);

    // Each shot keeps its energy, though the shots differ by 7 dB.
    let shots =
        |section: &Section| section.data().chunks(24 * SAMPLES).map(energy).collect::<Vec<_>>();
    for (before, after) in shots(&recorded).into_iter().zip(shots(&spectra)) {
        assert!((10.0 * (after / before).log10()).abs() < 0.4);
    }
}

#[test]
fn equal_stations_get_no_terms_and_one_odd_geophone_alone_gets_one() {
    let (_, recorded, geometry) = patch(|_| NONE, |_| NONE);
    assert!(Terms::of(&recorded, &geometry, Removal::Significant).unwrap().is_idle());

    let loose = Echo { gain: 1.0, size: 0.5, lag: 5 };
    let (white, recorded, geometry) =
        patch(|_| NONE, |channel| if channel == 9 { loose } else { NONE });
    let terms = Terms::of(&recorded, &geometry, Removal::Significant).unwrap();
    let removed = terms.remove(&recorded, &geometry).unwrap();
    for at in 0..recorded.traces() {
        match at % 24 {
            9 => assert!(correlation(removed.trace(at), white.trace(at)) > 0.98),
            _ => assert_eq!(removed.trace(at), recorded.trace(at)),
        }
    }
}

#[test]
fn bad_traces_do_not_spoil_their_stations() {
    let (white, recorded, geometry) = patch(uneven, uneven);
    let mut data = recorded.data().to_vec();
    for (at, trace) in data.chunks_mut(SAMPLES).enumerate().filter(|(at, _)| at % 19 == 0) {
        for (t, y) in trace.iter_mut().enumerate() {
            *y = [0.0, 1e4 * (0.9 * t as f32).sin() + *y, 1e-5 * *y][at % 3];
        }
    }
    let terms = Terms::of(&recorded.with_data(data).unwrap(), &geometry, Removal::Spectra).unwrap();
    let removed = terms.remove(&recorded, &geometry).unwrap();
    let worst =
        removed.iter().zip(white.iter()).map(|(a, b)| correlation(a, b)).fold(1.0, f32::min);
    assert!(worst > 0.95, "{worst}");
}

#[test]
fn the_terms_have_the_same_bits_in_any_order_and_in_any_parts() {
    let (_, recorded, geometry) = patch(uneven, uneven);
    let meter = Meter::of(&recorded, &geometry, &Survey::of(&geometry, 384)).unwrap();
    let mut whole = Sums::new(meter.clone());
    whole.add(&recorded, &geometry).unwrap();

    let mut merged = Sums::new(meter.clone());
    for remainder in [4, 0, 3, 1, 2] {
        let mut part = Sums::new(meter.clone());
        for at in (0..384).rev().filter(|at| at % 5 == remainder) {
            part.add(&recorded.window(at..at + 1, 0..SAMPLES).unwrap(), &geometry[at..=at])
                .unwrap();
        }
        merged = serde_json::from_str(&serde_json::to_string(&merged).unwrap()).unwrap();
        merged.merge(&part).unwrap();
    }
    assert_eq!(merged.solve(Removal::Spectra), whole.solve(Removal::Spectra));
}

#[test]
fn a_station_without_a_term_and_a_mute_are_left_alone() {
    let (_, recorded, geometry) = patch(uneven, uneven);
    let terms = Terms::of(&recorded, &geometry, Removal::SpectraAndGains).unwrap();
    let mut muted = recorded.trace(0).to_vec();
    muted[200..260].fill(0.0);
    let trace = recorded.with_data(muted).unwrap();

    for stranger in [[7.0, 7.0], [f64::NAN, 0.0]].map(|place| TraceGeometry::new(place, place)) {
        assert!(!terms.has_seen(&stranger));
        assert_eq!(terms.remove(&trace, &[stranger]).unwrap(), trace);
    }
    let removed = terms.remove(&trace, &geometry[..1]).unwrap();
    assert!(removed != trace && removed.data()[200..260].iter().all(|&y| y == 0.0));
    assert!(
        terms
            .remove(&trace, &geometry)
            .unwrap_err()
            .to_string()
            .contains("one of each for every trace")
    );
}

#[test]
fn a_survey_of_high_fold_is_measured_only_in_part() {
    let mut random = stream(4, &[]);
    let place = |index: usize| [index as f64, 0.0];
    let geometry: Vec<_> =
        (0..8000).map(|at| TraceGeometry::new(place(at / 1000), place(at % 1000))).collect();
    let traces =
        Section::new((0..8000 * 96).map(|_| random.random_range(-1.0..1.0)).collect(), 96, 4.0)
            .unwrap();
    let measured = |receiver_fold: f64| {
        let mut survey = Survey::of(&geometry, 8000);
        survey.receiver_fold = receiver_fold;
        let mut sums =
            Sums::new(Meter::of(&traces.thinned(100).unwrap(), &geometry, &survey).unwrap());
        sums.add(&traces, &geometry).unwrap();
        sums.solve(Removal::Spectra).sources().iter().map(|term| term.traces()).sum::<u64>()
    };
    // Fixed receivers of eight traces need them all. Towed ones leave it to the sources, which need a quarter.
    assert!(measured(8.0) > 7900);
    assert!((1800..2200).contains(&measured(1.0)));
}

#[test]
fn the_terms_of_another_survey_with_the_same_places_are_told_from_its_own() {
    let (_, recorded, geometry) = patch(uneven, uneven);
    let terms = Terms::of(&recorded, &geometry, Removal::Significant).unwrap();
    let (_, other, _) = patch(|shot| uneven(shot + 6), |channel| uneven(channel + 4));
    for traces in [0..384, 48..72] {
        let is_foreign = |section: &Section| {
            terms.are_foreign_to(
                &section.window(traces.clone(), 0..SAMPLES).unwrap(),
                &geometry[traces.clone()],
            )
        };
        assert!(is_foreign(&other) && !is_foreign(&recorded));
    }
}

#[test]
fn a_stored_term_is_short_and_exact_and_the_earlier_form_still_reads() {
    let (_, recorded, geometry) = patch(uneven, uneven);
    let terms = Terms::of(&recorded, &geometry, Removal::SpectraAndGains).unwrap();
    let read: Terms = serde_json::from_str(&serde_json::to_string(&terms).unwrap()).unwrap();
    // Unlike equality, this tells the two zeros apart.
    assert_eq!(format!("{read:?}"), format!("{terms:?}"));
    assert!(terms.receivers().iter().all(|term| serde_json::to_string(term).unwrap().len() < 200));

    let rewritten = |text: &str| {
        serde_json::from_str::<blindseis_stations::Term>(text)
            .map(|term| serde_json::to_string(&term).unwrap())
    };
    let plain =
        r#"{"station":[-5,7],"traces":3,"log_gain":0.0016,"cepstrum":[-0.0,-0.0001,19.9999]}"#;
    assert_eq!(rewritten(plain).unwrap(), r#""-5 7 3 gBBD+zmM""#);
    let edited = plain.replace("0.0016", "0.00163");
    assert_eq!(rewritten(&edited).unwrap(), edited);
    for damaged in ["-5 7 3 ", "-5 7 3 Ag", "-5 7 3 A!", "-5 7 3 ////A", "-5 7 A"] {
        assert!(rewritten(&format!("{damaged:?}")).is_err(), "{damaged}");
    }
}
