//! One model for each value of a header field, kept as one.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::contents::Model;
use crate::Error;

impl Model {
    /// The models of the `groups` into which the header field `key` splits a file, as one that can be saved. A job on files
    /// gives each trace its group's. Its wavelet, settings and diagnostics are those of the lowest value.
    ///
    /// # Errors
    /// If there are no groups, one has groups itself, or their sample intervals differ.
    pub fn of_groups(key: &str, groups: BTreeMap<i64, Self>) -> Result<Self, Error> {
        let first = groups.values().next().ok_or(Error::Model("it has no groups".into()))?;
        for model in groups.values() {
            model.require_one_group()?;
            model.wavelet().require_interval(first.wavelet().dt_ms())?;
        }
        let first = first.clone();
        Ok(Self { split: Some(Arc::new((key.replace(char::is_control, " "), groups))), ..first })
    }

    /// The header field whose values each have a model of their own, if there is one.
    pub fn split_by(&self) -> Option<&str> {
        self.split.as_deref().map(|(key, _)| key.as_str())
    }

    /// Those values in rising order, each with its model. There are none unless it is [split](Self::split_by).
    pub fn groups(&self) -> impl Iterator<Item = (i64, &Self)> {
        self.split.iter().flat_map(|split| &split.1).map(|(&value, model)| (value, model))
    }

    /// Traces without their headers cannot be given to their groups.
    pub(crate) fn require_one_group(&self) -> Result<(), Error> {
        let Some(key) = self.split_by() else { return Ok(()) };
        let problem = format!(
            "has a group for each value of {key}, so it needs a file with trace headers; for other traces, take one of its groups"
        );
        Err(Error::setting("model", problem))
    }
}
