//! A model as versioned JSON.

use blindseis_decon::line::Row;
use blindseis_field::{Balance, Basis};
use serde::{Deserialize, Serialize};

use super::contents::{Contents, Model};
use crate::{Error, Settings};

const FORMAT: &str = "blindseis-model";
/// The latest version of the format.
const VERSION: u64 = 5;

#[derive(Serialize, Deserialize)]
struct Header {
    format: String,
    version: u64,
    #[serde(default, skip_serializing)]
    split_by: Option<String>,
}

/// The body of a file with groups, which is in version 5. Each group's model is as a file of its own would be.
#[derive(Deserialize)]
struct Groups {
    groups: Vec<Group>,
}

#[derive(Deserialize)]
struct Group {
    value: i64,
    model: serde_json::Value,
}

#[derive(Serialize)]
struct File<'a> {
    #[serde(flatten)]
    header: Header,
    #[serde(flatten)]
    contents: &'a Contents,
}

impl Model {
    /// The model as versioned JSON, which reads back exactly.
    pub fn to_json(&self) -> String {
        if let Some(key) = self.split_by() {
            return self.groups_to_json(key);
        }
        let version = lowest_version(&self.contents);
        let header = Header { format: FORMAT.into(), version, split_by: None };
        let file = File { header, contents: &self.contents };
        serde_json::to_string_pretty(&file).expect("a model has only strings as keys") + "\n"
    }

    /// Reads a model that this or an earlier release wrote.
    ///
    /// # Errors
    /// [`Error::Model`] if the text is not a model, is damaged, or is from a later release.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        let text = text.trim_start_matches('\u{feff}');
        let header = serde_json::from_str(text).map_err(broken)?;
        check_header(&header)?;
        if let Some(key) = &header.split_by {
            return Self::groups_from_json(key, text);
        }
        let mut contents: Contents = serde_json::from_str(text).map_err(broken)?;

        // Text from a file goes to terminals, which would obey control characters in it.
        let diagnostics = &mut contents.diagnostics;
        for text in diagnostics.warnings.iter_mut().chain([&mut diagnostics.choice]) {
            *text = text.replace(char::is_control, " ");
        }

        let model = Self::new(contents);
        let panels = &model.line().panels;
        if !panels.is_in_order() || !panels.items().iter().all(Row::is_in_order) {
            return Err(broken("its panels are missing or out of order"));
        }
        if let Some(conditions) = model.conditions() {
            conditions.validate().map_err(broken)?;
        }
        if let Some(editing) = model.editing() {
            editing.validate().map_err(broken)?;
        }
        if let Some(stations) = model.stations() {
            stations.validate().map_err(|cause| Error::Model(cause.to_string()))?;
        }
        if let Some(surface) = model.sea_surface() {
            surface.validate().map_err(broken)?;
        }
        Ok(model)
    }

    fn groups_to_json(&self, key: &str) -> String {
        let group = |(value, own): (i64, &Self)| {
            format!("{{\"value\": {value}, \"model\": {}}}", own.to_json().trim_end())
        };
        format!(
            "{{\"format\": \"{FORMAT}\", \"version\": 5, \"split_by\": {}, \"groups\": [\n{}\n]}}\n",
            serde_json::Value::from(key),
            self.groups().map(group).collect::<Vec<_>>().join(",\n")
        )
    }

    fn groups_from_json(key: &str, text: &str) -> Result<Self, Error> {
        let Groups { groups } = serde_json::from_str(text).map_err(broken)?;
        if !groups.is_sorted_by(|a, b| a.value < b.value) {
            return Err(broken("its groups are out of order"));
        }
        let read = |group: Group| Ok((group.value, Self::from_json(&group.model.to_string())?));
        let groups = groups.into_iter().map(read).collect::<Result<_, Error>>()?;
        Self::of_groups(key, groups).map_err(|_| broken("its groups are missing or unlike"))
    }
}

/// The lowest version that holds the model, so that an earlier release refuses only what it would misread.
///
/// Version 2 adds the conditions and the cleaning. Version 3 adds the AGC and the picks that no smooth gain
/// changes, a fraction of the dispersion, and more families of phase.
/// Version 4 adds the surface-consistent terms, the sea surface, faint mutes, and the geometry as a sign of shots.
/// Version 5 adds editing, the noise and the origin of shots, hum that is fitted on each trace, and a run to repeat that
/// removed multiples or had settings for its solver. It also adds start times, crossing events and short windows
/// for multiples, and packs each surface-consistent term into one line.
fn lowest_version(contents: &Contents) -> u64 {
    let Contents { gain, conditions, cleaning, diagnostics, .. } = contents;
    let has_detrended_gain = gain.is_some_and(Balance::is_detrended);
    let has_detrended_picks =
        conditions.as_ref().is_some_and(|conditions| conditions.detrended_picks);
    let record = diagnostics.decision.as_ref().and_then(|decision| decision.record);
    let has_solver_settings = contents.settings.for_solving() != Settings::default();
    if contents.stations.is_some()
        || contents.removes_multiples
        || contents.start_range_ms.is_some()
        || !diagnostics.edits.is_empty()
        || contents.repeats_run && has_solver_settings
        || conditions.as_ref().is_some_and(|conditions| {
            conditions.shots.is_some()
                || conditions.hum_by_trace
                || conditions.keeps_crossing_events
        })
    {
        5
    } else if contents.sea_surface.is_some()
        || cleaning.faint_mutes
        || record.is_some_and(|record| record.basis == Basis::Geometry)
    {
        4
    } else if has_detrended_gain || has_detrended_picks || record.is_some() {
        3
    } else if conditions.is_some() || !cleaning.is_idle() {
        2
    } else {
        1
    }
}

fn check_header(header: &Header) -> Result<(), Error> {
    if header.format != FORMAT {
        return Err(broken("it names another format"));
    }
    if !(1..=VERSION).contains(&header.version) {
        return Err(Error::Model(format!(
            "it has version {}, and this release reads versions 1 to {VERSION}; update blindseis",
            header.version
        )));
    }
    Ok(())
}

fn broken(cause: impl std::fmt::Display) -> Error {
    Error::Model(format!("{cause}; use a file that blindseis saved as a model"))
}
