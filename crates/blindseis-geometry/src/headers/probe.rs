//! The probe: is the input a cube, prestack gathers or a line, and what kind of record?

use std::collections::BTreeSet;

use blindseis_field::{Balance, Prepared, Record};
use blindseis_io::{Block, Format, HeaderKey, Reader};
use blindseis_signal::{Warning, WarningCode};
use blindseis_stations::Survey as Fold;

use super::cube::{self, MAX_HELD_SAMPLES};
use super::error::Error;
use super::fields::{Header, Headers, headers, varies};
use super::stations::has_repeated_records;
use super::{axes, delays, record, sweep};
use crate::{Arrangement, Cube, Locations, Prestack, StationKeys, Survey};

/// The leading traces by which the sort order is judged. CMP gathers begin thin, and are full by then.
const LEAD_TRACES: usize = 256;
/// The most traces of a pipe that are held to see several shots.
const MAX_HELD_TRACES: usize = 4096;
/// A towed receiver is seldom in one place twice. One on land is so with two shots already, but at the ends of the spread.
const MIN_FOLD_IF_FIXED: f64 = 1.5;

/// What is known of the geometry before the headers are looked at.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Stated {
    /// The traces in each line of a regular cube, whatever the headers say.
    pub line_traces: Option<usize>,
    /// No cube is looked for.
    pub as_line: bool,
    /// The fields that number a cube's inlines and crosslines. Default: bytes 189 and 193.
    pub cube_keys: [Option<HeaderKey>; 2],
    /// The fields that number the stations. Default: their coordinates, or else the record and the channel.
    pub station_keys: StationKeys,
    /// Whether a model has terms for the stations with these keys. They serve even a single gather.
    pub has_station_terms: bool,
    /// The kind of record.
    pub record: Record,
    /// The length of the wavelet, if one is known.
    pub wavelet_ms: Option<f64>,
}

/// Finds the geometry of an input. A file is left at its first trace, and what was read of a pipe is [held](Reader::hold).
/// `dt_ms` is the sample interval, where the input states none or a wrong one.
///
/// # Errors
/// If reading fails, or the keys that are stated do not suit the input.
pub fn probe(reader: &mut Reader, dt_ms: Option<f64>, stated: &Stated) -> Result<Survey, Error> {
    let layout = reader.layout();
    let mut survey = Survey {
        start_ms: layout.start_ms(),
        is_pipe: !reader.is_seekable(),
        may_be_transposed: matches!(layout.format(), Format::Npy | Format::Text),
        ..Survey::regular(layout.traces(), stated.line_traces)
    };
    let may_use_headers = stated.line_traces.is_none();
    if may_use_headers && !stated.as_line {
        survey.arrangement =
            cube::find(reader, stated.cube_keys)?.map_or(Arrangement::Line, Arrangement::Cube);
    }
    // The bins along a shot's receiver lines step as those of a cube do, so gathers overrule a cube unless its keys are stated.
    if may_use_headers
        && stated.cube_keys == [None, None]
        && let Some(prestack) = find_gathers(reader, dt_ms, stated, &mut survey)?
    {
        survey.arrangement = Arrangement::Prestack(prestack);
    }
    survey.record = match &survey.arrangement {
        Arrangement::Prestack(_) => Record::Shots,
        _ => record::of(reader, survey.cube().is_some_and(Cube::is_binned))?,
    };
    // A stack has been correlated, whatever code its headers have kept.
    if survey.record != Record::Stack {
        survey.warnings.extend(sweep::warning(reader, dt_ms, stated.wavelet_ms.unwrap_or(0.0))?);
    }
    survey.start_range_ms = delays::start_range_ms(reader)?;
    if reader.is_seekable() {
        reader.seek_trace(0)?;
    }
    Ok(survey)
}

impl Survey {
    /// Where the traces of a `block` of this survey lie.
    ///
    /// # Errors
    /// If a stored model has named a header field that does not exist.
    pub fn locations(&self, block: &Block) -> Result<Locations, Error> {
        Ok(Locations {
            places: self.cube().map_or(Ok(Vec::new()), |cube| cube.places(block))?,
            stations: self.prestack().map_or(Ok(Vec::new()), |gathers| gathers.stations(block))?,
        })
    }
}

/// The gathers, if the input is prestack. Any doubts are noted in the `survey`.
fn find_gathers(
    reader: &mut Reader,
    dt_ms: Option<f64>,
    stated: &Stated,
    survey: &mut Survey,
) -> Result<Option<Prestack>, Error> {
    let keys = &stated.station_keys;
    if !reader.layout().has_trace_headers() {
        if keys.are_coordinates() && stated.record != Record::Stack {
            let is_wanted = |found: &Prestack| stated.has_station_terms || found.fold.has_shots();
            return Ok(axes::gathers(reader.layout()).filter(is_wanted));
        }
        if stated.has_station_terms || keys.are_coordinates() {
            return Ok(None);
        }
        let name = if keys.source.is_empty() { "receiver_key" } else { "source_key" };
        return Err(Error::Key(name, "needs trace headers, so SEG-Y, SU or SEG-2"));
    }
    let lead = headers(&reader.read_traces(0..fitting(reader, LEAD_TRACES))?, keys)?;
    let numbered_files = reader.layout().numbered_files();
    if stated.has_station_terms {
        let headers = read_headers(reader, lead, keys)?;
        return Ok(Some(Prestack::for_model(&headers, keys, numbered_files)));
    }

    let record = match stated.record {
        Record::Auto => record::of(reader, false)?,
        stated => stated,
    };
    let may_be_prestack =
        record == Record::Auto && survey.cube().is_none() && may_be_gathers(&lead);
    if record != Record::Shots && !may_be_prestack {
        return Ok(None);
    }
    let mut headers = read_headers(reader, lead, keys)?;
    let Some(mut found) = several_shots(&mut headers, keys.clone()) else {
        if !keys.are_coordinates() {
            let cause = "the source and receiver keys do not show several shots of several traces each, so they are not used";
            survey
                .warnings
                .push(Warning::new(WarningCode::UnusedStationKeys, cause).with_cure("check them"));
        } else if has_one_number_for_several_records(&headers)
            && let Some(dt_ms) = dt_ms.or(reader.layout().dt_ms())
            && (record == Record::Shots || has_first_breaks_of_shots(reader, dt_ms)?)
        {
            let cause = "the channels repeat, but all traces have one record number, so the shots cannot be told apart";
            let cure = "give each shot as a file of its own, or name a field that numbers them as {source_key}";
            survey.warnings.push(Warning::new(WarningCode::NoStationTerms, cause).with_cure(cure));
        }
        return Ok(None);
    };
    found.keys.numbered_files = numbered_files.filter(|_| found.keys.has_records());

    // A stack may keep the headers of one trace from each CMP, or number its lines as records. So unless the
    // headers show shots or a sound geometry with several offsets, the first breaks must.
    let offsets_vary = varies(&headers.probe, |header| (header.offset, header.distance()));
    let is_prestack = if stated.record == Record::Shots {
        true
    } else if has_each_cmp_once(&headers.lead) && has_each_cmp_once(&headers.probe) {
        false
    } else if record == Record::Shots || offsets_vary && found.problem.is_none() {
        true
    } else if let Some(dt_ms) = dt_ms.or(reader.layout().dt_ms()) {
        survey.is_only_numbered_as_shots = !has_first_breaks_of_shots(reader, dt_ms)?;
        !survey.is_only_numbered_as_shots
    } else {
        false
    };
    Ok(is_prestack.then_some(found))
}

fn may_be_gathers(lead: &[Header]) -> bool {
    let has_offsets = lead.iter().any(|header| header.offset != 0.0 || header.distance() != 0.0);
    let has_records = lead.iter().any(|header| header.record != 0.0);
    has_offsets || has_records && varies(lead, |header| header.channel)
}

/// Whether the traces look like records of one number, end to end. The components of one record repeat its channels at most thrice.
fn has_one_number_for_several_records(Headers { probe, traces, .. }: &Headers) -> bool {
    let channels: BTreeSet<i64> = probe.iter().map(|header| header.channel as i64).collect();
    probe.iter().all(Header::has_no_coordinates)
        && !varies(probe, |header| header.record)
        && has_repeated_records(probe, *traces)
        && probe.len() > 3 * channels.len()
}

/// The gathers, if the `headers` show several shots of several traces each.
fn several_shots(headers: &mut Headers, mut keys: StationKeys) -> Option<Prestack> {
    // Without any coordinates, a source is a record and a receiver is a channel.
    if headers.probe.iter().all(Header::has_no_coordinates) {
        headers.number_sources_by_record(&mut keys);
        headers.number_receivers_by_channel(&mut keys);
    }
    let found = Prestack::in_headers(headers, keys.clone());
    if !found.fold.has_shots() {
        return None;
    }
    // A towed receiver is known by its channel too.
    if found.fold.receiver_fold < MIN_FOLD_IF_FIXED && found.problem.is_none() {
        headers.number_receivers_by_channel(&mut keys);
        return Some(Prestack::in_headers(headers, keys));
    }
    Some(found)
}

/// Adds to the `lead` the headers of traces from all over a file, or from the start of a pipe.
fn read_headers(
    reader: &mut Reader,
    lead: Vec<Header>,
    keys: &StationKeys,
) -> Result<Headers, Error> {
    let max_held = fitting(reader, MAX_HELD_TRACES);
    let traces = match reader.layout().traces() {
        Some(traces) if reader.is_seekable() => traces,
        _ => reader.hold(max_held)?.min(max_held) as u64,
    };
    let mut probe = Vec::new();
    for number in Fold::probe(traces) {
        let block = reader.read_traces(number as usize..number as usize + 1)?;
        // The header of a dead or auxiliary trace is often blank.
        if !block.is_flagged(0) {
            probe.extend(headers(&block, keys)?);
        }
    }
    Ok(Headers { lead, probe, traces })
}

/// The number of `traces`, or fewer if they are too long to be held in memory.
fn fitting(reader: &Reader, traces: usize) -> usize {
    traces.min(MAX_HELD_SAMPLES.div_ceil(reader.layout().samples()))
}

fn has_first_breaks_of_shots(reader: &mut Reader, dt_ms: f64) -> Result<bool, Error> {
    let mut block = reader.read_traces(0..fitting(reader, LEAD_TRACES))?;
    block.mute_flagged();
    let lead = block.into_section(dt_ms)?;
    let prepared =
        Balance::for_sample(&lead).and_then(|agc| Prepared::new(&lead, Some(agc), 0..usize::MAX));
    Ok(prepared.is_ok_and(|prepared| prepared.is_shot()))
}

/// Whether the CMP numbers run one way, without a repeat.
fn has_each_cmp_once(headers: &[Header]) -> bool {
    let numbers = || headers.iter().map(|header| header.cmp);
    numbers().is_sorted_by(|a, b| a < b) || numbers().is_sorted_by(|a, b| a > b)
}
