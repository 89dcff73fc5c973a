//! The gathers and stations of a prestack file, as its trace headers show them.

use std::fmt;

use blindseis_io::Block;
use blindseis_stations::{Sorting, Survey};
use serde::{Deserialize, Serialize};

use super::station_fields::{CoordinateCheck, Header, headers, varies};
use crate::model::StationKeys;
use crate::{Error, TraceGeometry};

const UNKNOWN: [f64; 2] = [f64::NAN; 2];

/// How the traces of a prestack file are sorted, and what its stations are known by.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Acquisition {
    /// What the traces of a gather share.
    pub sorting: Sorting,
    /// The traces of a station. For a pipe, they are counted among its first.
    pub survey: Survey,
    pub(super) keys: StationKeys,
    /// What is wrong with the coordinates, if the stations are known by them. No trace then has stations.
    problem: Option<String>,
    /// `None` unless the coordinates of both the sources and the receivers can be believed.
    coordinates: Option<CoordinateCheck>,
    has_records: bool,
    has_midpoint_numbers: bool,
    has_offsets: bool,
}

impl Acquisition {
    /// From some consecutive `lead` traces, and a `probe` of all the `traces`. Both were read with the `keys`.
    pub(super) fn of(lead: &[Header], probe: &[Header], traces: u64, keys: StationKeys) -> Self {
        let check = CoordinateCheck::of(probe);
        let are_sound = check.problem(lead, probe, &StationKeys::default()).is_none();
        let repeats = (keys == StationKeys::records_and_channels()
            && has_repeated_records(probe, traces))
        .then_some("are missing and record numbers repeat");
        let problem = check.problem(lead, probe, &keys).or(repeats);
        let mut found = Self {
            sorting: Sorting::Unsorted,
            survey: Survey::of(&[], traces),
            keys,
            problem: problem.map(String::from),
            coordinates: are_sound.then_some(check),
            has_records: varies(probe, |header| header.record),
            has_midpoint_numbers: varies(probe, |header| header.midpoint_number),
            has_offsets: varies(probe, |header| header.offset),
        };
        let as_sorted = |headers: &[Header]| -> Vec<_> {
            headers.iter().map(|header| found.as_sorted(header)).collect()
        };
        let counted = match found.problem {
            Some(_) => as_sorted(probe),
            None => probe.iter().map(|header| found.stations_of(header)).collect(),
        };
        (found.sorting, found.survey) =
            (Sorting::of(&as_sorted(lead)), Survey::of(&counted, traces));
        found
    }

    /// What to tell the user, if there can be no station terms.
    pub fn warning(&self) -> Option<String> {
        self.problem.as_ref().map(|problem| {
            format!(
                "the source and receiver coordinates {problem}, so no station terms are used; mend the headers, or estimate with \
                 --source-key or --receiver-key naming fields that number the stations"
            )
        })
    }

    /// The geometry of each trace of a `block`.
    ///
    /// # Errors
    /// If a stored model has named a header field that does not exist.
    pub fn geometry(&self, block: &Block) -> Result<Vec<TraceGeometry>, Error> {
        let of_trace = |(header, number): (&Header, u64)| {
            let mut geometry = self.stations_of(header);
            geometry.gather = self.sorting.gather_of(&self.as_sorted(header), number);
            geometry
        };
        Ok(headers(block, &self.keys)?.iter().zip(block.first_trace()..).map(of_trace).collect())
    }

    fn stations_of(&self, header: &Header) -> TraceGeometry {
        let mut geometry = TraceGeometry::new(UNKNOWN, UNKNOWN);
        match self.coordinates {
            Some(check) if check.passes(header) => {
                geometry = TraceGeometry::new(header.source, header.receiver)
            }
            // Keys stand in for the coordinates that are wrong, and the others serve as names.
            None if self.problem.is_none() => {
                (geometry.source, geometry.receiver) = (header.source, header.receiver)
            }
            _ => {}
        }
        if geometry.offset.is_nan() && self.has_offsets {
            geometry.offset = header.offset.abs();
        }
        if !self.keys.source.is_empty() {
            geometry.source = header.source_numbers;
        }
        if !self.keys.receiver.is_empty() {
            geometry.receiver = header.receiver_numbers;
        }
        geometry
    }

    /// A trace as a sorting program sees it. Numbers go before coordinates, since two records may be shot at one place,
    /// and the midpoints of one bin scatter.
    fn as_sorted(&self, header: &Header) -> TraceGeometry {
        let mut geometry = self.stations_of(header);
        if self.has_records && self.keys.source.is_empty() {
            geometry.source = [header.record, 0.0];
        }
        if self.has_midpoint_numbers {
            geometry.midpoint = [header.midpoint_number, 0.0];
        }
        if self.has_offsets {
            geometry.offset = header.offset;
        }
        // A field that was left blank is not shared.
        if !self.keys.receiver.is_empty() && header.receiver_numbers == [0.0; 2] {
            geometry.receiver = UNKNOWN;
        }
        geometry
    }
}

/// Whether many traces share both their record and their channel, as when files that each count from 1 are joined.
fn has_repeated_records(probe: &[Header], traces: u64) -> bool {
    let as_sources: Vec<_> = probe
        .iter()
        .map(|header| TraceGeometry::new([header.record, header.channel], UNKNOWN))
        .collect();
    varies(probe, |header| header.channel) && Survey::of(&as_sources, traces).source_fold > 1.2
}

impl fmt::Display for Acquisition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.sorting)?;
        if let Some(problem) = &self.problem {
            return write!(f, ", without stations: the coordinates {problem}");
        }
        let known_by = |keys: &[String]| {
            if keys.is_empty() { "coordinates".into() } else { keys.join(" and ") }
        };
        write!(
            f,
            "; about {:.0} traces a source, by {}, and {:.0} a receiver, by {}",
            self.survey.source_fold,
            known_by(&self.keys.source),
            self.survey.receiver_fold,
            known_by(&self.keys.receiver)
        )
    }
}
