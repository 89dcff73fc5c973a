//! The two descriptions of a file's geometry that earlier releases gave. A [`Survey`] now holds both.

use std::fmt;

use blindseis_geometry::{Cube, Prestack, Stated};
use blindseis_io::{Block, HeaderKey, Reader};
use blindseis_stations::{Sorting, TraceGeometry};
use serde::{Deserialize, Serialize};

use crate::{Error, Place, Survey};

/// How the traces of a cube are stored. See [`Cube`].
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Geometry {
    /// The number of lines, unless the input is a pipe.
    pub lines: Option<u64>,
    /// The most traces in a line.
    pub line_traces: usize,
    /// Whether a line is a crossline, not an inline.
    pub by_crossline: bool,
    cube: Cube,
}

/// How the traces of a prestack file are sorted, and what its stations are known by. See [`Prestack`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Acquisition {
    /// What the traces of a gather share.
    pub sorting: Sorting,
    /// The traces of a station. For a pipe, they are counted among its first.
    pub survey: blindseis_stations::Survey,
    prestack: Prestack,
}

impl Geometry {
    /// The cube in a three-dimensional array, or in the inline and crossline fields of a file. `keys`
    /// name them, by default the standard's bytes 189 and 193. `None` if the traces are one line.
    /// It leaves the reader at its first trace.
    ///
    /// # Errors
    /// If reading fails, or the keys that were given show no cube.
    pub fn of(reader: &mut Reader, keys: [Option<HeaderKey>; 2]) -> Result<Option<Self>, Error> {
        let mut stated = Stated::default();
        (stated.cube_keys, stated.record) = (keys, blindseis_geometry::Record::Stack);
        Ok(Self::in_survey(&blindseis_geometry::probe(reader, None, &stated)?))
    }

    /// The index of the first trace at an inline and a crossline. See [`blindseis_geometry::traces_at`].
    ///
    /// # Errors
    /// If reading fails.
    pub fn trace_at(
        reader: &mut Reader,
        keys: [Option<HeaderKey>; 2],
        place: Place,
    ) -> Result<Option<u64>, Error> {
        Ok(blindseis_geometry::traces_at(reader, keys, place, 1)?.first().copied())
    }

    pub(crate) fn in_survey(survey: &Survey) -> Option<Self> {
        let cube @ Cube { lines, line_traces, by_crossline, .. } = survey.cube()?.clone();
        Some(Self { lines, line_traces, by_crossline, cube })
    }
}

impl Acquisition {
    /// What to tell the user, if there can be no surface-consistent terms.
    pub fn warning(&self) -> Option<String> {
        self.prestack.warning().map(|warning| warning.to_string())
    }

    /// The geometry of each trace of a `block`.
    ///
    /// # Errors
    /// If a stored model has named a header field that does not exist.
    pub fn geometry(&self, block: &Block) -> Result<Vec<TraceGeometry>, Error> {
        Ok(self.prestack.stations(block)?)
    }

    pub(crate) fn in_survey(survey: &Survey) -> Option<Self> {
        let prestack = survey.prestack()?.clone();
        Some(Self { sorting: prestack.sorting, survey: prestack.fold, prestack })
    }
}

impl fmt::Display for Geometry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.cube.fmt(f)
    }
}

impl fmt::Display for Acquisition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.prestack.fmt(f)
    }
}
