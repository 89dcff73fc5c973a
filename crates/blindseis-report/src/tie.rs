//! The report of a well tie.

use askama::Template;
use blindseis::Wavelet;
use blindseis::well::{Log, Tie};

use crate::Error;
use crate::chart::{BLUE, GREY, ORANGE, PALE, Points, Series};
use crate::figures::Figure;
use crate::page::cut;

#[derive(Template)]
#[template(path = "tie.html")]
struct Page<'a> {
    title: &'a str,
    facts: Vec<(&'static str, String)>,
    warnings: Vec<String>,
    figures: [Figure; 4],
}

/// What a tie found and how good it is, as short labelled lines.
#[doc(hidden)]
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
                "{:.2}, cross-validated; chance gives up to {:.2}",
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

/// One page with the synthetic over the trace, the tied wavelet beside the blind one, and the logs.
///
/// # Errors
/// If a chart cannot be drawn.
pub fn tie_html(title: &str, log: &Log, tie: &Tie) -> Result<String, Error> {
    let (wavelet, start_ms) = (&tie.wavelet, tie.verdict.window_ms[0]);
    let timed = |values: &[f64]| -> Points {
        values
            .iter()
            .zip(0..)
            .map(|(&y, t)| (start_ms + f64::from(t) * wavelet.dt_ms(), y))
            .collect()
    };
    let points = |own: &Wavelet, scale: f64| -> Points {
        let near = |(ms, _): &(f64, f64)| ms.abs() <= wavelet.length_ms();
        own.times_ms().zip(own.samples().iter().map(|w| w * scale)).filter(near).collect()
    };
    let band =
        |end: usize| wavelet.times_ms().zip(tie.intervals.iter().map(|ends| ends[end])).collect();
    let logged = |title, label, column: usize| {
        let curve = log.rows().iter().map(|row| (row[0], row[column])).collect();
        Figure::new(
            [title, "As used, without spikes."],
            ["Measured depth, m", label],
            None,
            &[Series::line("log", BLUE, curve)],
        )
    };
    let figures = [
        Figure::new(
            [
                "Synthetic and trace",
                "The fit flatters; the correlation above is from times that were left out.",
            ],
            ["Time, ms", "Amplitude"],
            None,
            &[
                Series::line("trace", GREY, timed(&tie.recorded)),
                Series::line("synthetic", BLUE, timed(&tie.synthetic)),
            ],
        )?,
        Figure::new(
            ["Wavelet", "The blind one is scaled to the same peak. Its polarity is arbitrary."],
            ["Time, ms", "Amplitude"],
            None,
            &[
                Series { name: "95% band", colour: PALE, curves: vec![band(0), band(1)] },
                Series::line(
                    "blind",
                    ORANGE,
                    points(&tie.blind, wavelet.peak().abs() / tie.blind.peak().abs()),
                ),
                Series::line("tied", BLUE, points(wavelet, 1.0)),
            ],
        )?,
        logged("Velocity", "m/s", 1)?,
        logged("Density", "kg/m³", 2)?,
    ];
    let warnings = tie.verdict.warning().into_iter().chain(tie.warnings.clone()).collect();
    Page { title: cut(title), facts: tie_facts(tie), warnings, figures }.render().map_err(Error::of)
}
