//! What a sample of traces shows of their faults, and editing any trace by that alone.

use std::borrow::Cow;
use std::fmt;

use blindseis_signal::{Error, Section, require};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::clipping::ClipLevels;
use super::rebuild::{self, Gap};
use super::{no_signal, spikes};

/// The largest fraction of a trace that is rebuilt. With more, too little of each event is left to tell its size.
const MAX_REBUILT: f64 = 0.1;

/// The times that the sample is rebuilt, and its prediction-error filter then designed afresh. Clipping whitens the
/// spectrum, so the first filter rebuilds too little, and each round recovers a part of the rest.
const ROUNDS: usize = 8;

/// The most idle channels in a row that trace mixing reaches across. A wider gap is a break in the line.
const MAX_IDLE_CHANNELS: usize = 3;

/// How the traces of one survey are edited. Each trace is judged alone, so a survey can be cut anywhere.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Editing {
    clip_levels: ClipLevels,
    /// Whether the traces are band-limited enough for a spike to differ from a reflection.
    finds_spikes: bool,
    /// A trace whose power is steady, and below this, holds only noise.
    max_noise_power: f64,
    idle_channels: usize,
    /// The prediction-error filter by which samples are rebuilt.
    filter: Vec<f64>,
}

/// What was wrong with one trace. The default is a good trace.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edit {
    /// The samples that are clipped. They are rebuilt, unless they are over a tenth of the trace.
    pub clipped: u32,
    /// The spikes, each of one sample, that are removed.
    pub spikes: u32,
    /// Whether it holds only noise. It then stays out of every estimate and of the trace mixing.
    pub has_no_signal: bool,
    /// Whether its polarity is the opposite of its neighbours'. It is left so. Only a [`PolarityCheck`](super::PolarityCheck) sees that.
    pub is_reversed: bool,
}

/// The number of traces with each kind of [`Edit`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct EditCounts {
    /// Those with clipped samples.
    pub clipped: u64,
    /// Those with spikes.
    pub spiked: u64,
    /// Those that hold only noise.
    pub no_signal: u64,
    /// Those of reversed polarity.
    pub reversed: u64,
}

impl Editing {
    /// What a `sample` of the traces calls for. They are neighbours unless a dead one lies between them.
    ///
    /// # Errors
    /// If a rebuilt sample overflows.
    pub fn of(sample: &Section) -> Result<Self, Error> {
        let mut editing = Self {
            clip_levels: ClipLevels::of(sample),
            finds_spikes: spikes::can_be_told(sample),
            max_noise_power: 0.0,
            idle_channels: 0,
            filter: vec![1.0],
        };
        // A filter of one tap sets spikes to zero and leaves clipped samples at their level, which is where the rounds start.
        let (mut rebuilt, edits) = editing.apply(sample)?;
        editing.filter = rebuild::filter_of(&rebuilt);
        if edits.iter().any(|edit| edit.clipped > 0) {
            for _ in 1..ROUNDS {
                rebuilt = editing.apply(sample)?.0;
                editing.filter = rebuild::filter_of(&rebuilt);
            }
        }
        editing.max_noise_power = no_signal::max_power(&rebuilt);
        editing.idle_channels = usual_gap(&editing.edits_of(&rebuilt));
        Ok(editing)
    }

    /// The `traces` with their clipped samples and spikes rebuilt, and what was wrong with each.
    ///
    /// # Errors
    /// If a rebuilt sample overflows.
    pub fn apply<'a>(&self, traces: &'a Section) -> Result<(Cow<'a, Section>, Vec<Edit>), Error> {
        let edits = self.edits_of(traces);
        if !edits.iter().any(Edit::has_gaps) {
            return Ok((Cow::Borrowed(traces), edits));
        }
        let mut data = traces.data().to_vec();
        let with_gaps = data.par_chunks_mut(traces.samples()).zip(&edits);
        with_gaps.filter(|(_, edit)| edit.has_gaps()).for_each(|(trace, _)| {
            let [mut clipped, spikes] = self.faults_of(trace);
            if clipped.len() as f64 > MAX_REBUILT * trace.len() as f64 {
                clipped.clear();
            }
            let mut gaps: Vec<Gap> = spikes.into_iter().map(Gap::Spike).collect();
            gaps.extend(clipped.into_iter().map(Gap::Clipped));
            rebuild::fill(trace, gaps, &self.filter);
        });
        Ok((Cow::Owned(traces.with_data(data)?), edits))
    }

    /// What is wrong with each of the `traces`.
    pub fn edits_of(&self, traces: &Section) -> Vec<Edit> {
        let of_trace = |trace: &[f32]| {
            let [clipped, spikes] = self.faults_of(trace);
            Edit {
                clipped: clipped.len() as u32,
                spikes: spikes.len() as u32,
                has_no_signal: no_signal::is_only_noise(trace, &spikes, self.max_noise_power),
                is_reversed: false,
            }
        };
        traces.data().par_chunks(traces.samples()).map(of_trace).collect()
    }

    /// The traces without signal that lie between each two with it, as when a recorder has idle channels. Trace mixing
    /// reaches across that many.
    pub fn idle_channels(&self) -> usize {
        self.idle_channels
    }

    /// Checks values that were stored.
    ///
    /// # Errors
    /// [`Error::OutOfRange`].
    pub fn validate(&self) -> Result<(), Error> {
        let (taps, idle) = (self.filter.len(), self.idle_channels);
        require("the number of idle channels", idle as f64, idle <= MAX_IDLE_CHANNELS, "up to 3")?;
        require(
            "the length of the editing filter",
            taps as f64,
            (1..=256).contains(&taps),
            "from 1 to 256",
        )
    }

    /// The indices of a trace's clipped samples, and those of its spikes. A spike that reaches the clip level is a spike.
    fn faults_of(&self, trace: &[f32]) -> [Vec<usize>; 2] {
        let spikes = if self.finds_spikes { spikes::find(trace) } else { Vec::new() };
        let mut clipped = self.clip_levels.find(trace);
        clipped.retain(|at| spikes.binary_search(at).is_err());
        [clipped, spikes]
    }
}

/// The length of the runs of traces without signal, if most traces with signal stand alone between such runs. Otherwise zero.
fn usual_gap(edits: &[Edit]) -> usize {
    let with_signal: Vec<usize> = (0..edits.len()).filter(|&at| !edits[at].has_no_signal).collect();
    let is_usual = |&gap: &usize| {
        let steps = with_signal.array_windows().filter(|[a, b]| b - a == gap + 1).count();
        2 * steps > with_signal.len()
    };
    (1..=MAX_IDLE_CHANNELS).find(is_usual).unwrap_or(0)
}

impl Edit {
    /// Whether anything is wrong with the trace.
    pub fn is_needed(&self) -> bool {
        *self != Self::default()
    }

    fn has_gaps(&self) -> bool {
        self.clipped > 0 || self.spikes > 0
    }
}

/// The reasons, such as `3 clipped samples; reversed polarity`.
impl fmt::Display for Edit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counted = |count: u32, name: &str| {
            (count > 0).then(|| format!("{count} {name}{}", if count == 1 { "" } else { "s" }))
        };
        let reasons = [
            self.has_no_signal.then(|| "no signal".to_owned()),
            counted(self.clipped, "clipped sample"),
            counted(self.spikes, "spike"),
            self.is_reversed.then(|| "reversed polarity".to_owned()),
        ];
        f.write_str(&Vec::from_iter(reasons.into_iter().flatten()).join("; "))
    }
}

impl EditCounts {
    /// Counts in one more trace.
    pub fn add(&mut self, edit: &Edit) {
        self.clipped += u64::from(edit.clipped > 0);
        self.spiked += u64::from(edit.spikes > 0);
        self.no_signal += u64::from(edit.has_no_signal);
        self.reversed += u64::from(edit.is_reversed);
    }

    /// Whether no trace had any fault.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

/// What was done, in a line.
impl fmt::Display for EditCounts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kinds = [
            (self.no_signal, "with only noise left out of the estimate"),
            (self.clipped, "with clipped samples"),
            (self.spiked, "with spikes removed"),
            (self.reversed, "of reversed polarity, left so"),
        ];
        let describe = |(count, kind): (u64, &str)| {
            (count > 0)
                .then(|| format!("{count} trace{} {kind}", if count == 1 { "" } else { "s" }))
        };
        f.write_str(&Vec::from_iter(kinds.into_iter().filter_map(describe)).join("; "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::samples::{energy, peak};
    use blindseis_signal::synth::{LandLine, MarineLine, Scenario, Survey};
    use rand::RngExt;

    fn edited(traces: &Section) -> (Section, Vec<Edit>) {
        let (rebuilt, edits) = Editing::of(traces).unwrap().apply(traces).unwrap();
        (rebuilt.into_owned(), edits)
    }

    fn error(found: &Section, truth: &Section) -> f64 {
        energy(&Vec::from_iter(found.data().iter().zip(truth.data()).map(|(a, b)| a - b)))
    }

    fn profile() -> Section {
        MarineLine::default().draw_with((16, 600), 0).unwrap().traces
    }

    #[test]
    fn good_traces_are_left_alone_even_as_small_integers() {
        let stack = Survey::Stack.draw_with((16, 600), 0).unwrap().traces;
        let spikes = Scenario::Spikes.draw_with((16, 400), 40.0, 0).unwrap();
        let shots =
            LandLine::default().draw(0).unwrap().truth.traces.window(0..64, 0..600).unwrap();
        for traces in [stack, profile(), spikes.traces, spikes.reflectivity, shots] {
            let scale = 100.0 / peak(traces.data());
            let rounded = traces.data().iter().map(|y| (scale * y).round()).collect();
            for traces in [traces.with_data(rounded).unwrap(), traces] {
                assert!(!edited(&traces).1.iter().any(Edit::is_needed));
            }
        }
    }

    #[test]
    fn a_clipped_water_bottom_is_rebuilt_at_any_scale() {
        for scale in [1e-20, 1.0, 1e20] {
            let truth = profile();
            let truth = truth.with_data(truth.data().iter().map(|y| scale * y).collect()).unwrap();
            let level = 0.5 * peak(truth.data());
            let clipped = truth.data().iter().map(|y| y.clamp(-level, level)).collect();
            let clipped = truth.with_data(clipped).unwrap();
            let (rebuilt, edits) = edited(&clipped);
            let left = error(&rebuilt, &truth) / error(&clipped, &truth);
            assert!(left < 0.2 && edits.iter().any(|edit| edit.clipped > 0), "{left}");
        }
    }

    #[test]
    fn spikes_go_and_nothing_else_changes() {
        let truth = profile();
        let mut data = truth.data().to_vec();
        for at in [3 * 600 + 450, 9 * 600 + 20] {
            data[at] = 10.0 * peak(truth.data());
        }
        let (rebuilt, edits) = edited(&truth.with_data(data).unwrap());
        assert_eq!(Vec::from_iter((0..16).filter(|&at| edits[at].is_needed())), [3, 9]);
        assert!(error(&rebuilt, &truth) < 1e-4 * energy(truth.data()));
    }

    #[test]
    fn idle_channels_are_found_and_counted() {
        let (line, mut random) = (profile(), blindseis_signal::stream(0, &[]));
        let size = 2.0 * line.window(0..16, 0..60).unwrap().power().sqrt() as f32;
        let mut data = Vec::new();
        for trace in line.iter() {
            data.extend(trace);
            data.extend((0..2 * 600).map(|_| size * random.random_range(-1.0..1.0)));
        }
        let recorded = line.with_data(data).unwrap();
        let editing = Editing::of(&recorded).unwrap();
        let edits = editing.edits_of(&recorded);
        assert!(edits.iter().enumerate().all(|(at, edit)| edit.has_no_signal == (at % 3 > 0)));
        assert_eq!(editing.idle_channels(), 2);
    }
}
