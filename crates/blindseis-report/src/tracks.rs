//! A tie as interpreters draw it: tracks side by side, with time running down. Lengths are in the units of its SVG.

use blindseis::well::{Log, Tie};

use crate::image::ticks;

pub(crate) const HEIGHT: f64 = 760.0;
/// The times and depths stand to the left of the first track.
const FIRST_LEFT: f64 = 150.0;
const GAP: f64 = 8.0;
const LOG_WIDTH: f64 = 140.0;
/// Wiggles are this far apart, and the largest sample at the well reaches as far.
const SPACING: f64 = 20.0;
/// The synthetic and the residual are repeated, so that they look like a section.
const REPEATS: usize = 4;
/// The traces on each side of the well that the seismic's track has room for.
const EACH_SIDE: f64 = 5.0;
const INK: &str = "#1c1c1c";
const BLUE: &str = "#005caa";

/// What a tie's page shows besides the tie itself.
#[derive(Debug, Default)]
pub struct Surroundings<'a> {
    /// The traces near the well, each with its distance in traces.
    pub beside: &'a [(i64, Vec<f32>)],
    /// The time of their first sample.
    pub start_ms: f64,
    /// How the well's files were read.
    pub facts: &'a [(&'static str, String)],
    /// All the warnings.
    pub warnings: &'a [String],
}

pub(crate) struct Tracks {
    pub(crate) all: Vec<Track>,
    pub(crate) rules: Vec<Rule>,
}

pub(crate) struct Track {
    pub(crate) name: &'static str,
    pub(crate) unit: &'static str,
    pub(crate) left: f64,
    pub(crate) width: f64,
    /// The values at its two edges.
    pub(crate) ends: [String; 2],
    pub(crate) curves: Vec<Curve>,
}

/// SVG paths.
pub(crate) struct Curve {
    pub(crate) line: String,
    pub(crate) filled: String,
    pub(crate) colour: &'static str,
}

/// A round time, and the depth there.
pub(crate) struct Rule {
    pub(crate) y: String,
    pub(crate) time: String,
    pub(crate) depth: String,
}

/// A row of the log, at its time on the seismic.
struct Row {
    ms: f64,
    depth: f64,
    velocity: f64,
    density: f64,
}

impl Tracks {
    pub(crate) fn new(log: &Log, tie: &Tie, around: &Surroundings<'_>) -> Self {
        let [from, to] = tie.verdict.window_ms;
        let timed = |(&[depth, velocity, density], ms): (&[f64; 3], &f64)| Row {
            ms: ms + tie.verdict.shift_ms,
            depth,
            velocity,
            density,
        };
        let rows: Vec<Row> = log
            .rows()
            .iter()
            .zip(&tie.timing.rows_ms)
            .map(timed)
            .filter(|row| (from..=to).contains(&row.ms))
            .collect();
        let y_of = |ms: f64| HEIGHT * (ms - from) / (to - from);
        let logged = |name: &'static str, unit: &'static str, value: fn(&Row) -> f64| {
            of_log(
                name,
                unit,
                &rows.iter().map(|row| (value(row), y_of(row.ms))).collect::<Vec<_>>(),
            )
        };

        let scale =
            SPACING / tie.recorded.iter().fold(f64::MIN_POSITIVE, |peak, y| peak.max(y.abs()));
        let residual: Vec<f64> =
            tie.recorded.iter().zip(&tie.synthetic).map(|(y, fit)| y - fit).collect();
        let repeated = |name: &'static str, trace: &[f64]| {
            let curves =
                (1..=REPEATS).map(|place| wiggle(trace, place as f64, scale, INK)).collect();
            Track::of_wiggles(name, REPEATS as f64, curves)
        };
        let mut all = vec![
            logged("Sonic", "µs/m", |row| 1e6 / row.velocity),
            logged("Density", "kg/m³", |row| row.density),
            logged("Impedance", "kPa·s/m", |row| row.velocity * row.density / 1e3),
            repeated("Synthetic", &tie.synthetic),
            of_seismic(tie, around, scale),
            repeated("Residual", &residual),
        ];
        let mut left = FIRST_LEFT;
        for track in &mut all {
            track.left = left;
            left += track.width + GAP;
        }

        let rule = |(time, _): (String, String)| {
            let ms: f64 = time.parse().unwrap_or(from);
            let below = rows.iter().position(|row| row.ms >= ms).filter(|&index| index > 0);
            let depth = below.map(|index| format!("{:.0}", rows[index].depth));
            Rule { y: format!("{:.1}", y_of(ms)), time, depth: depth.unwrap_or_default() }
        };
        Self { all, rules: ticks(from, to, 10.0, 0.0).into_iter().map(rule).collect() }
    }
}

impl Track {
    fn of_wiggles(name: &'static str, traces: f64, curves: Vec<Curve>) -> Self {
        Self {
            name,
            unit: "",
            left: 0.0,
            width: SPACING * (traces + 1.0),
            ends: Default::default(),
            curves,
        }
    }
}

/// `points` are values with their heights. A log has many rows to a pixel, so each pixel gets their mean.
fn of_log(name: &'static str, unit: &'static str, points: &[(f64, f64)]) -> Track {
    let mean = |pixel: &[(f64, f64)]| {
        (pixel.iter().map(|(value, _)| value).sum::<f64>() / pixel.len() as f64, pixel[0].1)
    };
    let points: Vec<(f64, f64)> =
        points.chunk_by(|a, b| a.1.floor() == b.1.floor()).map(mean).collect();
    let values = || points.iter().map(|(value, _)| *value);
    let low = 10.0 * (values().reduce(f64::min).unwrap_or(0.0) / 10.0 - 0.5).floor();
    let high = 10.0 * (values().reduce(f64::max).unwrap_or(0.0) / 10.0 + 0.5).ceil();
    let line = path(points.iter().map(|(value, y)| (LOG_WIDTH * (value - low) / (high - low), *y)));
    let curves = vec![Curve { line, filled: String::new(), colour: INK }];
    Track {
        name,
        unit,
        left: 0.0,
        width: LOG_WIDTH,
        ends: [low, high].map(|end| format!("{end:.0}")),
        curves,
    }
}

fn of_seismic(tie: &Tie, around: &Surroundings<'_>, scale: f64) -> Track {
    let first =
        ((tie.verdict.window_ms[0] - around.start_ms) / tie.wavelet.dt_ms()).round() as usize;
    let in_window = |trace: &[f32]| -> Vec<f64> {
        (first..first + tie.recorded.len())
            .map(|t| trace.get(t).map_or(0.0, |&y| f64::from(y)))
            .collect()
    };
    let mut curves: Vec<Curve> = around
        .beside
        .iter()
        .map(|(apart, trace)| {
            wiggle(&in_window(trace), EACH_SIDE + 1.0 + *apart as f64, scale, INK)
        })
        .collect();
    curves.push(wiggle(&tie.recorded, EACH_SIDE + 1.0, scale, BLUE));
    Track::of_wiggles("Seismic", 2.0 * EACH_SIDE + 1.0, curves)
}

/// A `trace` that fills the height, at this `place` among the wiggles.
fn wiggle(trace: &[f64], place: f64, scale: f64, colour: &'static str) -> Curve {
    let (axis, step) = (SPACING * place, HEIGHT / trace.len() as f64);
    let swings: Vec<f64> =
        trace.iter().map(|y| (scale * y).clamp(-2.0 * SPACING, 2.0 * SPACING)).collect();

    // The fill follows the peaks, and meets the axis where the trace crosses it.
    let mut peaks = vec![(axis, 0.0)];
    for (t, &swing) in swings.iter().enumerate() {
        peaks.push((axis + swing.max(0.0), step * t as f64));
        if let Some(next) = swings.get(t + 1).filter(|&next| next * swing < 0.0) {
            peaks.push((axis, step * (t as f64 + swing / (swing - next))));
        }
    }
    peaks.push((axis, HEIGHT - step));
    let line = path(swings.iter().enumerate().map(|(t, swing)| (axis + swing, step * t as f64)));
    Curve { line, filled: path(peaks.into_iter()), colour }
}

fn path(points: impl Iterator<Item = (f64, f64)>) -> String {
    let step = |(index, (x, y)): (usize, (f64, f64))| {
        format!("{}{x:.1} {y:.1}", if index == 0 { 'M' } else { 'L' })
    };
    points.enumerate().map(step).collect()
}
