//! What is measured on each trace: its level, and the cepstrum of its spectrum over the line's.
//!
//! The cepstrum is the log spectrum, transformed back to lags. Its first lags hold the smooth part of the spectrum,
//! and a minimum-phase filter follows from them directly.

use blindseis_field::{Balance, Cleaning, Conditions};
use blindseis_signal::merit::median;
use blindseis_signal::{Error, Outline, Section, fft, spectrum};
use serde::{Deserialize, Serialize};

use crate::geometry::{Key, TraceGeometry};
use crate::survey::Survey;

/// Minimum span of a term, in dominant periods, and the range of its lags. 64 lags are 256 ms at 4 ms, which holds a
/// station's ghost and ringing.
const PERIODS: f64 = 4.0;
const MIN_LAGS: usize = 64;
const MAX_LAGS: usize = 256;
/// Prewhitening, as a fraction of the band's power. It makes terms fade where there is no signal; more would weaken
/// them within the band.
const DAMPING: f64 = 0.001;
/// The periods after a first break that are left out, but no more than this fraction of the trace. Refractions have
/// left the source at another angle than reflections, so their ghost differs.
const FIRST_BREAK_PERIODS: f64 = 4.0;
const MAX_FIRST_BREAK_FRACTION: f64 = 1.0 / 6.0;

/// Cap on a cepstrum's norm, over the median norm, which bounds the influence of a bad trace (Huber's rule). The median
/// includes the stations' own differences, so hardly any good trace is clipped.
const MAX_DEPARTURE: f64 = 3.0;
/// The same for the log of a trace's level: a factor of 100 either way.
const MAX_LOG_LEVEL: f64 = 4.6;
/// Approximate cap on the traces measured for each station. They leave its term a sixteenth of one trace's error, and
/// bound the memory by the number of stations.
const MAX_FOLD: f64 = 256.0;
/// Width of an offset bin, in octaves, since spectra change with the ratio of offsets.
const OFFSET_BIN_OCTAVES: f64 = 0.25;
/// Approximate width of a CMP bin, as a fraction of the longer offsets. A bin must span several stations to be told
/// from them.
const MIDPOINT_BIN: f64 = 1.0 / 6.0;

/// How the traces of one survey are measured. Every part of the survey needs the same one.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Meter {
    pub(crate) cleaning: Cleaning,
    pub(crate) dt_ms: f64,
    /// The length of a measurement.
    pub(crate) lags: usize,
    /// The usual power spectrum, with a mean of one.
    pub(crate) line_power: Vec<f64>,
    gain: Balance,
    /// The period and the hum.
    conditions: Conditions,
    line_log_level: f64,
    #[serde(rename = "most_departure")]
    max_departure: f64,
    /// A trace is measured if its [hash](TraceGeometry::station_hash) is no more than this.
    #[serde(rename = "last_lot")]
    max_hash: u64,
    midpoint_bin: f64,
}

/// One trace after AGC.
struct Smoothed {
    /// Its smooth power spectrum, with a mean of one.
    power: Vec<f64>,
    /// The mean log of the envelope that the AGC took out.
    log_level: f64,
}

impl Meter {
    /// Of the traces of a [probe](Survey::probe), the indices of those to make a meter from: about 256,
    /// whatever the sort order.
    pub fn choose(probe: &[TraceGeometry]) -> Vec<usize> {
        let mut indices: Vec<usize> = (0..probe.len()).collect();
        indices.sort_by_key(|&index| probe[index].station_hash());
        indices.truncate(256);
        indices
    }

    /// From a `sample` of the traces of a `survey`, and their `geometry`.
    ///
    /// # Errors
    /// If the traces are all zero, or too short to show a station's filter.
    pub fn of(
        sample: &Section,
        geometry: &[TraceGeometry],
        survey: &Survey,
    ) -> Result<Self, Error> {
        // The noise that fills silence goes by a trace's number, and no result here may depend on that.
        let mut cleaning = Cleaning::of(sample)?;
        cleaning.silence = false;
        let sample = cleaning.apply(sample, 0)?;
        let gain = Balance::for_sample(&sample)?;
        let balanced = gain.prepare(&sample)?;
        let period = Outline::of(&balanced, None)?.period();
        let conditions = Conditions::new(period).with_hum_of(&balanced);
        let gain = gain.starting_at_first_break(false);
        let lags = ((PERIODS * period) as usize).next_power_of_two().clamp(MIN_LAGS, MAX_LAGS);
        let lags = lags.min(sample.samples() / 32 * 8).max(8);

        let smoothed: Vec<Smoothed> = sample
            .iter()
            .filter_map(|trace| {
                smooth(&reflections(trace, &conditions, sample.dt_ms()), gain, lags)
            })
            .collect();
        let Some(first) = smoothed.first() else {
            return Err(Error::TooShort { samples: sample.require_live(1)?, needed: 2 * lags });
        };
        let usual_power = |bin: usize| median(smoothed.iter().map(|trace| trace.power[bin]));
        let mut meter = Self {
            cleaning,
            dt_ms: sample.dt_ms(),
            lags,
            line_power: with_unit_mean((0..first.power.len()).map(usual_power).collect()),
            gain,
            conditions,
            line_log_level: median(smoothed.iter().map(|trace| trace.log_level)),
            max_departure: 0.0,
            max_hash: max_hash(survey),
            midpoint_bin: midpoint_bin(geometry),
        };
        let departures = smoothed.iter().map(|trace| size(&meter.cepstrum(&trace.power)));
        meter.max_departure = MAX_DEPARTURE * median(departures);
        Ok(meter)
    }

    /// The source, receiver, offset bin and CMP bin of a trace, if it is to be measured. What is not known falls in one
    /// bin.
    pub(crate) fn keys(&self, trace: &TraceGeometry) -> Option<[Key; 4]> {
        let [source, receiver] =
            trace.stations().filter(|_| trace.station_hash() <= self.max_hash)?;
        let offset = (trace.offset.abs().log2() / OFFSET_BIN_OCTAVES).floor() as i64;
        let midpoint = trace.midpoint.map(|x| (x / self.midpoint_bin).floor() as i64);
        Some([source, receiver, Key([offset, 0]), Key(midpoint)])
    }

    /// The log of a cleaned trace's level, and then its cepstrum from lag 1 on. `None` if too little of it is live.
    pub(crate) fn measure(&self, trace: &[f32]) -> Option<Vec<f64>> {
        let Smoothed { power, log_level } =
            smooth(&reflections(trace, &self.conditions, self.dt_ms), self.gain, self.lags)?;
        let mut values = self.cepstrum(&power);
        let departure = size(&values);
        if departure > self.max_departure {
            values.iter_mut().for_each(|value| *value *= self.max_departure / departure);
        }
        values[0] = (log_level - self.line_log_level).clamp(-MAX_LOG_LEVEL, MAX_LOG_LEVEL);
        Some(values)
    }

    /// `cepstrum = inverse transform of ½ ln((power + damping) / (line's power + damping))`
    fn cepstrum(&self, power: &[f64]) -> Vec<f64> {
        // The band's power is the mean of the power, weighted by itself.
        let squares: f64 = self.line_power.iter().map(|power| power * power).sum();
        let damping = DAMPING * squares / self.line_power.iter().sum::<f64>();
        let log_ratio = |(own, line): (&f64, &f64)| 0.5 * ((own + damping) / (line + damping)).ln();
        let mut cepstrum =
            fft::inverse(power.iter().zip(&self.line_power).map(log_ratio), 2 * (power.len() - 1));
        cepstrum.truncate(self.lags);
        cepstrum
    }
}

/// The live samples of a `trace` that follow its first breaks, without their hum.
fn reflections(trace: &[f32], conditions: &Conditions, dt_ms: f64) -> Vec<f32> {
    let Some(last) = trace.iter().rposition(|&y| y != 0.0) else { return Vec::new() };
    let mut trace = conditions.without_hum(&trace[..=last], dt_ms);
    let arrival = conditions.first_break_of_shot(&trace);
    let longest = MAX_FIRST_BREAK_FRACTION * (trace.len() - arrival) as f64;
    trace.split_off(arrival + (FIRST_BREAK_PERIODS * conditions.period).min(longest) as usize)
}

/// The spectrum of some `reflections` after AGC, smoothed to twice the `lags` of a term.
fn smooth(reflections: &[f32], gain: Balance, lags: usize) -> Option<Smoothed> {
    /// Samples over which each end is faded, so that it adds no high frequencies.
    const FADE: f32 = 20.0;
    let length = reflections.len();
    if length < 2 * lags {
        return None;
    }

    let envelope = gain.envelope(reflections);
    let fade = |t: usize| ((length - t).min(t + 1) as f32 / FADE).min(1.0);
    let even: Vec<f32> = (0..length).map(|t| reflections[t] / envelope[t] * fade(t)).collect();
    let size = fft::fast_size(even.len() + 2 * lags);
    let raw_power = fft::forward(&even, size).into_iter().map(|bin| bin.norm_sqr());
    let autocorrelation = fft::inverse(raw_power, size);
    let power =
        with_unit_mean(spectrum::from_autocovariance(&autocorrelation[..2 * lags], 4 * lags));

    // The envelope is smooth, so every eighth sample gives its mean.
    let logs = envelope.iter().step_by(8).map(|&amplitude| f64::from(amplitude.ln()));
    let log_level = logs.clone().sum::<f64>() / logs.len() as f64;
    (log_level.is_finite() && power[0].is_finite()).then_some(Smoothed { power, log_level })
}

fn with_unit_mean(power: Vec<f64>) -> Vec<f64> {
    let mean = spectrum::mean(&power);
    power.into_iter().map(|power| power / mean).collect()
}

/// The length of a cepstrum, apart from its lag 0.
fn size(cepstrum: &[f64]) -> f64 {
    cepstrum[1..].iter().map(|value| value * value).sum::<f64>().sqrt()
}

/// One trace in a power of two is measured, so that the scatter of the probe seldom changes which.
fn max_hash(survey: &Survey) -> u64 {
    let fold = match survey.has_fixed_receivers() {
        true => survey.source_fold.min(survey.receiver_fold),
        false => survey.source_fold,
    };
    u64::MAX >> (fold / MAX_FOLD).log2().ceil().clamp(0.0, 32.0) as u32
}

/// A power of two, for the same reason. Twice the median offset stands for the longer ones.
fn midpoint_bin(geometry: &[TraceGeometry]) -> f64 {
    let offsets =
        geometry.iter().map(|trace| trace.offset.abs()).filter(|offset| offset.is_normal());
    let bin = (MIDPOINT_BIN * 2.0 * median(offsets)).log2().round().exp2();
    if bin.is_normal() { bin } else { 1.0 }
}
