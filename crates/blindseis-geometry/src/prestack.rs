//! The gathers and stations of a prestack survey.

use std::fmt;

use blindseis_signal::{Warning, WarningCode};
use blindseis_stations::{Sorting, Survey as Fold, TraceGeometry};
use serde::{Deserialize, Serialize};

use crate::axes::ShotAxes;

/// How prestack traces are sorted, and what their sources and receivers are known by.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Prestack {
    /// What the traces of a gather share.
    pub sorting: Sorting,
    /// The traces of a source and of a receiver. For a pipe, they are counted among its first traces.
    pub fold: Fold,
    /// The header fields that the stations are known by.
    pub keys: StationKeys,
    /// What is wrong with the coordinates, if the stations are known by them. No trace then has stations.
    pub(crate) problem: Option<String>,
    pub(crate) usable: UsableFields,
    /// For an array, what stands in for the headers.
    pub(crate) axes: Option<ShotAxes>,
    /// Whether the sources' numbers mean other shots than they do in the model that is applied.
    pub(crate) has_foreign_numbers: bool,
}

/// The one or two header fields that number a kind of station. With none, it is known by its coordinates.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StationKeys {
    /// The names of a source's fields.
    pub source: Vec<String>,
    /// The names of a receiver's fields.
    pub receiver: Vec<String>,
    /// The number of files, if a source's record number is only the place of its file among them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub numbered_files: Option<usize>,
}

/// The standard header fields that a file fills in.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct UsableFields {
    /// `None` unless the coordinates of both the sources and the receivers can be believed.
    pub(crate) coordinates: Option<CoordinateCheck>,
    pub(crate) record: bool,
    pub(crate) cmp: bool,
    pub(crate) offset: bool,
}

/// Finds the traces of one file whose coordinates are wrong.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct CoordinateCheck {
    /// One channel may stand at the origin with a source beside it. If several do, they are blank.
    pub(crate) zeros_are_blank: bool,
    /// The median ratio of distance to offset, if offsets are stated. The two may differ in their unit.
    pub(crate) distance_per_offset: Option<f64>,
    pub(crate) median_offset: f64,
}

impl Prestack {
    /// From the geometry of a [probe](Fold::probe) of a survey, whose number of `traces` is given.
    pub fn of(probe: &[TraceGeometry], traces: u64) -> Self {
        Self {
            sorting: Sorting::of(probe),
            fold: Fold::of(probe, traces),
            keys: StationKeys::default(),
            problem: None,
            usable: UsableFields::default(),
            axes: None,
            has_foreign_numbers: false,
        }
    }

    /// What to tell the user, if the coordinates allow no surface-consistent terms.
    pub fn warning(&self) -> Option<Warning> {
        let problem = self.problem.as_ref()?;
        let cause =
            format!("the source and receiver coordinates {problem}, so no station terms are used");
        Some(Warning::new(WarningCode::BadCoordinates, cause).with_cure(
            "mend the headers, or estimate with {source_key} or {receiver_key} naming fields that number the stations",
        ))
    }
}

impl StationKeys {
    /// Whether both kinds of station are known by their coordinates.
    pub fn are_coordinates(&self) -> bool {
        self.source.is_empty() && self.receiver.is_empty()
    }
}

impl fmt::Display for Prestack {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.sorting)?;
        if let Some(problem) = &self.problem {
            return write!(f, ", without stations: the coordinates {problem}");
        }
        let known_by = |keys: &[String]| {
            if keys.is_empty() { "coordinates".into() } else { keys.join(" and ") }
        };
        write!(
            f,
            "; about {:.0} traces a source, by {}, and {:.0} a receiver, by {}",
            self.fold.source_fold,
            known_by(&self.keys.source),
            self.fold.receiver_fold,
            known_by(&self.keys.receiver)
        )
    }
}
