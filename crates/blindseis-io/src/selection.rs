//! Which traces the user wants read.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{Error, HeaderKey, Layout};

/// A range of traces, or of the values of a header field.
///
/// It is parsed from `KEY=VALUE` or `KEY=FIRST:LAST`. Both ends count, and one may be left out. The key is a
/// [`HeaderKey`], whose values are taken without any scalar, or `trace` for a trace's place in the input, counted from 1.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Selection {
    /// `None` for the trace's number.
    pub(crate) key: Option<HeaderKey>,
    values: RangeInclusive<i64>,
}

/// Whether the trace with this `index` and `header`, in a file of this `layout`, is in one of the ranges of each key.
pub(crate) fn is_selected(all: &[Selection], index: u64, header: &[u8], layout: &Layout) -> bool {
    all.iter().all(|Selection { key, .. }| {
        let value = key.map_or(index as i64 + 1, |key| layout.header_value(index, header, key));
        all.iter().any(|range| range.key == *key && range.values.contains(&value))
    })
}

/// Whether the trace's number alone leaves it in, so that its header is worth reading.
pub(crate) fn may_be_selected(all: &[Selection], index: u64) -> bool {
    let mut ranges = all.iter().filter(|range| range.key.is_none()).peekable();
    ranges.peek().is_none() || ranges.any(|range| range.values.contains(&(index as i64 + 1)))
}

pub(crate) fn nothing_selected(all: &[Selection]) -> Error {
    let ranges: Vec<String> = all.iter().map(Selection::to_string).collect();
    Error::unsuitable(
        format!("the selection {} leaves no trace", ranges.join(", ")),
        "check the keys and their values, which are taken without any scalar",
    )
}

impl FromStr for Selection {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let refused = |cure| Error::unsuitable(format!("'{text}' selects no traces"), cure);
        let malformed =
            || refused("give a key and whole numbers, as in tracf=7, fldr=3:5 or trace=101:");
        let (key, range) = text.split_once('=').ok_or_else(malformed)?;
        let key = match key.trim().eq_ignore_ascii_case("trace") {
            true => None,
            false => Some(key.parse()?),
        };
        let (first, last) = range.split_once(':').unwrap_or((range, range));
        let end = |text: &str| match text.trim() {
            "" => Ok(None),
            number => number.parse::<i64>().map(Some).map_err(|_| malformed()),
        };
        let (first, last) = (end(first)?, end(last)?);
        first.or(last).ok_or_else(malformed)?;
        if key.is_none() && first.or(last).is_some_and(|number| number < 1) {
            return Err(refused("count traces from 1"));
        }
        let values = first.unwrap_or(i64::MIN)..=last.unwrap_or(i64::MAX);
        if values.is_empty() {
            return Err(refused("put the lower end first"));
        }
        Ok(Self { key, values })
    }
}

impl fmt::Display for Selection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let key = self.key.map_or("trace".into(), |key| key.to_string());
        match (*self.values.start(), *self.values.end()) {
            (first, last) if first == last => write!(f, "{key}={first}"),
            (i64::MIN, last) => write!(f, "{key}=:{last}"),
            (first, i64::MAX) => write!(f, "{key}={first}:"),
            (first, last) => write!(f, "{key}={first}:{last}"),
        }
    }
}

impl TryFrom<String> for Selection {
    type Error = Error;

    fn try_from(text: String) -> Result<Self, Error> {
        text.parse()
    }
}

impl From<Selection> for String {
    fn from(selection: Selection) -> Self {
        selection.to_string()
    }
}
