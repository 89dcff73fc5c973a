//! Whether an input is a prestack survey, and what its stations are to be known by.

use blindseis_field::{Balance, Prepared};
use blindseis_io::{Block, HeaderKey};
use blindseis_stations::Survey;

use super::acquisition::Acquisition;
use super::input::Input;
use super::job::Job;
use super::station_fields::{Header, headers, varies};
use crate::model::StationKeys;
use crate::{Error, Model, Record, Source};

/// The sort order is judged by this many traces at the start. Midpoint gathers begin thin, and are full by then.
const LEAD_TRACES: usize = 256;
/// Of a pipe, up to this many traces or samples are held to see several shots.
const MOST_HELD_TRACES: usize = 4096;
const MOST_HELD_SAMPLES: usize = 1 << 24;
/// A towed receiver is seldom in one place twice. One on land is so with two shots already, but at the ends of the spread.
const LEAST_FOLD_IF_FIXED: f64 = 1.5;

/// What a job knows of its input's stations before it looks.
#[derive(Debug, Clone, Default)]
pub(super) struct Known {
    /// As the user has named them, or as a stored model's terms are known.
    keys: StationKeys,
    /// Whether a stored model has terms, which serve even one gather.
    has_terms: bool,
    /// The kind of record, if the user has stated it or implied it.
    record: Record,
}

impl Known {
    pub(super) fn of(job: &Job, model: Option<&Model>) -> Result<Self, Error> {
        let names = |name: &'static str, keys: &[HeaderKey]| match keys.len() {
            0..=2 => Ok(keys.iter().map(HeaderKey::to_string).collect::<Vec<_>>()),
            _ => Err(Error::setting(
                name,
                "takes one header field, or two such as a line and a station",
            )),
        };
        let mut keys = StationKeys {
            source: names("source_key", &job.source_key)?,
            receiver: names("receiver_key", &job.receiver_key)?,
        };
        if !keys.are_coordinates()
            && (job.inline_key.or(job.crossline_key).is_some()
                || job.settings.line_traces.is_some())
        {
            return Err(Error::ignored(
                name_of_given(&keys),
                "to prestack traces, and not to a cube",
            ));
        }
        let implied = job.settings.insists_on_stations() || !keys.are_coordinates();
        // Shots are sometimes called a profile for the sake of its priors, so that leaves it to the headers.
        let record = job.settings.record.filter(|&record| record != Record::Profile);

        let with_terms = model.filter(|model| model.stations().is_some());
        if let Some(stored) = with_terms.map(Model::station_keys) {
            if !keys.are_coordinates() && keys != *stored {
                return Err(Error::ignored(
                    name_of_given(&keys),
                    "when the stations are found; a saved model knows its own",
                ));
            }
            keys = stored.clone();
        }
        let record = if implied { Record::Shots } else { record.unwrap_or_default() };
        Ok(Self { keys, has_terms: with_terms.is_some(), record })
    }
}

/// The headers that a survey is judged by.
struct Probed {
    lead: Vec<Header>,
    probe: Vec<Header>,
    traces: u64,
}

impl Input {
    /// Looks for gathers and stations, once it has looked for a cube.
    pub(super) fn find_acquisition(&mut self, known: &Known) -> Result<(), Error> {
        self.doubts.clear();
        if !self.layout.has_trace_headers() {
            if known.has_terms || known.keys.are_coordinates() {
                return Ok(());
            }
            return Err(Error::setting(
                name_of_given(&known.keys),
                "needs trace headers, so SEG-Y, SU or SEG-2",
            ));
        }
        self.acquisition = match known.has_terms {
            true => Some(self.acquisition_by(known.keys.clone())?),
            false => self.several_shots(known)?,
        };
        self.last_geometry = (0..0, Vec::new());
        if self.acquisition.is_none() && !known.keys.are_coordinates() {
            let doubt = "the source and receiver keys do not show several shots of several traces each, so they are not used; check them";
            self.doubts.push(doubt.into());
        }
        // The bins along a shot's receiver lines step as those of a cube do.
        if self.acquisition.is_some() {
            self.geometry = None;
        }
        self.rewind()
    }

    fn several_shots(&mut self, known: &Known) -> Result<Option<Acquisition>, Error> {
        let lead = self.lead_headers(&known.keys)?;
        let record =
            if known.record == Record::Auto { self.record_by(false)? } else { known.record };
        let has_offsets =
            lead.iter().any(|header| header.offset != 0.0 || header.distance() != 0.0);
        let has_channels = varies(&lead, |header| header.channel)
            && lead.iter().any(|header| header.record != 0.0);
        let may_be_prestack =
            record == Record::Auto && self.geometry.is_none() && (has_offsets || has_channels);
        if record != Record::Shots && !may_be_prestack {
            return Ok(None);
        }

        // Without any coordinates, a source is a record and a receiver is a channel. So is one that is towed.
        let mut keys = known.keys.clone();
        let probed = self.probe(&keys)?;
        if probed.probe.iter().all(Header::has_no_coordinates) {
            number_by(&mut keys.source, "fldr");
            number_by(&mut keys.receiver, "tracf");
        }
        let mut found = self.acquisition_by(keys.clone())?;
        if !found.survey.has_shots() {
            return Ok(None);
        }
        if found.survey.receiver_fold < LEAST_FOLD_IF_FIXED && found.warning().is_none() {
            number_by(&mut keys.receiver, "tracf");
            found = self.acquisition_by(keys)?;
        }

        let is_prestack =
            known.record == Record::Shots || self.is_unstacked(&probed, &found, record)?;
        Ok(is_prestack.then_some(found))
    }

    /// A stack may keep the headers of one trace from each midpoint, or number its lines as records. So
    /// unless the headers show shots or a sound geometry with several offsets, the traces must.
    fn is_unstacked(
        &mut self,
        probed: &Probed,
        found: &Acquisition,
        record: Record,
    ) -> Result<bool, Error> {
        if has_each_midpoint_once(&probed.lead) && has_each_midpoint_once(&probed.probe) {
            return Ok(false);
        }
        let offsets_vary = varies(&probed.probe, |header| (header.offset, header.distance()));
        if record == Record::Shots || offsets_vary && found.warning().is_none() {
            return Ok(true);
        }
        self.has_first_arrivals_of_shots()
    }

    fn acquisition_by(&mut self, keys: StationKeys) -> Result<Acquisition, Error> {
        let Probed { lead, probe, traces } = self.probe(&keys)?;
        Ok(Acquisition::of(&lead, &probe, traces, keys))
    }

    fn lead_headers(&mut self, keys: &StationKeys) -> Result<Vec<Header>, Error> {
        let traces = LEAD_TRACES.min(MOST_HELD_SAMPLES.div_ceil(self.layout.samples()));
        if !self.is_seekable() {
            return self.held_headers(traces, keys);
        }
        let mut block = Block::default();
        self.reader.seek_trace(0)?;
        self.reader.read_block(traces, &mut block)?;
        headers(&block, keys)
    }

    /// Those of the first `traces` of a pipe.
    fn held_headers(&mut self, traces: usize, keys: &StationKeys) -> Result<Vec<Header>, Error> {
        self.hold(traces)?;
        let mut held = Vec::new();
        for block in &self.held {
            held.extend(headers(block, keys)?);
        }
        held.truncate(traces);
        Ok(held)
    }

    fn probe(&mut self, keys: &StationKeys) -> Result<Probed, Error> {
        let lead = self.lead_headers(keys)?;
        let Some(traces) = self.layout.traces().filter(|_| self.is_seekable()) else {
            let most = MOST_HELD_TRACES.min(MOST_HELD_SAMPLES.div_ceil(self.layout.samples()));
            let probe = self.held_headers(most, keys)?;
            return Ok(Probed { lead, traces: probe.len() as u64, probe });
        };
        let (mut probe, mut block) = (Vec::new(), Block::default());
        for number in Survey::probe(traces) {
            self.reader.seek_trace(number)?;
            self.reader.read_block(1, &mut block)?;
            // The header of a dead or auxiliary trace is often blank.
            if !block.is_flagged(0) {
                probe.extend(headers(&block, keys)?);
            }
        }
        Ok(Probed { lead, probe, traces })
    }

    fn has_first_arrivals_of_shots(&mut self) -> Result<bool, Error> {
        if self.layout.dt_ms().is_none() {
            return Ok(false);
        }
        let lead = self.read(0..self.traces().min(LEAD_TRACES))?;
        let prepared = Balance::for_sample(&lead)
            .and_then(|gain| Prepared::new(&lead, Some(gain), 0..usize::MAX));
        let are_shots = prepared.is_ok_and(|prepared| prepared.is_shot());
        self.is_only_numbered_as_shots = !are_shots;
        Ok(are_shots)
    }
}

/// The option to blame for these `keys`.
fn name_of_given(keys: &StationKeys) -> &'static str {
    if keys.source.is_empty() { "receiver_key" } else { "source_key" }
}

fn number_by(keys: &mut Vec<String>, field: &str) {
    if keys.is_empty() {
        keys.push(field.into());
    }
}

/// Whether the midpoint numbers run one way, without a repeat.
fn has_each_midpoint_once(headers: &[Header]) -> bool {
    let numbers = || headers.iter().map(|header| header.midpoint_number);
    numbers().is_sorted_by(|a, b| a < b) || numbers().is_sorted_by(|a, b| a > b)
}
