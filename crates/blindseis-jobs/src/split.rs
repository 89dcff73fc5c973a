//! The groups into which a header field splits an input.

use std::collections::BTreeMap;
use std::path::Path;

use blindseis_io::{self as io, Block, HeaderKey, Subset};
use blindseis_signal::Error::Cancelled;

use crate::input::Input;
use crate::split_by::{Sensors, SplitBy};
use crate::{Error, Model, Warning};

/// Each group costs a whole estimate. A field with more values than a large spread has channels is surely the wrong one.
const MAX_GROUPS: usize = 1000;

/// The traces that have each value of a header field. A value whose traces are all dead or auxiliary has no group.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Split {
    pub(crate) key: HeaderKey,
    /// In order of value; never empty.
    pub(crate) groups: Vec<(i64, Subset)>,
}

/// One group of a job that was [split](crate::Job::split_by).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Group {
    /// The header field.
    pub key: HeaderKey,
    /// Its value.
    pub value: i64,
    /// The number of traces that have it.
    pub traces: u64,
    /// The fraction of their energy that the result explains, if it has a residual.
    pub explained: Option<f64>,
}

impl Split {
    /// The groups that the user, a saved `model` or the sensors call for. An `input` that stays whole by default
    /// is watched for sensors from then on.
    pub(crate) fn find(
        by: SplitBy,
        model: Option<&Model>,
        input: &mut Input,
    ) -> Result<Option<Self>, Error> {
        if let Some(key) = by.stated_key(model)? {
            if !input.layout.has_trace_headers() {
                let name = if by == SplitBy::Auto { "model" } else { "split_by" };
                let problem =
                    format!("needs the {key} of trace headers, so give SEG-Y, SU or SEG-2");
                return Err(Error::setting(name, problem));
            }
            return Self::by_key(key, input);
        }
        if by == SplitBy::Auto {
            let mut sensors = Sensors::new()?;
            if model.is_none() && input.reader.is_seekable() {
                sensors.probe(&mut input.reader)?;
            }
            if sensors.are_several() {
                return Self::by_key(sensors.key, input);
            }
            input.sensors = Some(sensors);
        }
        Ok(None)
    }

    /// One pass over all headers. `None` if no trace is live, which the run then explains as for any input.
    fn by_key(key: HeaderKey, input: &mut Input) -> Result<Option<Self>, Error> {
        let (all, mut by_value) = (input.reader.subset(), BTreeMap::<i64, Subset>::new());
        for index in 0..all.traces() {
            let value = input.reader.header_value(index, key)?.unwrap_or(0);
            by_value.entry(value).or_default().push(all.number(index));
            if by_value.len() > MAX_GROUPS {
                let problem = format!(
                    "finds over {MAX_GROUPS} values of {key}, which is the limit; check the key, or select some of its values"
                );
                return Err(Error::setting("split_by", problem));
            }
        }
        let mut groups = Vec::new();
        for (value, traces) in by_value {
            input.show(&traces)?;
            if has_live_trace(input)? {
                groups.push((value, traces));
            }
        }
        input.show(&all)?;
        Ok((!groups.is_empty()).then_some(Self { key, groups }))
    }

    /// The part of a saved `model` that each group gets. One that is not split serves them all.
    pub(crate) fn models<'a>(
        &self,
        model: Option<&'a Model>,
    ) -> Result<Vec<Option<&'a Model>>, Error> {
        let of_group = |(value, traces): &(i64, Subset)| {
            let Some(model) = model else { return Ok(None) };
            let own = match model.groups().find(|(own, _)| own == value) {
                Some((_, own)) => own,
                None if model.split_by().is_none() => model,
                None => {
                    let problem = format!(
                        "has no group for {} {value}; estimate one from these traces, or select only the values that it has",
                        self.key
                    );
                    return Err(Error::setting("model", problem));
                }
            };
            own.require_line(traces.traces()).map_err(|error| self.blame(*value, error))?;
            Ok(Some(own))
        };
        self.groups.iter().map(of_group).collect()
    }

    /// A `warning` with the group that it is about.
    pub(crate) fn label(&self, value: i64, warning: Warning) -> Warning {
        warning.in_file(Path::new(&format!("{} {value}", self.key)))
    }

    /// An `error` with the group that caused it, unless the system or the user did.
    pub(crate) fn blame(&self, value: i64, error: Error) -> Error {
        let group = format!("the traces with {} {value}", self.key);
        match error {
            Error::Signal(Cancelled) => error,
            Error::Setting { name, problem } => {
                Error::setting(name, format!("{problem} (among {group})"))
            }
            Error::Signal(_) | Error::Io(io::Error::Overflow { .. }) => {
                let cure = "or leave them out with --select";
                io::Error::Unsuitable { cause: format!("among {group}: {error}"), cure }.into()
            }
            other => other,
        }
    }
}

/// The groups of a `model`, or else itself.
pub(crate) fn each_model(model: &Model) -> impl Iterator<Item = &Model> {
    model.groups().map(|(_, own)| own).chain(model.split_by().is_none().then_some(model))
}

fn has_live_trace(input: &mut Input) -> Result<bool, Error> {
    let mut block = Block::default();
    while input.reader.read_block(1, &mut block)? {
        if !block.is_flagged(0) && block.samples().iter().any(|&y| y != 0.0) {
            return Ok(true);
        }
    }
    Ok(false)
}
