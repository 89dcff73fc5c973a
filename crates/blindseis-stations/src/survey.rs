//! How a survey is sorted, and how many traces its stations have.

use std::collections::BTreeMap;
use std::fmt;

use rand::RngExt;
use serde::{Deserialize, Serialize};

use crate::geometry::{Key, TraceGeometry};

/// Minimum fold of a station. Its term is told from the earth and the noise by what its traces have in common.
pub(crate) const MIN_FOLD: f64 = 3.0;

/// What the traces of one gather share.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Sorting {
    /// The source.
    Source,
    /// The receiver.
    Receiver,
    /// The common midpoint (CMP).
    Midpoint,
    /// The offset.
    Offset,
    /// Nothing, so each trace is a gather.
    Unsorted,
}

impl Sorting {
    /// What consecutive `traces` share most often, if at least a third of them do. Gathers of two traces come to half.
    pub fn of(traces: &[TraceGeometry]) -> Self {
        let mut best = (Self::Unsorted, traces.len() / 3);
        for sorting in [Self::Source, Self::Receiver, Self::Midpoint, Self::Offset] {
            let same_key = |[a, b]: &&[TraceGeometry; 2]| {
                sorting.key(a).is_some() && sorting.key(a) == sorting.key(b)
            };
            let pairs = traces.array_windows().filter(same_key).count();
            if pairs > best.1 {
                best = (sorting, pairs);
            }
        }
        best.0
    }

    /// The [gather](TraceGeometry::gather) of the `trace` with this `number`.
    pub fn gather_of(self, trace: &TraceGeometry, number: u64) -> u64 {
        self.key(trace).map_or(number, Key::hash)
    }

    fn key(self, trace: &TraceGeometry) -> Option<Key> {
        match self {
            Self::Source => Key::at(trace.source),
            Self::Receiver => Key::at(trace.receiver),
            Self::Midpoint => Key::at(trace.midpoint),
            Self::Offset => Key::at([trace.offset, 0.0]),
            Self::Unsorted => None,
        }
    }
}

impl TraceGeometry {
    /// From the coordinates of every trace, as far as both lists go. The gathers are those of their [`Sorting`].
    pub fn from_coordinates(sources: &[[f64; 2]], receivers: &[[f64; 2]]) -> Vec<Self> {
        let mut traces: Vec<Self> = sources
            .iter()
            .zip(receivers)
            .map(|(&source, &receiver)| Self::new(source, receiver))
            .collect();
        let sorting = Sorting::of(&traces);
        for (trace, number) in traces.iter_mut().zip(0..) {
            trace.gather = sorting.gather_of(trace, number);
        }
        traces
    }
}

impl fmt::Display for Sorting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Source => "shot gathers",
            Self::Receiver => "receiver gathers",
            Self::Midpoint => "midpoint gathers",
            Self::Offset => "offset gathers",
            Self::Unsorted => "unsorted traces",
        })
    }
}

/// The fold of a survey's stations: how many traces share the station of a typical trace.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Survey {
    /// The number of traces.
    pub traces: u64,
    /// Traces per source.
    pub source_fold: f64,
    /// Traces per receiver.
    pub receiver_fold: f64,
}

impl Survey {
    /// The traces to look at, in rising order: all of a small survey, or about 4,096 at random. Even steps could
    /// fall in with the gathers. Among a million sources, eight pairs of these traces still share one.
    pub fn probe(traces: u64) -> Vec<u64> {
        const PROBES: u64 = 4096;
        if traces <= PROBES {
            return (0..traces).collect();
        }
        let mut random = blindseis_signal::stream(0, &[]);
        let mut numbers: Vec<u64> = (0..PROBES).map(|_| random.random_range(0..traces)).collect();
        numbers.sort_unstable();
        numbers.dedup();
        numbers
    }

    /// From the geometry of the [`probe`](Self::probe) of a survey, and its number of `traces`.
    pub fn of(probe: &[TraceGeometry], traces: u64) -> Self {
        Self {
            traces,
            source_fold: fold(probe.iter().map(|trace| Key::at(trace.source)), traces),
            receiver_fold: fold(probe.iter().map(|trace| Key::at(trace.receiver)), traces),
        }
    }

    /// Whether there are several sources with several traces each. A stack, a profile and one gather have not.
    pub fn has_shots(&self) -> bool {
        self.source_fold >= MIN_FOLD && self.traces as f64 >= 1.5 * self.source_fold
    }

    /// Whether receivers stay where they are for several shots, as those of a towed cable do not.
    pub fn has_fixed_receivers(&self) -> bool {
        self.receiver_fold >= MIN_FOLD
    }
}

/// `fold = 1 + (traces - 1) × the same_key of the probe's pairs that have one station`
fn fold(stations: impl ExactSizeIterator<Item = Option<Key>>, traces: u64) -> f64 {
    let pairs_among = |count: usize| (count * count.saturating_sub(1) / 2) as f64;
    let pairs = pairs_among(stations.len());
    let mut counts: BTreeMap<Key, usize> = BTreeMap::new();
    for station in stations.flatten() {
        *counts.entry(station).or_default() += 1;
    }
    let sharing: f64 = counts.into_values().map(pairs_among).sum();
    1.0 + traces.saturating_sub(1) as f64 * sharing / pairs.max(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rolling(number: u64, channels: u64) -> TraceGeometry {
        let (shot, channel) = ((number / channels) as f64, (number % channels) as f64);
        TraceGeometry::new([2.0 * shot, 7.0], [2.0 * shot + channel + 1.0, 7.0])
    }

    #[test]
    fn every_sort_order_is_told() {
        let mut traces: Vec<_> = (0..240).map(|number| rolling(number, 12)).collect();
        assert_eq!(Sorting::of(&traces), Sorting::Source);
        let mut sorted_by = |value: fn(&TraceGeometry) -> f64| {
            traces.sort_by(|a, b| value(a).total_cmp(&value(b)));
            Sorting::of(&traces)
        };
        assert_eq!(sorted_by(|trace| trace.receiver[0]), Sorting::Receiver);
        assert_eq!(sorted_by(|trace| trace.midpoint[0]), Sorting::Midpoint);
        assert_eq!(sorted_by(|trace| trace.offset), Sorting::Offset);
        assert_eq!(sorted_by(|trace| trace.station_hash() as f64), Sorting::Unsorted);
    }

    #[test]
    fn a_probe_gives_the_fold_of_a_large_survey_and_tells_shots_from_one_shot_and_from_a_profile() {
        let survey = |traces, channels| {
            let probe: Vec<_> =
                Survey::probe(traces).into_iter().map(|at| rolling(at, channels)).collect();
            Survey::of(&probe, traces)
        };
        let large = survey(2_000_000, 200);
        assert!((large.source_fold / 200.0 - 1.0).abs() < 0.15, "{large:?}");
        assert!((large.receiver_fold / 100.0 - 1.0).abs() < 0.15, "{large:?}");
        assert!(large.has_shots() && survey(96, 48).has_shots());
        assert!(!survey(48, 48).has_shots() && !survey(500, 1).has_shots());
    }
}
