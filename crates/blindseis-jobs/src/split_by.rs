//! What tells unlike traces apart: a header field that the user names, or the sensors' codes.

use std::collections::BTreeSet;
use std::str::FromStr;

use blindseis_io::{Block, HeaderKey, Reader};

use crate::{Error, Model, Warning, WarningCode};

/// The headers that are looked at for sensors at the start of a file, and again over its length. The first show sensors that
/// take turns, and the others those that come one after another.
const SENSOR_PROBES: u64 = 256;

/// Which traces share a model. It is parsed from `auto`, `off` or a [`HeaderKey`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum SplitBy {
    /// Those of one sensor, where a file's `trid` shows several. A saved model is applied as it was estimated.
    #[default]
    Auto,
    /// All of them.
    Off,
    /// Those with the same value in this field, wherever they are in the input.
    Key(HeaderKey),
}

impl SplitBy {
    /// The field that this or a saved `model` names.
    pub(crate) fn stated_key(self, model: Option<&Model>) -> Result<Option<HeaderKey>, Error> {
        let own = model.and_then(Model::split_by).map(HeaderKey::from_str).transpose()?;
        match (self, own) {
            (Self::Auto, _) | (Self::Off, None) => Ok(own),
            (Self::Key(key), None) => Ok(Some(key)),
            (given, Some(own)) if given == Self::Key(own) => Ok(Some(own)),
            (_, Some(own)) => {
                let problem =
                    format!("contradicts the model, which is split by {own}; leave it out");
                Err(Error::setting("split_by", problem))
            }
        }
    }
}

impl FromStr for SplitBy {
    type Err = blindseis_io::Error;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "auto" => Ok(Self::Auto),
            "off" => Ok(Self::Off),
            key => key.parse().map(Self::Key),
        }
    }
}

/// The kinds of sensor that have been met, by their trace identification codes.
#[derive(Debug)]
pub(crate) struct Sensors {
    pub(crate) key: HeaderKey,
    codes: BTreeSet<i64>,
}

impl Sensors {
    pub(crate) fn new() -> Result<Self, Error> {
        Ok(Self { key: "trid".parse()?, codes: BTreeSet::new() })
    }

    /// Looks at a bounded number of a file's headers.
    pub(crate) fn probe(&mut self, reader: &mut Reader) -> Result<(), Error> {
        let traces = reader.layout().traces().unwrap_or(0);
        let spread = (0..traces).rev().step_by((traces / SENSOR_PROBES) as usize | 1);
        for trace in (0..traces.min(SENSOR_PROBES)).chain(spread) {
            self.codes.extend(reader.header_value(trace, self.key)?.filter(is_sensor));
        }
        Ok(())
    }

    pub(crate) fn add(&mut self, block: &Block) {
        let codes = (0..block.traces()).filter_map(|trace| block.header_value(trace, self.key));
        self.codes.extend(codes.filter(is_sensor));
    }

    pub(crate) fn are_several(&self) -> bool {
        self.codes.len() > 1
    }

    /// What to say of traces that were not split.
    pub(crate) fn warning(&self) -> Option<Warning> {
        let codes: Vec<String> = self.codes.iter().map(i64::to_string).collect();
        let cause =
            format!("trid shows several sensors ({}), but all were taken as one", codes.join(", "));
        let cure = "estimate a model for each with {split_by=trid}, or give {split_by=off} if they are alike";
        self.are_several().then(|| Warning::new(WarningCode::UnlikeTraces, cause).with_cure(cure))
    }
}

/// SEG-Y's codes for seismic data (1), for pressure (11), for the components of motion as recorded or rotated (12 to 17),
/// and in revision 2 for other fields and for rotation (26 to 41). The rest are unknown, dead or auxiliary.
fn is_sensor(code: &i64) -> bool {
    matches!(code, 1 | 11..=17 | 26..=41)
}
