//! The kind of record, from cues that no smooth gain changes: pre-first-break noise, and first-break moveout.

use std::ops::Range;

use blindseis_signal::Section;
use blindseis_signal::merit::median;
use blindseis_signal::samples::{first_live, live_trace_ranges};
use rayon::prelude::*;

use super::arrival::{LTA_BLOCKS, MIN_NOISE_BLOCKS, Pick, SURE_RISE, first_arrival};
use super::blocks::Blocks;
use super::hyperbolas;
use super::kind::{Basis, Recognised, Record};
use crate::numeric::correlation;

/// With fewer live traces than this, neighbours show neither a moveout nor the noise.
pub(crate) const MIN_TRACES: usize = 5;
/// The maximum separation, in traces, at which moveout is measured. Over that distance the scatter of the picks counts little.
const MOVEOUT_TRACES: usize = 24;
/// The difference between two picks, in samples, that rounding and noise alone can cause.
const ROUNDING: f64 = 2.0;
/// The minimum moveout of a shot's first breaks, in samples per trace. A water bottom usually dips less.
const MIN_MOVEOUT: f64 = 0.4;
/// The same as a fraction of their time, which rules out a sloping water bottom under a finely sampled profile.
const MIN_RELATIVE_MOVEOUT: f64 = 0.002;
/// The minimum ratio of the time difference to a distant trace to that to the next one. It is about one for random picks.
const MIN_GROWTH: f64 = 3.0;
/// The minimum moveout of a shot's top mute, in samples per trace. It is high, since a stack's mute moves where its fold
/// changes.
const MIN_MOVEOUT_OF_MUTE: f64 = 3.0;
/// The fraction of a shot's traces that need a pick. It is low, since near offsets record no noise before their first break.
const MIN_PICKED_OF_SHOT: f64 = 0.25;
/// The fraction of a profile's traces on which the water bottom must be picked.
const MIN_PICKED_OF_PROFILE: f64 = 0.5;
/// The maximum correlation of adjacent traces in random pre-first-break noise. Weak layers above a bright zone correlate better.
/// So can swell noise, and then only a sure rise shows the water bottom.
const MAX_NOISE_CORRELATION: f64 = 0.4;
/// The minimum length of coherent pre-first-break noise, in blocks. Earlier than that, a gain of t squared can pass for a sure
/// rise: it gives a block more than twice the power of the one before.
const MIN_COHERENT_BLOCKS: usize = 6;
/// The maximum step between first breaks on adjacent traces, in blocks. Picks on unrelated sparse traces jump further.
const MAX_STEP: usize = 2;

/// What the tops of the traces show.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cues<'a> {
    sample: &'a Section,
    period: f64,
    live_traces: usize,
    /// The fraction of live traces with a first break that a neighbour continues, or zero if the picks look like a bright zone.
    picked: f64,
    /// Whether the first breaks are as strong as a shot's, and move out as those do.
    moves_out: bool,
    /// Whether the time before them is too long for a taper or, unless it holds random noise, for the start of a steep gain.
    long_noise: bool,
    /// Whether the top mute moves out.
    mute_moves_out: bool,
}

impl<'a> Cues<'a> {
    /// `period` is the dominant one, in samples.
    pub(crate) fn of(sample: &'a Section, period: f64) -> Self {
        let (runs, block) = (live_trace_ranges(sample), Blocks::length_for(period));
        let traces = || sample.data().par_chunks(sample.samples());
        let picks: Vec<Option<Pick>> = traces().map(|trace| first_arrival(trace, period)).collect();
        let arrivals = continued(&picks, block);
        let mute_ends: Vec<Option<usize>> = traces().map(first_live).collect();
        let live_traces = mute_ends.iter().flatten().count();

        // The picks are first breaks, and no bright zone, if they rise far or if only noise precedes them.
        let rise_is_sure = median(picks.iter().flatten().map(|pick| pick.rise)) >= SURE_RISE;
        let noise_is_random = noise_correlation(sample, &arrivals, block)
            .is_some_and(|likeness| likeness < MAX_NOISE_CORRELATION);
        let picked_traces =
            if rise_is_sure || noise_is_random { arrivals.iter().flatten().count() } else { 0 };

        let noise_length = |index: usize| Some((arrivals[index]? - mute_ends[index]?) as f64);
        let noise_samples = median((0..sample.traces()).filter_map(noise_length));
        let min_noise_blocks = if noise_is_random { MIN_NOISE_BLOCKS } else { MIN_COHERENT_BLOCKS };
        let min_moveout = MIN_MOVEOUT.max(MIN_RELATIVE_MOVEOUT * noise_samples);
        Self {
            sample,
            period,
            live_traces,
            picked: picked_traces as f64 / live_traces as f64,
            moves_out: rise_is_sure && moveout(&arrivals, &runs) > min_moveout,
            long_noise: noise_samples >= (min_noise_blocks * block) as f64,
            mute_moves_out: moveout(&mute_ends, &runs) > MIN_MOVEOUT_OF_MUTE,
        }
    }

    /// Whether most traces begin with a water layer, or other long pre-first-break noise.
    fn begin_with_noise(self) -> bool {
        self.picked > MIN_PICKED_OF_PROFILE && self.long_noise
    }

    /// Whether travel time starts at a first break. The kind of record is worked out only if it matters and is not `known`.
    pub(crate) fn has_arrivals(self, known: Option<Record>) -> bool {
        self.begin_with_noise() || known.unwrap_or_else(|| self.record().record) == Record::Shots
    }

    /// The kind of record. This may search for hyperbolas, which is slow.
    pub(crate) fn record(self) -> Recognised {
        let (record, basis) = if self.live_traces < MIN_TRACES {
            (Record::Stack, Basis::NoSign)
        } else if self.picked > MIN_PICKED_OF_SHOT && self.moves_out {
            (Record::Shots, Basis::FirstArrivals)
        } else if hyperbolas::are_usual(self.sample, self.period) {
            (Record::Shots, Basis::Moveout)
        } else if self.begin_with_noise() {
            (Record::Profile, Basis::FirstArrivals)
        } else if self.mute_moves_out {
            (Record::Shots, Basis::Mute)
        } else {
            (Record::Stack, Basis::NoSign)
        };
        Recognised { record, basis }
    }
}

/// The arrivals of the `picks` that the trace on one side or the other has too, at about the same time. A lone pick
/// is only some trace's first strong reflection.
fn continued(picks: &[Option<Pick>], block: usize) -> Vec<Option<usize>> {
    let time = |index: usize| Some(picks.get(index)?.as_ref()?.at);
    let if_continued = |index: usize| {
        let own = time(index)?;
        let mut neighbours = [index.wrapping_sub(1), index + 1].into_iter().filter_map(time);
        neighbours.any(|other| own.abs_diff(other) <= MAX_STEP * block).then_some(own)
    };
    (0..picks.len()).map(if_continued).collect()
}

/// The median correlation of a trace with the next, in the noise that ends one `block` before its first break.
fn noise_correlation(sample: &Section, arrivals: &[Option<usize>], block: usize) -> Option<f64> {
    let of_trace = |index: usize| {
        let arrival = arrivals[index]?;
        let noise = arrival.saturating_sub(LTA_BLOCKS * block)..arrival.saturating_sub(block);
        correlation(&sample.trace(index)[noise.clone()], &sample.trace(index + 1)[noise])
    };
    let likenesses: Vec<f64> = (0..sample.traces() - 1).filter_map(of_trace).collect();
    (!likenesses.is_empty()).then(|| median(likenesses))
}

/// The median moveout of `times`, in samples per trace, within the `runs` of adjacent traces.
///
/// Heave and the scatter of picks move the next trace as far as a distant one, so they are subtracted. Times that lie
/// at random have no moveout.
fn moveout(times: &[Option<usize>], runs: &[Range<usize>]) -> f64 {
    let longest = runs.iter().map(Range::len).max().unwrap_or(0);
    let far = (longest / 4).clamp(2, MOVEOUT_TRACES);
    let (next, distant) = (usual_move(times, runs, 1), usual_move(times, runs, far));
    if distant < MIN_GROWTH.min(0.75 * far as f64) * next {
        return 0.0;
    }
    (distant - next - ROUNDING) / (far - 1) as f64
}

/// The median difference of the `times` at a separation of `apart` traces. It is zero if most pairs lack a time and under five
/// have both, since stray picks would dominate that median.
fn usual_move(times: &[Option<usize>], runs: &[Range<usize>], apart: usize) -> f64 {
    let pairs = runs.iter().flat_map(|run| times[run.clone()].windows(apart + 1));
    let moves: Vec<f64> =
        pairs.clone().filter_map(|near| Some(near[0]?.abs_diff(near[apart]?) as f64)).collect();
    if moves.len() < (pairs.count() / 2).min(5) { 0.0 } else { median(moves) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::RngExt;

    /// 40 traces of 800 samples. Each is its own noise plus an earth that all share, at these levels.
    fn line(levels: impl Fn(usize, usize) -> [f32; 2]) -> Section {
        let mut rng = blindseis_signal::stream(0, &[]);
        let earth: Vec<f32> = (0..800).map(|_| rng.random_range(-1.0..1.0)).collect();
        let sample = |at: usize| {
            let [noise, signal] = levels(at / 800, at % 800);
            noise * rng.random_range(-1.0..1.0) + signal * earth[at % 800]
        };
        Section::new((0..40 * 800).map(sample).collect(), 800, 4.0).unwrap()
    }

    /// The record, which must be the same after a gain of t squared and after the inverse of that.
    fn record(line: &Section) -> (Record, Basis) {
        let [plain, gained, decayed] = [0, 2, -2].map(|power| {
            let gain = |(at, y): (usize, &f32)| y * ((at % 800 + 1) as f32 / 400.0).powi(power);
            Cues::of(
                &line.with_data(line.data().iter().enumerate().map(gain).collect()).unwrap(),
                8.0,
            )
            .record()
        });
        assert_eq!((gained, decayed), (plain, plain));
        (plain.record, plain.basis)
    }

    #[test]
    fn first_arrivals_and_mutes_show_the_record_under_any_gain() {
        let after = |arrives: bool| [0.03, f32::from(arrives)];
        assert_eq!(record(&line(|_, _| after(true))), (Record::Stack, Basis::NoSign));
        assert_eq!(
            record(&line(|trace, t| after(t > 200 + trace / 10))),
            (Record::Profile, Basis::FirstArrivals)
        );
        let split_spread = line(|trace, t| after(t > 20 + 9 * trace.abs_diff(20)));
        assert_eq!(record(&split_spread), (Record::Shots, Basis::FirstArrivals));
        assert_eq!(
            record(&line(|trace, t| [0.0, f32::from(t > 6 * trace)])),
            (Record::Shots, Basis::Mute)
        );
    }

    #[test]
    fn heave_is_no_moveout() {
        let heaving = line(|trace, t| [0.03, f32::from(t > 200 + trace * 7 % 17)]);
        assert_eq!(record(&heaving).0, Record::Profile);
    }

    #[test]
    fn the_first_spikes_of_unrelated_sparse_traces_are_no_shot() {
        let wavelet = blindseis_signal::synth::ricker(50.0, 41, 2.0).unwrap();
        let is_shot = |&seed: &u64| {
            let mut rng = blindseis_signal::stream(seed, &[]);
            let spike = |_| rng.random_range(-1.0..1.0) * f32::from(rng.random_bool(0.06));
            let earth = Section::new((0..24 * 400).map(spike).collect(), 400, 2.0).unwrap();
            let clean = wavelet.convolve(&earth).unwrap();
            let noisy = clean.data().iter().map(|y| y + rng.random_range(-0.01..0.01)).collect();
            let found = Cues::of(&clean.with_data(noisy).unwrap(), 10.0).record();
            found.record == Record::Shots
        };
        assert_eq!((0..200).filter(is_shot).collect::<Vec<_>>(), []);
    }

    #[test]
    fn a_bright_zone_and_rises_at_random_times_are_no_first_arrivals() {
        let (noise_above, layers_above) = ([0.2, 0.0], [0.03, 0.2]);
        // So weak a rise counts only if it is the loudest yet, which a gain of 1/t squared would undo.
        let weak_floor = line(|_, t| if t < 300 { noise_above } else { [0.03, 1.0] });
        assert_eq!(Cues::of(&weak_floor, 8.0).record().record, Record::Profile);
        assert_eq!(
            record(&line(|_, t| if t < 300 { layers_above } else { [0.03, 1.0] })).0,
            Record::Stack
        );
        assert_eq!(
            record(&line(|trace, t| [0.03, f32::from(t > 100 + trace * 173 % 400)])).0,
            Record::Stack
        );
    }
}
