//! What trace headers say of sources and receivers, and whether their coordinates can be believed.

use std::collections::BTreeSet;

use blindseis_io::{Block, HeaderKey};
use blindseis_signal::merit::median;

use super::error::Error;
use crate::prestack::{CoordinateCheck, StationKeys};

/// The largest fraction of the traces whose coordinates may be plainly wrong. Those traces then get no terms.
const MAX_WRONG: f64 = 0.1;

/// The fields of one trace header.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Header {
    pub(super) record: f64,
    pub(super) channel: f64,
    pub(super) cmp: f64,
    pub(super) offset: f64,
    /// The number of traces that were stacked to give this one.
    pub(super) fold: f64,
    /// Coordinates, with their scalar applied.
    pub(super) source: [f64; 2],
    pub(super) receiver: [f64; 2],
    /// Whether those are lengths, and not angles on the globe.
    pub(super) are_lengths: bool,
    /// The values of the fields that number the stations.
    pub(super) source_numbers: [f64; 2],
    pub(super) receiver_numbers: [f64; 2],
}

/// The headers that a survey is judged by.
pub(super) struct Headers {
    /// Those of the first traces.
    pub(super) lead: Vec<Header>,
    /// Those of traces from all over it.
    pub(super) probe: Vec<Header>,
    /// The number of traces that the probe was drawn from.
    pub(super) traces: u64,
}

/// The headers of a `block`, or none if it has none.
pub(super) fn headers(block: &Block, keys: &StationKeys) -> Result<Vec<Header>, Error> {
    let parse = |names: &[String]| {
        names.iter().map(|name| name.parse()).collect::<Result<Vec<HeaderKey>, _>>()
    };
    let (source_keys, receiver_keys) = (parse(&keys.source)?, parse(&keys.receiver)?);
    let names = ["fldr", "tracf", "cdp", "offset", "nhs", "scalco", "counit"];
    let standard = parse(&names.map(String::from))?;
    let coordinates = parse(&["sx", "sy", "gx", "gy"].map(String::from))?;

    let header = |trace: usize| {
        let value = |key: Option<&HeaderKey>| {
            let Some(&key) = key else { return 0.0 };
            let stated = block.header_value(trace, key).unwrap_or(0) as f64;
            block.extended_value(trace, key).unwrap_or(stated)
        };
        let [record, channel, cmp, offset, fold, scalar, unit] =
            std::array::from_fn(|at| value(standard.get(at)));
        // A negative scalar divides, and zero means one.
        let scaled = |x: f64| if scalar < 0.0 { x / -scalar } else { x * scalar.max(1.0) };
        let [sx, sy, gx, gy] = std::array::from_fn(|at| {
            let key = &coordinates[at];
            block.extended_value(trace, *key).unwrap_or_else(|| scaled(value(Some(key))))
        });
        Header {
            record,
            channel,
            cmp,
            offset,
            fold,
            source: [sx, sy],
            receiver: [gx, gy],
            are_lengths: !(2.0..=4.0).contains(&unit),
            source_numbers: [0, 1].map(|at| value(source_keys.get(at))),
            receiver_numbers: [0, 1].map(|at| value(receiver_keys.get(at))),
        }
    };
    Ok((0..block.traces()).filter(|&trace| block.header(trace).is_some()).map(header).collect())
}

/// Whether a `field` has more than one value.
pub(super) fn varies<T: PartialEq>(headers: &[Header], field: impl Fn(&Header) -> T) -> bool {
    headers.iter().any(|header| field(header) != field(&headers[0]))
}

impl Header {
    pub(super) fn distance(&self) -> f64 {
        (self.receiver[0] - self.source[0]).hypot(self.receiver[1] - self.source[1])
    }

    pub(super) fn has_no_coordinates(&self) -> bool {
        self.source == [0.0; 2] && self.receiver == [0.0; 2]
    }
}

impl Headers {
    /// Makes the field record a source's number, unless the `keys` name another field.
    pub(super) fn number_sources_by_record(&mut self, keys: &mut StationKeys) {
        if keys.source.is_empty() {
            keys.source.push("fldr".into());
            self.all().for_each(|header| header.source_numbers = [header.record, 0.0]);
        }
    }

    /// Makes the channel a receiver's number, unless the `keys` name another field.
    pub(super) fn number_receivers_by_channel(&mut self, keys: &mut StationKeys) {
        if keys.receiver.is_empty() {
            keys.receiver.push("tracf".into());
            self.all().for_each(|header| header.receiver_numbers = [header.channel, 0.0]);
        }
    }

    fn all(&mut self) -> impl Iterator<Item = &mut Header> {
        self.lead.iter_mut().chain(&mut self.probe)
    }
}

impl CoordinateCheck {
    pub(super) fn of(probe: &[Header]) -> Self {
        let at_origin = probe.iter().filter(|header| header.has_no_coordinates());
        let channels_at_origin: BTreeSet<i64> =
            at_origin.map(|header| header.channel as i64).collect();
        let with_offsets =
            || probe.iter().filter(|header| header.offset != 0.0 && header.are_lengths);
        let ratio = median(with_offsets().map(|header| header.distance() / header.offset.abs()));
        Self {
            zeros_are_blank: channels_at_origin.len() > 1,
            distance_per_offset: (with_offsets().count() > 0
                && varies(probe, |header| header.offset))
            .then_some(ratio),
            median_offset: median(with_offsets().map(|header| header.offset.abs())),
        }
    }

    /// An offset is a whole number, and may be nominal or count the depth of the source. So it is allowed to be out by
    /// one, by a quarter of itself, and by a tenth of the median one.
    pub(super) fn passes(&self, header: &Header) -> bool {
        let offset = header.offset.abs();
        let allowed = 1.0 + 0.25 * offset + 0.1 * self.median_offset;
        let agrees = |ratio: f64| (header.distance() - ratio * offset).abs() < ratio * allowed;
        !(self.zeros_are_blank && header.has_no_coordinates())
            && self.distance_per_offset.is_none_or(agrees)
    }

    /// What is wrong with a file's coordinates, as the rest of a sentence that begins with them. The `lead` traces are
    /// consecutive. Those of a kind of station that the `keys` number are not looked at.
    pub(super) fn problem(
        &self,
        lead: &[Header],
        probe: &[Header],
        keys: &StationKeys,
    ) -> Option<&'static str> {
        let (of_sources, of_receivers) = (keys.source.is_empty(), keys.receiver.is_empty());
        let too_many =
            |count: usize, among: &[Header]| count as f64 > MAX_WRONG * among.len() as f64;
        let blank = probe
            .iter()
            .filter(|header| self.zeros_are_blank && header.has_no_coordinates())
            .count();
        let moves = |[a, b]: &&[Header; 2]| a.record == b.record && a.source != b.source;
        let has_records = varies(probe, |header| header.record);

        if !of_sources && !of_receivers {
            None
        } else if probe.iter().all(Header::has_no_coordinates) {
            Some("are missing")
        } else if of_sources && has_records && !varies(probe, |header| header.source) {
            Some("put every source in one place")
        } else if of_receivers && !varies(probe, |header| header.receiver) {
            Some("put every receiver in one place")
        } else if too_many(blank, probe) {
            Some("are missing from many traces")
        } else if of_sources
            && has_records
            && too_many(lead.array_windows().filter(moves).count(), lead)
        {
            Some("move the source within a record")
        } else if keys.are_coordinates()
            && too_many(probe.iter().filter(|header| !self.passes(header)).count(), probe)
        {
            Some("contradict the offsets")
        } else {
            None
        }
    }
}
