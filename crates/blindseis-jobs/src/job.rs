//! The description of a job.

use std::path::PathBuf;

use blindseis_geometry::{Record, Stated};
use blindseis_io::{ByteOrder, HeaderKey, ReadOptions};

use crate::split_by::SplitBy;
use crate::{Error, Model, Settings};

/// A run from file to file.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Job {
    /// The traces.
    pub input: PathBuf,
    /// More files of the same survey, whose traces follow. All are SEG-Y, SU or SEG-2.
    pub more_inputs: Vec<PathBuf>,
    /// The sample interval, where the input states none or a wrong one.
    pub dt_ms: Option<f64>,
    /// What the user knows better than the input's headers.
    pub read: ReadOptions,
    /// The byte order of the sections that are written. Default: that of SEG-Y or SU input.
    pub output_byte_order: Option<ByteOrder>,
    /// How long after its first sample the known wavelet has its time zero. Default: as its file says.
    pub wavelet_zero_ms: Option<f64>,
    /// For a pipe: how many leading traces to estimate from. Default: two million samples' worth.
    pub lead_traces: Option<usize>,
    /// One wavelet for each run of traces with the same value in this header field.
    pub gather_key: Option<HeaderKey>,
    /// Which traces share a model. Each group is estimated and solved as a file of its own would be, and keeps its places in the outputs.
    pub split_by: SplitBy,
    /// The header field with a cube's inline numbers. Default: the standard's, at byte 189.
    pub inline_key: Option<HeaderKey>,
    /// The same for its crossline numbers. Default: byte 193.
    pub crossline_key: Option<HeaderKey>,
    /// The one or two header fields that number a source. Default: its coordinates, or else the record number.
    pub source_key: Vec<HeaderKey>,
    /// The same for a receiver. Default: its coordinates, or else the channel number.
    pub receiver_key: Vec<HeaderKey>,
    /// Where the table of the surface-consistent terms goes, as CSV.
    pub stations_out: Option<PathBuf>,
    /// Where the list of the edited traces goes, as CSV.
    pub edits_out: Option<PathBuf>,
    /// Where a report goes. The caller makes it from the summary, and hands it to
    /// [`Finished::write_report`](crate::Finished::write_report).
    pub report: Option<PathBuf>,
    /// A known wavelet, in place of [`Settings::wavelet`].
    pub wavelet: Option<PathBuf>,
    /// A stored model to apply, in place of estimating one. It [brings](Model::settings_with) its solver's settings.
    pub model: Option<PathBuf>,
    /// The same, if it is in memory. It is then not read from that file, and the settings are taken as they are.
    pub held_model: Option<Model>,
    /// Where the reflectivity goes. Without it the job only estimates.
    pub output: Option<PathBuf>,
    /// Where the wavelet goes: as one trace if the name ends as a seismic file's does, or else as CSV.
    pub wavelet_out: Option<PathBuf>,
    /// Where the model goes, as JSON.
    pub model_out: Option<PathBuf>,
    /// Where the probability of a strong reflector goes. It sets [`Settings::uncertainty`].
    pub probability_out: Option<PathBuf>,
    /// Where the posterior standard deviation goes. It sets [`Settings::uncertainty`].
    pub std_out: Option<PathBuf>,
    /// Where the input less its [prediction](crate::Model::predict) goes.
    pub residual_out: Option<PathBuf>,
    /// Where the sea-surface multiples that were removed go, at the input's scale and with its wavelet.
    pub multiples_out: Option<PathBuf>,
    /// Where to write the relative log impedance.
    pub impedance_out: Option<PathBuf>,
    /// With several inputs: replace an output that looks like one more of them, as the first file does in `-o shot*.sgy`.
    pub force: bool,
    /// The methods and their parameters.
    pub settings: Settings,
}

impl Job {
    /// A job with default settings and no outputs yet.
    pub fn new(input: impl Into<PathBuf>) -> Self {
        Self {
            input: input.into(),
            more_inputs: Vec::new(),
            dt_ms: None,
            read: ReadOptions::default(),
            output_byte_order: None,
            wavelet_zero_ms: None,
            lead_traces: None,
            gather_key: None,
            split_by: SplitBy::Auto,
            inline_key: None,
            crossline_key: None,
            source_key: Vec::new(),
            receiver_key: Vec::new(),
            stations_out: None,
            edits_out: None,
            report: None,
            wavelet: None,
            output: None,
            wavelet_out: None,
            model: None,
            held_model: None,
            model_out: None,
            probability_out: None,
            std_out: None,
            residual_out: None,
            multiples_out: None,
            impedance_out: None,
            force: false,
            settings: Settings::default(),
        }
    }

    /// What the job, its `settings` and any `model` say of the geometry.
    pub(crate) fn stated(
        &self,
        settings: &Settings,
        model: Option<&Model>,
    ) -> Result<Stated, Error> {
        let mut stated = Stated::default();
        (stated.line_traces, stated.as_line) = (settings.line_traces, settings.as_line);
        stated.cube_keys = [self.inline_key, self.crossline_key];
        stated.station_keys.source = names("source_key", &self.source_key)?;
        stated.station_keys.receiver = names("receiver_key", &self.receiver_key)?;

        let has_station_keys = !stated.station_keys.are_coordinates();
        let given_key = if self.source_key.is_empty() { "receiver_key" } else { "source_key" };
        if has_station_keys && (stated.cube_keys != [None; 2] || stated.line_traces.is_some()) {
            return Err(Error::ignored(given_key, "to prestack traces, and not to a cube"));
        }
        stated.record = match settings.record.unwrap_or_default() {
            _ if has_station_keys || settings.insists_on_stations() => Record::Shots,
            // Shots are sometimes called a profile for the sake of its priors, so that leaves it to the headers.
            Record::Profile => Record::Auto,
            record => record,
        };
        let wavelet = settings.wavelet.as_ref().or(model.map(Model::wavelet));
        stated.wavelet_ms = wavelet.map(|known| known.samples().len() as f64 * known.dt_ms());
        if let Some(model) = model.filter(|model| model.stations().is_some()) {
            stated.station_keys.numbered_files = model.station_keys().numbered_files;
            if has_station_keys && stated.station_keys != *model.station_keys() {
                let when = "when the stations are found; a saved model knows its own";
                return Err(Error::ignored(given_key, when));
            }
            (stated.station_keys, stated.has_station_terms) = (model.station_keys().clone(), true);
        }
        Ok(stated)
    }

    pub(crate) fn has_model(&self) -> bool {
        self.model.is_some() || self.held_model.is_some()
    }

    pub(crate) fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        std::iter::once(&self.input).chain(&self.more_inputs)
    }
}

/// The names of the `keys` that were given as this `option`.
fn names(option: &'static str, keys: &[HeaderKey]) -> Result<Vec<String>, Error> {
    if keys.len() > 2 {
        let problem = "takes one header field, or two such as a line and a station";
        return Err(Error::setting(option, problem));
    }
    Ok(keys.iter().map(HeaderKey::to_string).collect())
}
