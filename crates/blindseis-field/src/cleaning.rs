//! What traces can hold that is no reflection at all, and must not become the wavelet.

use std::borrow::Cow;

use blindseis_signal::merit::median;
use blindseis_signal::{Error, Outline, Section, live_runs, require};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::drift;

/// Radar recorders put a scan number and a mark in the first two samples. This allows twice that.
const MOST_MARKERS: usize = 4;
/// Silence gets noise of this share of the trace's peak: far below the -35 dB that the samplers
/// allow for, and far above the rounding of 32-bit floats.
const DITHER: f32 = 1e-4;

/// What is done to every trace before anything else. The default does nothing.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Cleaning {
    /// Runs of exact zeros are the silence of a noise-free synthetic, and not mutes.
    pub silence: bool,
    /// This many leading samples are markers, and are muted.
    pub markers: usize,
    /// An offset or drift is removed below this frequency, in cycles a sample.
    pub drift: Option<f64>,
}

impl Cleaning {
    /// What a `sample` of the traces calls for.
    ///
    /// # Errors
    /// If the result overflows.
    pub fn of(sample: &Section) -> Result<Self, Error> {
        let mut cleaning =
            Self { silence: is_noise_free(sample), markers: markers(sample), drift: None };
        cleaning.drift = drift::find(&*cleaning.apply(sample, 0)?).filter(|_| !cleaning.silence);
        Ok(cleaning)
    }

    /// Whether it changes nothing.
    pub fn is_idle(&self) -> bool {
        *self == Self::default()
    }

    /// The cleaned `traces`, which begin at trace `first` of their line.
    ///
    /// # Errors
    /// If the frequency of the drift is out of range, or the result overflows.
    pub fn apply<'a>(&self, traces: &'a Section, first: u64) -> Result<Cow<'a, Section>, Error> {
        if self.is_idle() {
            return Ok(Cow::Borrowed(traces));
        }
        let cycles = self.drift.unwrap_or(0.1);
        require(
            "the frequency of the drift",
            cycles,
            (2e-4..=0.5).contains(&cycles),
            "from 0.0002 to 0.5 cycles a sample",
        )?;
        let mut data = traces.data().to_vec();
        for (trace, number) in data.chunks_mut(traces.samples()).zip(first..) {
            trace.iter_mut().take(self.markers).for_each(|y| *y = 0.0);
            if self.silence {
                let level = DITHER * peak(trace);
                trace.iter_mut().zip(0..).for_each(|(y, t)| *y += level * scatter(number, t));
            }
            self.drift.into_iter().for_each(|cycles| drift::subtract(trace, cycles));
        }
        traces.with_data(data).map(Cow::Owned)
    }
}

/// `sample` without its direct wave, if most traces begin with one: a pulse of under ten periods
/// that is over 20 dB above all that follows it. It has not passed through the earth, so it has
/// another shape than the reflections. A sea floor stands less far above its own multiples.
///
/// # Errors
/// If the traces are all zero or too short.
pub fn mute_direct_wave(sample: &Section) -> Result<Cow<'_, Section>, Error> {
    let period = Outline::of(sample, None)?.period() as usize;
    let end = |trace: &[f32]| {
        let level = 0.1 * peak(trace);
        let start = trace.iter().position(|y| y.abs() > level)?;
        let end = trace.iter().rposition(|y| y.abs() > level)? + 2 * period;
        // What follows must be signal, so stronger than the quietest stretches are.
        let levels: Vec<f64> =
            trace.get(end..)?.chunks_exact(period).map(|part| peak(part).into()).collect();
        let mut sorted = levels.clone();
        sorted.sort_by(f64::total_cmp);
        let signal =
            sorted.len() >= 20 && sorted[sorted.len() * 9 / 10] > 4.0 * sorted[sorted.len() / 10];
        let lasting = median(levels.iter().skip(levels.len() / 2).copied())
            > 0.2 * median(levels.iter().take(levels.len() / 2).copied());
        (end - start < 10 * period && 3 * end < trace.len() && signal && lasting).then_some(end)
    };
    let ends: Vec<Option<usize>> = sample.data().par_chunks(sample.samples()).map(end).collect();
    if 2 * ends.iter().flatten().count() <= sample.iter().filter(|trace| peak(trace) > 0.0).count()
    {
        return Ok(Cow::Borrowed(sample));
    }
    let usual = median(ends.iter().flatten().map(|&end| end as f64)) as usize;
    let mut data = sample.data().to_vec();
    data.chunks_mut(sample.samples())
        .zip(ends)
        .for_each(|(trace, end)| trace[..end.unwrap_or(usual)].fill(0.0));
    sample.with_data(data).map(Cow::Owned)
}

/// A mute leaves a trace one long run, or two, that it cuts off at full strength. Noise-free events
/// leave short runs that die away by themselves, or many.
fn is_noise_free(sample: &Section) -> bool {
    let (mut traces, mut runs, mut fading, mut live) = (0, 0, 0, 0);
    for trace in sample.iter().filter(|trace| peak(trace) > 0.0) {
        traces += 1;
        for run in live_runs(trace) {
            let tail = &trace[run.end.saturating_sub(2).max(run.start)..run.end];
            fading +=
                usize::from(run.end < trace.len() && peak(tail) < 0.01 * peak(&trace[run.clone()]));
            (runs, live) = (runs + 1, live + run.len());
        }
    }
    let share = live as f64 / (traces * sample.samples()) as f64;
    share < 0.8 && runs >= 3 * traces || 2 * fading > runs && (share < 0.3 || 2 * runs > 3 * traces)
}

/// Leading samples that, in most traces, are over three times as large as any later one.
fn markers(sample: &Section) -> usize {
    let excess = |at: usize| {
        let rests = sample
            .iter()
            .filter_map(|trace| Some((trace.get(at)?, peak(trace.get(MOST_MARKERS..)?))));
        median(rests.filter(|(_, rest)| *rest > 0.0).map(|(y, rest)| f64::from(y.abs() / rest)))
    };
    (0..MOST_MARKERS)
        .rev()
        .find(|&at| sample.samples() >= 64 && excess(at) > 3.0)
        .map_or(0, |last| last + 1)
}

fn peak(samples: &[f32]) -> f32 {
    // Sizes are in the order of their bits, whose maximum vectorises.
    f32::from_bits(samples.iter().fold(0, |peak, y| y.abs().to_bits().max(peak)))
}

/// A fixed value for each sample of each trace, evenly spread from -1 to 1, by SplitMix64's hash.
fn scatter(trace: u64, sample: u64) -> f32 {
    let mixed = [0xbf58_476d_1ce4_e5b9, 0x94d0_49bb_1331_11eb_u64]
        .into_iter()
        .fold((trace << 32 | sample).wrapping_add(0x9e37_79b9_7f4a_7c15), |x, factor| {
            (x ^ x >> 30).wrapping_mul(factor)
        });
    ((mixed >> 41) as f32 + 0.5) / (1 << 22) as f32 - 1.0
}
