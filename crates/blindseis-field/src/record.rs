//! What kind of record the traces are, and how that is known.

use std::fmt;
use std::ops::Range;

use blindseis_signal::Section;
use blindseis_signal::merit::median;
use serde::{Deserialize, Serialize};

use crate::arrival::LEAST_QUIET;
use crate::blocks::Blocks;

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

/// The kind of record.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Record {
    /// Not stated: the headers decide, or else the first arrivals.
    #[default]
    Auto,
    /// Processed traces, whose wavelet is meant to have zero phase.
    Stack,
    /// Raw shot gathers, or a VSP. Their first arrivals move out from trace to trace.
    Shots,
    /// One raw channel along a line, such as a boomer's, a sparker's or a near trace.
    Profile,
}

/// How the kind of record is known, from the surest way to the least sure.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Basis {
    /// The user stated it.
    Stated,
    /// The file's headers show it.
    Headers,
    /// Most traces rise out of a quiet, at times that move out as a shot's do or stay level as a sea floor's.
    FirstArrivals,
    /// The top mute moves out, as one does that follows a shot's first breaks.
    Mute,
    /// Nothing shows that the traces are raw.
    NoSign,
}

/// The kind of record, and how it is known.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Recognised {
    /// Never [`Record::Auto`].
    pub record: Record,
    /// How that is known.
    pub basis: Basis,
}

impl Recognised {
    /// A `record` that is known on this `basis`, or `None` for [`Record::Auto`].
    #[doc(hidden)]
    pub fn known(record: Record, basis: Basis) -> Option<Self> {
        (record != Record::Auto).then_some(Self { record, basis })
    }

    /// Judges `sample` by the first `arrivals` of its traces and by its top mute. No smooth gain changes either.
    /// `period` is the dominant one, in samples.
    pub(crate) fn from_cues(sample: &Section, arrivals: &[Option<usize>], period: f64) -> Self {
        let runs = crate::reach::runs(sample);
        let mutes: Vec<Option<usize>> =
            sample.iter().map(|trace| trace.iter().position(|&y| y != 0.0)).collect();
        let live = mutes.iter().flatten().count();
        let quiet = |(arrival, mute): (&Option<usize>, &Option<usize>)| {
            Some((arrival.as_ref()? - mute.as_ref()?) as f64)
        };
        let quiets: Vec<f64> = arrivals.iter().zip(&mutes).filter_map(quiet).collect();
        let (picked, usual_quiet) = (quiets.len() as f64 / live as f64, median(quiets));
        let moves_out =
            moveout(arrivals, &runs) > LEAST_MOVEOUT.max(LEAST_RELATIVE_MOVEOUT * usual_quiet);
        let under_water = usual_quiet >= (LEAST_QUIET * Blocks::length_for(period)) as f64;

        let (record, basis) = if live < FEWEST_TRACES {
            (Record::Stack, Basis::NoSign)
        } else if picked > LEAST_PICKED_OF_SHOT && moves_out {
            (Record::Shots, Basis::FirstArrivals)
        } else if picked > LEAST_PICKED_OF_PROFILE && under_water {
            (Record::Profile, Basis::FirstArrivals)
        } else if moveout(&mutes, &runs) > LEAST_MOVEOUT_OF_MUTE {
            (Record::Shots, Basis::Mute)
        } else {
            (Record::Stack, Basis::NoSign)
        };
        Self { record, basis }
    }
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

impl fmt::Display for Recognised {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = match self.record {
            Record::Shots => "raw shots",
            Record::Profile => "a raw profile",
            Record::Stack | Record::Auto => "a stack",
        };
        let reason = match (self.basis, self.record) {
            (Basis::Stated, _) => "as stated",
            (Basis::Headers, _) => "as the headers show",
            (Basis::FirstArrivals, Record::Shots) => "since the first arrivals move out",
            (Basis::FirstArrivals, _) => "since a level first arrival follows a quiet",
            (Basis::Mute, _) => "since the top mute moves out",
            (Basis::NoSign, _) => "since no first arrivals show that it is raw",
        };
        write!(f, "{kind}, {reason}")
    }
}
