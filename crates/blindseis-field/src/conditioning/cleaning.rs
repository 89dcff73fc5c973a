//! What is done to every trace first: markers are muted, mutes are made exact, silence is kept, and drift is removed.

use std::borrow::Cow;

use blindseis_signal::merit::median;
use blindseis_signal::samples::peak;
use blindseis_signal::{Error, Section, live_runs};
use serde::{Deserialize, Serialize};

use super::{drift, faint_mutes};
use crate::numeric::within;

/// Radar recorders put a scan number and a mark in the first two samples. This allows twice that.
const MAX_MARKERS: usize = 4;
/// The amplitude of the dither that fills silence, as a fraction of the trace's peak: far below the -35 dB that the samplers
/// allow for, and far above the rounding of 32-bit floats.
const DITHER: f32 = 1e-4;

/// What is done to every trace before anything else. The default does nothing.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Cleaning {
    /// Runs of exact zeros are the silence of a noise-free synthetic, and not mutes.
    pub silence: bool,
    /// The number of leading samples that are markers, and are muted.
    pub markers: usize,
    /// An offset or drift is removed below this frequency, in cycles a sample.
    pub drift: Option<f64>,
    /// The mutes at the ends of the traces hold rounding errors, and are set to zero.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub faint_mutes: bool,
}

impl Cleaning {
    /// What a `sample` of the traces calls for.
    ///
    /// # Errors
    /// If the result overflows.
    pub fn of(sample: &Section) -> Result<Self, Error> {
        let silence = is_noise_free(sample);
        let faint_mutes = !silence && faint_mutes::are_usual(sample);
        let mut cleaning =
            Self { silence, markers: count_markers(sample), drift: None, faint_mutes };
        // A marker would pass for drift, so drift is looked for once they are muted.
        let without_markers = cleaning.apply(sample, 0)?;
        if !cleaning.silence {
            cleaning.drift = drift::find(&without_markers);
        }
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
        if let Some(cycles) = self.drift {
            let expected = "from 0.0002 to 0.5 cycles a sample";
            within("the frequency of the drift", cycles, 2e-4..=0.5, expected)?;
        }
        let mut data = traces.data().to_vec();
        for (trace, number) in data.chunks_mut(traces.samples()).zip(first..) {
            trace.iter_mut().take(self.markers).for_each(|y| *y = 0.0);
            if self.faint_mutes {
                faint_mutes::clear(trace);
            }
            if self.silence {
                add_dither(trace, number);
            }
            if let Some(cycles) = self.drift {
                drift::subtract(trace, cycles);
            }
        }
        traces.with_data(data).map(Cow::Owned)
    }
}

/// A mute leaves a trace one long run, or two, that it cuts off at full strength. Noise-free events
/// leave many runs, or short ones that die away by themselves.
fn is_noise_free(sample: &Section) -> bool {
    let (mut traces, mut runs, mut fading_runs, mut live_samples) = (0, 0, 0, 0);
    for trace in sample.iter().filter(|trace| peak(trace) > 0.0) {
        traces += 1;
        for run in live_runs(trace) {
            let last_two = &trace[run.end.saturating_sub(2).max(run.start)..run.end];
            let fades = run.end < trace.len() && peak(last_two) < 0.01 * peak(&trace[run.clone()]);
            runs += 1;
            fading_runs += usize::from(fades);
            live_samples += run.len();
        }
    }
    let live_fraction = live_samples as f64 / (traces * sample.samples()) as f64;
    let many_runs = live_fraction < 0.8 && runs >= 3 * traces;
    let short_runs = live_fraction < 0.3 || 2 * runs > 3 * traces;
    let most_fade = 2 * fading_runs > runs;
    many_runs || short_runs && most_fade
}

/// Leading samples that, in most traces, are over three times as large as any later one.
fn count_markers(sample: &Section) -> usize {
    if sample.samples() < 64 {
        return 0;
    }
    let is_marker = |&at: &usize| {
        let over_the_rest = |trace: &[f32]| {
            let rest = peak(&trace[MAX_MARKERS..]);
            (rest > 0.0).then(|| f64::from(trace[at].abs() / rest))
        };
        median(sample.iter().filter_map(over_the_rest)) > 3.0
    };
    (0..MAX_MARKERS).rfind(is_marker).map_or(0, |last| last + 1)
}

/// Adds faint noise to trace `number` of the line, so that its silence is not taken for a mute. The
/// noise depends only on that number, and so not on how the line is cut into blocks.
fn add_dither(trace: &mut [f32], number: u64) {
    let size = DITHER * peak(trace);
    for (y, sample) in trace.iter_mut().zip(0..) {
        *y += size * uniform_hash(number << 32 | sample);
    }
}

/// A fixed value for each `key`, evenly spread from -1 to 1, by a hash with SplitMix64's constants.
fn uniform_hash(key: u64) -> f32 {
    let mut bits = key.wrapping_add(0x9e37_79b9_7f4a_7c15);
    for factor in [0xbf58_476d_1ce4_e5b9, 0x94d0_49bb_1331_11eb] {
        bits = (bits ^ bits >> 30).wrapping_mul(factor);
    }
    ((bits >> 41) as f32 + 0.5) / (1 << 22) as f32 - 1.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::synth::{Scenario, ricker};

    fn noisy() -> Section {
        Scenario::Spikes.draw_with((8, 400), 20.0, 0).unwrap().traces
    }

    fn changed(section: &Section, change: impl Fn(&mut [f32])) -> Section {
        let mut data = section.data().to_vec();
        data.chunks_mut(section.samples()).for_each(change);
        section.with_data(data).unwrap()
    }

    #[test]
    fn ordinary_traces_are_left_alone_with_or_without_mutes() {
        let muted = changed(&noisy(), |trace| {
            trace[..150].fill(0.0);
            trace[250..300].fill(0.0);
        });
        assert!(
            Cleaning::of(&noisy()).unwrap().is_idle() && Cleaning::of(&muted).unwrap().is_idle()
        );
    }

    #[test]
    fn markers_are_muted_and_nothing_else_changes() {
        let marked = changed(&noisy(), |trace| trace[..2].fill(1e4));
        let cleaning = Cleaning::of(&marked).unwrap();
        assert_eq!(cleaning, Cleaning { markers: 2, ..Cleaning::default() });
        assert_eq!(
            *cleaning.apply(&marked, 0).unwrap(),
            changed(&noisy(), |trace| trace[..2].fill(0.0))
        );
    }

    #[test]
    fn silence_becomes_one_live_run_however_the_line_is_cut() {
        let pulse = ricker(30.0, 31, 4.0).unwrap();
        let silent = changed(&noisy(), |trace| {
            trace.fill(0.0);
            for start in [40, 150, 300] {
                trace[start..].iter_mut().zip(pulse.samples()).for_each(|(y, &w)| *y = w as f32);
            }
        });
        let cleaning = Cleaning::of(&silent).unwrap();
        let whole = cleaning.apply(&silent, 0).unwrap();
        assert!(cleaning.silence && whole.live().all(|run| run.len() == 400));
        assert!(whole.data().iter().zip(silent.data()).all(|(a, b)| (a - b).abs() < 1.01e-4));

        let part = silent.window(5..8, 0..400).unwrap();
        assert_eq!(*cleaning.apply(&part, 5).unwrap(), whole.window(5..8, 0..400).unwrap());
    }
}
