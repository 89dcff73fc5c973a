//! The kind of record, from cues that no smooth gain changes: a quiet before the first arrivals, and their moveout.

use std::ops::Range;

use blindseis_signal::Section;
use blindseis_signal::merit::median;
use rayon::prelude::*;

use crate::arrival::{LEAST_QUIET, MOST_QUIET, Pick, SURE_RISE, first_arrival};
use crate::blocks::Blocks;
use crate::{Basis, Recognised, Record};

/// With fewer live traces than this, neighbours show neither a moveout nor the noise.
pub(crate) const FEWEST_TRACES: usize = 5;
/// Moveout is measured between traces up to this far apart, so that the scatter of the picks counts little.
const MOVEOUT_TRACES: usize = 24;
/// A shot's first arrivals move by more than this many samples a trace. Seven real shots have 0.7 to 23, and the
/// sea floors of a real and 50 simulated profiles up to 0.2.
const LEAST_MOVEOUT: f64 = 0.35;
/// They also move by more than this share of their time, which a sloping floor under a finely sampled profile
/// does not. Those shots have 0.005 or more.
const LEAST_RELATIVE_MOVEOUT: f64 = 0.002;
/// A stack's mute moves too where its fold changes, by 1.7 samples a trace on a real one. So a mute must move more.
const LEAST_MOVEOUT_OF_MUTE: f64 = 3.0;
/// The traces near a shot have no quiet before their first break, so this share of picks is enough for one.
const LEAST_PICKED_OF_SHOT: f64 = 0.25;
/// A sea floor shows on at least this share of the traces.
const LEAST_PICKED_OF_PROFILE: f64 = 0.5;
/// Adjacent traces correlate by less than this in a true quiet, which is noise: by 0.2 at most on 100 simulated
/// profiles and a real one. In the weak layers above a bright zone they correlate by 0.6 or more.
const MOST_LIKENESS_OF_QUIET: f64 = 0.4;

/// What the tops of the traces show.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Cues {
    live_traces: usize,
    /// The share of them that have a first arrival. It is zero if those look like a bright zone.
    picked: f64,
    /// Whether the first arrivals move out as a shot's do.
    moves_out: bool,
    /// Whether the quiet before them is too long for a taper.
    long_quiet: bool,
    /// Whether the top mute moves out.
    mute_moves_out: bool,
}

impl Cues {
    /// `period` is the dominant one, in samples.
    pub(crate) fn of(sample: &Section, period: f64) -> Self {
        let (runs, block) = (crate::reach::runs(sample), Blocks::length_for(period));
        let traces = || sample.data().par_chunks(sample.samples());
        let picks: Vec<Option<Pick>> = traces().map(|trace| first_arrival(trace, period)).collect();
        let mutes: Vec<Option<usize>> =
            traces().map(|trace| trace.iter().position(|&y| y != 0.0)).collect();
        let arrivals: Vec<Option<usize>> =
            picks.iter().map(|pick| Some(pick.as_ref()?.at)).collect();
        let quiet =
            |(&arrival, &mute): (&Option<usize>, &Option<usize>)| Some((arrival? - mute?) as f64);
        let usual_quiet = median(arrivals.iter().zip(&mutes).filter_map(quiet));
        let real = median(picks.iter().flatten().map(|pick| pick.rise)) >= SURE_RISE
            || likeness_of_quiet(sample, &arrivals, block)
                .is_some_and(|likeness| likeness < MOST_LIKENESS_OF_QUIET);
        let live_traces = mutes.iter().flatten().count();
        Self {
            live_traces,
            picked: f64::from(real) * picks.iter().flatten().count() as f64 / live_traces as f64,
            moves_out: moveout(&arrivals, &runs)
                > LEAST_MOVEOUT.max(LEAST_RELATIVE_MOVEOUT * usual_quiet),
            long_quiet: usual_quiet >= (LEAST_QUIET * block) as f64,
            mute_moves_out: moveout(&mutes, &runs) > LEAST_MOVEOUT_OF_MUTE,
        }
    }

    /// Whether most traces begin with water, or another long quiet.
    pub(crate) fn begin_quiet(self) -> bool {
        self.picked > LEAST_PICKED_OF_PROFILE && self.long_quiet
    }

    pub(crate) fn record(self) -> Recognised {
        let (record, basis) = if self.live_traces < FEWEST_TRACES {
            (Record::Stack, Basis::NoSign)
        } else if self.picked > LEAST_PICKED_OF_SHOT && self.moves_out {
            (Record::Shots, Basis::FirstArrivals)
        } else if self.begin_quiet() {
            (Record::Profile, Basis::FirstArrivals)
        } else if self.mute_moves_out {
            (Record::Shots, Basis::Mute)
        } else {
            (Record::Stack, Basis::NoSign)
        };
        Recognised { record, basis }
    }
}

/// The usual correlation of a trace with the next, in the quiet that ends a `block` before its arrival.
fn likeness_of_quiet(sample: &Section, arrivals: &[Option<usize>], block: usize) -> Option<f64> {
    let dot = |a: &[f32], b: &[f32]| {
        a.iter().zip(b).map(|(&a, &b)| f64::from(a) * f64::from(b)).sum::<f64>()
    };
    let of_trace = |index: usize| {
        let quiet = arrivals[index]?.saturating_sub(MOST_QUIET * block)
            ..arrivals[index]?.saturating_sub(block);
        let (own, next) = (&sample.trace(index)[quiet.clone()], &sample.trace(index + 1)[quiet]);
        Some(dot(own, next) / dot(own, own).sqrt() / dot(next, next).sqrt())
            .filter(|likeness| likeness.is_finite())
    };
    let likenesses: Vec<f64> = (0..sample.traces() - 1).filter_map(of_trace).collect();
    (!likenesses.is_empty()).then(|| median(likenesses))
}

/// By how many samples the `times` usually move from one trace to the next, within the `runs` of neighbours.
///
/// Heave and the scatter of picks move the next trace as far as a distant one, so they are subtracted.
fn moveout(times: &[Option<usize>], runs: &[Range<usize>]) -> f64 {
    let longest = runs.iter().map(Range::len).max().unwrap_or(0);
    let far = (longest / 4).clamp(2, MOVEOUT_TRACES);
    let usual_move = |apart: usize| {
        let pairs = runs.iter().flat_map(|run| times[run.clone()].windows(apart + 1));
        median(pairs.filter_map(|near| Some(near[0]?.abs_diff(near[apart]?) as f64)))
    };
    (usual_move(far) - usual_move(1)) / (far - 1) as f64
}
