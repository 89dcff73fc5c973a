//! The log-like lines against the statistics of real logs and the laws they are built on.

use std::f64::consts::PI;
use std::ops::Range;

use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::synth::{Survey, Surveyed};
use blindseis_signal::{Section, merit, spectrum};

/// Enough traces to average the noise down, at the usual length.
fn line(survey: Survey, seed: u64) -> Surveyed {
    survey.draw_with((24, survey.shape().1), seed).unwrap()
}

/// The cross-spectrum of two sections within a window, as (cycles per sample, value) inside `band`.
fn cross(
    a: &Section,
    b: &Section,
    window: Range<usize>,
    band: Range<f64>,
) -> Vec<(f64, Complex64)> {
    let size = window.len();
    let transform = |trace: &[f32]| {
        let cut = trace[window.clone()].iter().enumerate();
        let tapered = cut.map(|(i, &x)| f64::from(x) * spectrum::taper(i, size, size / 2));
        fft::forward(&tapered.collect::<Vec<_>>(), size)
    };
    let mut sums = vec![Complex64::ZERO; size / 2 + 1];
    for (a, b) in a.iter().zip(b.iter()) {
        let products = transform(a).into_iter().zip(transform(b));
        sums.iter_mut().zip(products).for_each(|(sum, (a, b))| *sum += a * b.conj());
    }
    let bins = sums.into_iter().enumerate().map(|(bin, z)| (bin as f64 / size as f64, z));
    bins.filter(|(cycles, _)| band.contains(cycles)).collect()
}

fn slope(points: impl Iterator<Item = (f64, f64)>) -> f64 {
    let [n, x, y, xx, xy] = points.fold([0.0; 5], |[n, sx, sy, xx, xy], (x, y)| {
        [n + 1.0, sx + x, sy + y, xx + x * x, xy + x * y]
    });
    (n * xy - x * y) / (n * xx - x * x)
}

#[test]
fn the_earth_is_as_blue_and_heavy_tailed_as_real_logs() {
    let earths: Vec<Section> = (0..61).map(|seed| line(Survey::Stack, seed).reflectivity).collect();
    // The band is 5 to 90 Hz, below the anti-alias filter.
    let blueness = merit::median(earths.iter().map(|earth| {
        // A mean over traces would bias the logarithm, since only high frequencies vary among them.
        let earth = &earth.window(0..1, 0..750).unwrap();
        slope(cross(earth, earth, 0..750, 0.02..0.36).iter().map(|(f, z)| (f.ln(), z.re.ln())))
    }));
    let excess: Vec<f64> =
        earths.iter().map(|r| merit::kurtosis(r.data().iter().map(|&x| x.into())) - 3.0).collect();
    let typical = merit::median(excess.iter().copied());
    println!("slope {blueness:.2}, excess kurtosis {typical:.1}");
    // One log's slope scatters by about 0.15, and the median over the seeds by a sixth of that.
    assert!((blueness - 0.8).abs() < 0.1, "{blueness}");
    // Real logs give about 6, and at least eight in ten should lie in their range of 1 to 16.
    assert!((4.0..8.0).contains(&typical), "{typical}");
    assert!(excess.iter().filter(|k| (1.0..16.0).contains(*k)).count() >= 49, "{excess:?}");
}

#[test]
fn neighbours_are_alike_and_distant_traces_are_not() {
    for &survey in Survey::ALL {
        let earth = survey.draw(1).unwrap().reflectivity;
        assert_eq!((earth.traces(), earth.samples()), survey.shape());
        let trace = |i: usize| earth.trace(i).iter().map(|&x| x.into()).collect::<Vec<f64>>();
        let apart = |gap: usize| {
            merit::median((0..100).map(|i| merit::align(&trace(i), &trace(i + gap)).correlation))
        };
        // Beds move a small part of a sample between neighbours, and several over half the line.
        assert!(apart(1) > 0.95 && apart(100) < 0.7, "{survey:?}: {} {}", apart(1), apart(100));
    }
}

#[test]
fn spectral_ratios_give_back_q_and_only_raw_lines_are_dispersed() {
    for &survey in Survey::ALL {
        let measure = |seed: u64| {
            let line = line(survey, seed);
            // Dividing by the unattenuated traces takes geology and wavelet out of the ratio. Both
            // windows lie under the water bottom, and in this band the later one is above the noise.
            let elastic = line.wavelet.convolve(&line.reflectivity).unwrap();
            let response = |start: usize| {
                let with_truth = |a| cross(a, &elastic, start..start + 256, 0.06..0.2);
                let pairs = with_truth(&line.traces).into_iter().zip(with_truth(&elastic));
                pairs.map(|((f, y), (_, r))| (f, y / r)).collect::<Vec<_>>()
            };
            let (early, late, lapse) = (response(150), response(430), 280.0);
            let ratio = || early.iter().zip(&late).map(|((f, a), (_, b))| (*f, (b / a).ln()));
            let loss = -slope(ratio().map(|(f, z)| (PI * f * lapse / line.q, z.re)));
            // The phase over frequency rises with the logarithm of frequency, whatever the reference.
            let lead = slope(ratio().map(|(f, z)| (2.0 * f.ln() * lapse / line.q, z.im / f)));
            (loss, lead)
        };
        let (losses, leads): (Vec<f64>, Vec<f64>) = (0..15).map(measure).unzip();
        let (loss, lead) = (merit::median(losses), merit::median(leads));
        println!("{survey:?}: loss {loss:.2}, lead {lead:.2}");
        // Both are one in theory. Uneven reflectors move each window's centre by a tenth of the lapse.
        assert!((loss - 1.0).abs() < 0.2, "{survey:?}: {loss}");
        let raw = matches!(survey, Survey::AirGun | Survey::Sparker);
        assert!((lead - f64::from(raw)).abs() < 0.3, "{survey:?}: {lead}");
    }
}

#[test]
fn the_truth_scores_one_and_the_input_clearly_less() {
    for &survey in Survey::ALL {
        let (line, other) = (line(survey, 2), line(survey, 3));
        let (truth, samples) = (&line.reflectivity, line.reflectivity.samples());
        // Sign, a delay, a decay of 17 dB, and anything at the top of the trace must not count.
        let disguise = |trace: &[f32], t: usize| match t {
            0..10 => 100.0,
            _ => -trace[t - 7] * (-2.0 * t as f32 / samples as f32).exp(),
        };
        let rows = truth.iter().flat_map(|trace| (0..samples).map(move |t| disguise(trace, t)));
        let disguised = truth.with_data(rows.collect()).unwrap();
        let scores = [truth, &disguised, &line.traces, &other.reflectivity]
            .map(|found| line.likeness(found).unwrap());
        println!("{survey:?}: likeness {scores:.3?}");
        assert!(scores[0] > 0.9999 && scores[1] > 0.99, "{survey:?}: {scores:?}");
        // The input leaves room for deconvolution, yet is far above the chance level of another earth.
        assert!((0.4..0.95).contains(&scores[2]) && scores[3] < 0.3, "{survey:?}: {scores:?}");
    }
}

#[test]
fn the_water_is_quiet_and_the_sparker_peaks_late() {
    for survey in [Survey::AirGun, Survey::Sparker] {
        let traces = line(survey, 4).traces;
        let power = |samples| traces.window(0..24, samples).unwrap().power();
        // The water bottom lies between samples 70 and 180, and stands over 20 dB above the noise.
        assert!(power(70..180) > 100.0 * power(0..40), "{survey:?}");
    }
    // The second pulse comes 6 ms or more, which is 12 samples, after the first.
    assert!(line(Survey::Sparker, 4).wavelet.zero() >= 12);
}

#[test]
fn odd_shapes_give_a_result_or_an_error() {
    for &survey in Survey::ALL {
        for shape in [(0, 0), (0, 9), (9, 0), (usize::MAX, 2), (1 << 16, 1 << 16)] {
            assert!(survey.draw_with(shape, 0).is_err());
        }
        for shape in [(1, 1), (1, 2), (40, 1), (3, 7), (2, 33), (1, 20_000)] {
            let line = survey.draw_with(shape, 0).unwrap();
            assert_eq!(line, survey.draw_with(shape, 0).unwrap());
            assert!((0.0..=1.0).contains(&line.likeness(&line.traces).unwrap()));
            let silence = line.traces.with_data(vec![0.0; shape.0 * shape.1]).unwrap();
            assert_eq!(line.likeness(&silence), Ok(0.0));
            assert!(line.likeness(&Section::new(vec![1.0; 5], 5, 4.0).unwrap()).is_err());
        }
    }
}
