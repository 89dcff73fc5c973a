//! What each chart shows.

use std::ops::Range;

use blindseis::field::Conditions;
use blindseis::signal::{fft, spectrum};
use blindseis::{Model, Preview, Section, Wavelet};

use crate::chart::{self, BLUE, GREY, ORANGE, PALE, Points, Series};
use crate::travel::Travel;
use crate::{Error, Report};

pub(crate) const FREQUENCY: &str = "Frequency, Hz";

pub(crate) struct Figure {
    pub(crate) title: &'static str,
    pub(crate) hint: &'static str,
    /// Names and CSS colours.
    pub(crate) legend: Vec<(&'static str, String)>,
    pub(crate) svg: String,
}

impl Figure {
    pub(crate) fn new(
        [title, hint]: [&'static str; 2],
        labels: [&str; 2],
        y_range: Option<Range<f64>>,
        series: &[Series],
    ) -> Result<Self, Error> {
        let shown = series.iter().filter(|series| !series.curves.is_empty());
        Ok(Self {
            title,
            hint,
            legend: shown.map(|series| (series.name, series.css())).collect(),
            svg: chart::draw(labels, y_range, series)?,
        })
    }
}

pub(crate) fn all(report: &Report<'_>) -> Result<Vec<Figure>, Error> {
    let (preview, mut figures) = (report.preview, Vec::new());
    if let Some(model) = report.model {
        figures.extend([wavelet(model)?, amplitude(model)?, phase(model.wavelet())?]);
        let curve = &model.diagnostics().kurtosis_curve;
        if !curve.is_empty() {
            let words = [
                "Kurtosis against rotation",
                "A flat curve means that the phase is not determined.",
            ];
            figures.push(Figure::new(
                words,
                ["Phase taken out, degrees", "Kurtosis"],
                None,
                &[Series::line("kurtosis", BLUE, curve.clone())],
            )?);
        }
    }
    figures.extend([spectra(preview)?, autocorrelations(preview, report.model)?]);
    if preview.convergence.iter().any(Option::is_some) {
        figures.push(convergence(preview)?);
    }
    Ok(figures)
}

fn wavelet(model: &Model) -> Result<Figure, Error> {
    let (wavelet, diagnostics) = (model.wavelet(), model.diagnostics());
    let points = |wavelet: &Wavelet| -> Points {
        wavelet.times_ms().zip(wavelet.samples().iter().copied()).collect()
    };
    let doubt = if diagnostics.wavelet_intervals.is_empty() {
        let turned = |[low, high]: [f64; 2]| {
            (0..=12).map(move |step| {
                points(&wavelet.rotated(low + (high - low) * f64::from(step) / 12.0))
            })
        };
        Series {
            name: "95% range of phase",
            colour: PALE,
            curves: diagnostics.phase_interval_degrees.into_iter().flat_map(turned).collect(),
        }
    } else {
        let end = |end: usize| {
            wavelet
                .times_ms()
                .zip(diagnostics.wavelet_intervals.iter().map(|interval| interval[end]))
                .collect()
        };
        Series { name: "95% interval", colour: PALE, curves: vec![end(0), end(1)] }
    };
    let windows =
        model.panels().iter().flat_map(|panel| &panel.windows).filter(|_| model.wavelets() > 1);
    let others = windows
        .step_by(model.wavelets().div_ceil(12))
        .map(|window| points(&window.model.wavelet))
        .collect();
    let series = [
        doubt,
        Series { name: "other windows", colour: GREY, curves: others },
        Series {
            name: "late in the trace",
            colour: ORANGE,
            curves: Travel::of(model).iter().map(|travel| points(&travel.wavelets[1])).collect(),
        },
        Series::line("wavelet", BLUE, points(wavelet)),
    ];
    Figure::new(
        [
            "Wavelet",
            "Its scale and time zero cannot be found blindly, nor its polarity without multiples.",
        ],
        ["Time, ms", "Amplitude"],
        None,
        &series,
    )
}

/// The model's signal and noise at the first and the last time that they were measured.
fn early_and_late(model: &Model, conditions: &Conditions) -> Result<Figure, Error> {
    let (wavelet, levels) = (model.wavelet(), &conditions.levels);
    let bins = wavelet.spectrum(fft::fast_size(4 * wavelet.samples().len().max(128)));
    let curves = |level: usize, names: [&'static str; 2], colours: [_; 2]| {
        let at = conditions.at(&bins, wavelet.dt_ms(), levels[level].travel_ms, false);
        let signal: Vec<f64> = (0..bins.len()).map(|k| at.signal(k)).collect();
        let peak = signal.iter().copied().fold(0.0, f64::max);
        let line = |at: usize, power: &[f64]| {
            Series::line(names[at], colours[at], decibels(power, peak, wavelet.dt_ms()))
        };
        [line(0, &at.noise), line(1, &signal)]
    };
    let early = curves(0, ["noise early", "signal early"], [PALE, BLUE]);
    let mut late =
        Vec::from(curves(levels.len() - 1, ["noise late", "signal late"], [GREY, ORANGE]));
    // Without attenuation the signal keeps its shape, and its late curve would lie under the early one.
    late.truncate(if conditions.absorption.is_some() { 2 } else { 1 });
    let words = [
        "Signal and noise, early and late",
        "Frequencies where noise lies above signal cannot be restored from one trace.",
    ];
    Figure::new(
        words,
        [FREQUENCY, "Power, dB"],
        Some(-60.0..10.0),
        &late.into_iter().chain(early).collect::<Vec<_>>(),
    )
}

fn amplitude(model: &Model) -> Result<Figure, Error> {
    if let Some(conditions) = model.conditions().filter(|conditions| conditions.is_dense()) {
        return early_and_late(model, conditions);
    }
    let (model, size) =
        (model.trace_model(), fft::fast_size(4 * model.wavelet().samples().len().max(128)));
    let signal = model.signal_spectrum(size);
    let (peak, dt_ms) = (signal.iter().copied().fold(0.0, f64::max), model.wavelet.dt_ms());
    let series = [
        Series::line("noise", ORANGE, decibels(&model.noise.spectrum(size), peak, dt_ms)),
        Series::line("signal", BLUE, decibels(&signal, peak, dt_ms)),
    ];
    let words = [
        "Amplitude spectrum of the wavelet",
        "Frequencies where noise lies above signal cannot be restored by filtering.",
    ];
    Figure::new(words, [FREQUENCY, "Power, dB"], Some(-60.0..10.0), &series)
}

pub(crate) fn phase(wavelet: &Wavelet) -> Result<Figure, Error> {
    let (size, (low, high)) =
        (fft::fast_size(4 * wavelet.samples().len().max(128)), wavelet.band_hz(20.0));
    let all = along_frequency(
        wavelet.spectrum(size).iter().map(|w| w.arg().to_degrees()).collect(),
        wavelet.dt_ms(),
    );
    let in_band: Points = all.into_iter().filter(|(hz, _)| (low..=high).contains(hz)).collect();
    let curves =
        in_band.chunk_by(|a, b| (a.1 - b.1).abs() < 180.0).take(200).map(<[_]>::to_vec).collect();
    let words = [
        "Phase spectrum of the wavelet",
        "About time zero, where the amplitude is within 20 dB of its peak.",
    ];
    Figure::new(
        words,
        [FREQUENCY, "Phase, degrees"],
        Some(-180.0..180.0),
        &[Series { name: "phase", colour: BLUE, curves }],
    )
}

fn spectra(preview: &Preview) -> Result<Figure, Error> {
    let curve = |section: &Section| {
        let power = spectrum::from_autocovariance(
            &spectrum::autocovariance(section, section.samples().min(256)),
            1024,
        );
        decibels(&power, power.iter().copied().fold(0.0, f64::max), section.dt_ms())
    };
    let series = [
        Series::line("before", GREY, curve(&preview.input)),
        Series::line("after", BLUE, curve(&preview.output)),
    ];
    Figure::new(
        [
            "Spectrum of the section",
            "After, it should be flat or gently rising across the signal's band.",
        ],
        [FREQUENCY, "Power, dB"],
        Some(-60.0..10.0),
        &series,
    )
}

fn autocorrelations(preview: &Preview, model: Option<&Model>) -> Result<Figure, Error> {
    let lags = model
        .map_or(100, |model| model.wavelet().samples().len().clamp(50, 1000))
        .min(preview.input.samples());
    let curve = |section: &Section| {
        let values = spectrum::autocovariance(section, lags);
        values
            .iter()
            .zip(0..)
            .map(|(value, lag)| (f64::from(lag) * section.dt_ms(), value / values[0]))
            .collect()
    };
    let series = [
        Series::line("before", GREY, curve(&preview.input)),
        Series::line("after", BLUE, curve(&preview.output)),
    ];
    Figure::new(
        ["Autocorrelation", "Lobes away from zero lag are ringing."],
        ["Lag, ms", "Correlation"],
        None,
        &series,
    )
}

fn convergence(preview: &Preview) -> Result<Figure, Error> {
    let numbered = preview.convergence.iter().zip((1..).step_by(preview.stride as usize));
    let points: Points = numbered
        .filter_map(|(found, number): (_, u64)| Some((number as f64, found.as_ref()?.r_hat)))
        .collect();
    let limit = points.iter().map(|&(number, _)| (number, 1.2)).collect();
    let top = points.iter().map(|point| point.1).fold(1.4, f64::max);
    let words = ["Convergence", "Above the limit, the sampler's chains disagree on that trace."];
    Figure::new(
        words,
        ["Trace", "Split R-hat"],
        Some(1.0..1.05 * top),
        &[Series::line("limit", ORANGE, limit), Series::line("each trace", BLUE, points)],
    )
}

pub(crate) fn decibels(power: &[f64], peak: f64, dt_ms: f64) -> Points {
    along_frequency(
        power.iter().map(|power| 10.0 * (power / peak).max(1e-12).log10()).collect(),
        dt_ms,
    )
}

fn along_frequency(values: Vec<f64>, dt_ms: f64) -> Points {
    let step = 500.0 / dt_ms / (values.len() - 1) as f64;
    values.into_iter().zip(0..).map(|(value, bin)| (f64::from(bin) * step, value)).collect()
}
