//! Each trace's source, receiver and gather, from its header.

use blindseis_io::Block;
use blindseis_stations::{Sorting, Survey as Fold, TraceGeometry};

use super::error::Error;
use super::fields::{Header, Headers, headers, varies};
use crate::prestack::{CoordinateCheck, Prestack, StationKeys, UsableFields};

const UNKNOWN: [f64; 2] = [f64::NAN; 2];

impl Prestack {
    /// The `headers` were read with the `keys`.
    pub(super) fn in_headers(headers: &Headers, keys: StationKeys) -> Self {
        let Headers { lead, probe, traces } = headers;
        let check = CoordinateCheck::of(probe);
        let are_sound = check.problem(lead, probe, &StationKeys::default()).is_none();
        let by_numbers = keys.source == ["fldr"] && keys.receiver == ["tracf"];
        let repeats = (by_numbers && has_repeated_records(probe, *traces))
            .then_some("are missing and record numbers repeat");
        let mut found = Self {
            problem: check.problem(lead, probe, &keys).or(repeats).map(String::from),
            keys,
            usable: UsableFields {
                coordinates: are_sound.then_some(check),
                record: varies(probe, |header| header.record),
                cmp: varies(probe, |header| header.cmp),
                offset: varies(probe, |header| header.offset),
            },
            ..Self::of(&[], *traces)
        };
        let as_sorted = |headers: &[Header]| -> Vec<_> {
            headers.iter().map(|header| found.as_sorted(header)).collect()
        };
        let counted = match found.problem {
            Some(_) => as_sorted(probe),
            None => probe.iter().map(|header| found.stations_of(header)).collect(),
        };
        (found.sorting, found.fold) = (Sorting::of(&as_sorted(lead)), Fold::of(&counted, *traces));
        found
    }

    /// The same for the `keys` of a model's terms. The input has this many `numbered_files`.
    pub(super) fn for_model(
        headers: &Headers,
        keys: &StationKeys,
        numbered_files: Option<usize>,
    ) -> Self {
        let found = Self::in_headers(headers, keys.clone());
        let are_the_same_shots = match (keys.numbered_files, numbered_files) {
            (Some(in_model), Some(here)) => in_model == here,
            // A copy of the files may hold their numbers. One record alone has the number that they all stated.
            (Some(_), None) => found.usable.record,
            (None, here) => here != Some(1),
        };
        Self { has_foreign_numbers: keys.has_records() && !are_the_same_shots, ..found }
    }

    /// The source, receiver and gather of each trace of a `block`.
    ///
    /// # Errors
    /// If a stored model has named a header field that does not exist.
    pub fn stations(&self, block: &Block) -> Result<Vec<TraceGeometry>, Error> {
        if let Some(axes) = &self.axes {
            let numbers = block.first_trace()..block.first_trace() + block.traces() as u64;
            return Ok(numbers.map(|number| axes.of_trace(number)).collect());
        }
        let of_trace = |(header, number): (&Header, u64)| {
            let mut geometry = self.stations_of(header);
            geometry.gather = self.sorting.gather_of(&self.as_sorted(header), number);
            if self.has_foreign_numbers {
                geometry.source = UNKNOWN;
            }
            geometry
        };
        Ok(headers(block, &self.keys)?.iter().zip(block.first_trace()..).map(of_trace).collect())
    }

    fn stations_of(&self, header: &Header) -> TraceGeometry {
        let mut geometry = TraceGeometry::new(UNKNOWN, UNKNOWN);
        match self.usable.coordinates {
            Some(check) if check.passes(header) => {
                geometry = TraceGeometry::new(header.source, header.receiver)
            }
            // Keys stand in for the coordinates that are wrong, and the others serve as names.
            None if self.problem.is_none() => {
                (geometry.source, geometry.receiver) = (header.source, header.receiver)
            }
            _ => {}
        }
        if geometry.offset.is_nan() && self.usable.offset {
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
        if self.usable.record && self.keys.source.is_empty() {
            geometry.source = [header.record, 0.0];
        }
        if self.usable.cmp {
            geometry.midpoint = [header.cmp, 0.0];
        }
        if self.usable.offset {
            geometry.offset = header.offset;
        }
        // A field that was left blank is not shared.
        if !self.keys.receiver.is_empty() && header.receiver_numbers == [0.0; 2] {
            geometry.receiver = UNKNOWN;
        }
        geometry
    }
}

impl StationKeys {
    /// Whether a source is known by its record number.
    pub(super) fn has_records(&self) -> bool {
        self.source.iter().any(|key| key == "fldr")
    }
}

/// Whether many traces share both their record and their channel, as when files that each count from 1 are joined.
pub(super) fn has_repeated_records(probe: &[Header], traces: u64) -> bool {
    let as_sources: Vec<_> = probe
        .iter()
        .map(|header| TraceGeometry::new([header.record, header.channel], UNKNOWN))
        .collect();
    varies(probe, |header| header.channel) && Fold::of(&as_sources, traces).source_fold > 1.2
}
