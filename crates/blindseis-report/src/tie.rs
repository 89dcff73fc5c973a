//! The report of a well tie.

use askama::Template;
use blindseis::Wavelet;
use blindseis::signal::fft;
use blindseis::signal::numeric::dot;
use blindseis::well::{Log, Tie};

use crate::Error;
use crate::chart::{BLUE, ORANGE, PALE, Points, Series};
use crate::figures::{self, FREQUENCY, Figure};
use crate::outline::count_of_warnings;
use crate::page::{MAX_WARNINGS, cut};
use crate::tracks::{self, Surroundings, Tracks};

/// The correlation is drawn as far as the tie searches, which is three periods each way.
const PERIODS_OF_SHIFT: f64 = 3.0;

#[derive(Template)]
#[template(path = "tie.html")]
struct Page<'a> {
    title: &'a str,
    outline: Vec<(&'static str, String)>,
    facts: Vec<(&'static str, String)>,
    warnings: Vec<&'a str>,
    tracks: Tracks,
    figures: Vec<Figure>,
}

/// The labelled sentences that open a tie's summary and page.
pub fn tie_outline(tie: &Tie, warnings: usize) -> Vec<(&'static str, String)> {
    let (verdict, [from, to]) = (tie.verdict, tie.verdict.window_ms);
    let polarity = if tie.is_reversed() { "reversed" } else { "normal" };
    let found = format!(
        "The seismic has {polarity} polarity, and is rotated {}° from zero phase.",
        tie.rotation_degrees().round() + 0.0
    );
    let done = format!(
        "The log was shifted by {:+.1} ms, and a wavelet was fitted from {from:.0} to {to:.0} ms.",
        verdict.shift_ms
    );
    let trust = format!(
        "The synthetic correlates with the trace at {:.2}, where unrelated traces reach {:.2}. {}",
        verdict.correlation,
        verdict.chance,
        count_of_warnings(warnings).unwrap_or("It rests on the log and its times.".into())
    );
    vec![("found", found), ("done", done), ("trust", trust)]
}

/// What a tie found and how good it is, as short labelled lines.
pub fn tie_facts(tie: &Tie) -> Vec<(&'static str, String)> {
    let (verdict, [from, to]) = (tie.verdict, tie.verdict.window_ms);
    let polarity = if tie.is_reversed() {
        "reversed: a rise in impedance is a trough"
    } else {
        "normal: a rise in impedance is a peak"
    };
    vec![
        (
            "tied",
            format!(
                "from {from:.0} to {to:.0} ms, with the log shifted by {:+.1} ms",
                verdict.shift_ms
            ),
        ),
        (
            "correlation",
            format!(
                "{:.2}, cross-validated; unrelated traces reach {:.2}",
                verdict.correlation, verdict.chance
            ),
        ),
        ("polarity", polarity.into()),
        (
            "rotation",
            format!(
                "{}° from zero phase, ±{:.0}° given the shift",
                tie.rotation_degrees().round() + 0.0,
                tie.phase_interval_degrees[1]
            ),
        ),
        ("wavelet", format!("{:.0} ms long", tie.wavelet.length_ms())),
    ]
}

/// One page with the logs beside the synthetic and the trace, and the tied wavelet beside the blind one.
///
/// # Errors
/// If a chart cannot be drawn.
pub fn tie_html(title: &str, log: &Log, tie: &Tie) -> Result<String, Error> {
    let warnings: Vec<String> =
        tie.verdict.warning().into_iter().chain(tie.warnings.clone()).collect();
    tie_html_in(title, log, tie, &Surroundings { warnings: &warnings, ..Surroundings::default() })
}

/// Like [`tie_html`], with what lies `around` the tie.
pub fn tie_html_in(
    title: &str,
    log: &Log,
    tie: &Tie,
    around: &Surroundings<'_>,
) -> Result<String, Error> {
    let mut figures = vec![wavelet(tie)?, amplitude(tie)?, figures::phase(&tie.wavelet)?];
    if !tie.timing.drift_ms.is_empty() {
        figures.push(drift(tie)?);
    }
    figures.push(correlation(tie)?);
    let page = Page {
        title: cut(title),
        outline: tie_outline(tie, around.warnings.len()),
        facts: [around.facts, &tie_facts(tie)].concat(),
        warnings: around.warnings.iter().take(MAX_WARNINGS).map(|warning| cut(warning)).collect(),
        tracks: Tracks::new(log, tie, around),
        figures,
    };
    page.render().map_err(Error::of)
}

fn wavelet(tie: &Tie) -> Result<Figure, Error> {
    let wavelet = &tie.wavelet;
    let points = |own: &Wavelet, scale: f64| -> Points {
        let near = |(ms, _): &(f64, f64)| ms.abs() <= wavelet.length_ms();
        own.times_ms().zip(own.samples().iter().map(|w| w * scale)).filter(near).collect()
    };
    let band =
        |end: usize| wavelet.times_ms().zip(tie.intervals.iter().map(|ends| ends[end])).collect();
    let series = [
        Series { name: "95% band", colour: PALE, curves: vec![band(0), band(1)] },
        Series::line(
            "blind",
            ORANGE,
            points(&tie.blind, wavelet.peak().abs() / tie.blind.peak().abs()),
        ),
        Series::line("tied", BLUE, points(wavelet, 1.0)),
    ];
    let words = ["Wavelet", "The blind one is scaled to the same peak. Its polarity is arbitrary."];
    Figure::new(words, ["Time, ms", "Amplitude"], None, &series)
}

fn amplitude(tie: &Tie) -> Result<Figure, Error> {
    let curve = |wavelet: &Wavelet| {
        let size = fft::fast_size(4 * wavelet.samples().len().max(128));
        let power: Vec<f64> = wavelet.spectrum(size).iter().map(|bin| bin.norm_sqr()).collect();
        figures::decibels(&power, power.iter().copied().fold(0.0, f64::max), wavelet.dt_ms())
    };
    let series = [
        Series::line("blind", ORANGE, curve(&tie.blind)),
        Series::line("tied", BLUE, curve(&tie.wavelet)),
    ];
    let words = ["Amplitude spectrum of the wavelet", "The two should have about the same band."];
    Figure::new(words, [FREQUENCY, "Power, dB"], Some(-50.0..5.0), &series)
}

fn drift(tie: &Tie) -> Result<Figure, Error> {
    let words = [
        "Drift",
        "The checkshots' time less the sonic's, from the first checkshot down. It was taken out. A jump means a bad checkshot or log.",
    ];
    let series = [Series::line("drift", BLUE, tie.timing.drift_ms.clone())];
    Figure::new(words, ["Depth, m", "Two-way drift, ms"], None, &series)
}

/// `Σ trace[t] synthetic[t - lag] / √(Σ trace² Σ synthetic²)`, against the log's whole shift.
fn correlation(tie: &Tie) -> Result<Figure, Error> {
    let (trace, synthetic) = (&tie.recorded[..], &tie.synthetic[..]);
    let norm = (dot(trace, trace) * dot(synthetic, synthetic)).sqrt();
    let most = ((PERIODS_OF_SHIFT * tie.blind.period()) as usize).min(trace.len() / 2) as isize;
    let point = |lag: isize| {
        let sum = dot(&trace[lag.max(0) as usize..], &synthetic[(-lag).max(0) as usize..]);
        (tie.verdict.shift_ms + lag as f64 * tie.wavelet.dt_ms(), sum / norm)
    };
    let chosen = vec![(tie.verdict.shift_ms, -1.0), (tie.verdict.shift_ms, 1.0)];
    let series = [
        Series::line("chosen", ORANGE, chosen),
        Series::line("with the tied wavelet", BLUE, (-most..=most).map(point).collect()),
    ];
    let words = [
        "Correlation against shift",
        "A second peak or trough nearly as large means that the tie may have skipped a loop.",
    ];
    Figure::new(words, ["Shift of the log, ms", "Correlation"], Some(-1.0..1.0), &series)
}
