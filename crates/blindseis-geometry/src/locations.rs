//! Where the traces of a block lie.

use std::ops::Range;

use blindseis_stations::TraceGeometry;

use crate::Place;

/// Where each of some consecutive traces lies. On a line both lists are empty.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Locations {
    /// In a cube: each trace's line, and its position along that line.
    pub places: Vec<Place>,
    /// In gathers: each trace's source, receiver and gather.
    pub stations: Vec<TraceGeometry>,
}

impl Locations {
    /// Each list is empty, or has one entry for each trace.
    pub fn new(places: Vec<Place>, stations: Vec<TraceGeometry>) -> Self {
        Self { places, stations }
    }

    /// The places, if the traces are of a cube.
    pub fn in_cube(&self) -> Option<&[Place]> {
        (!self.places.is_empty()).then_some(&self.places)
    }

    /// The stations, if the traces are prestack.
    pub fn in_gathers(&self) -> Option<&[TraceGeometry]> {
        (!self.stations.is_empty()).then_some(&self.stations)
    }

    /// The locations of the traces with these `indices`.
    #[must_use]
    pub fn part(&self, indices: Range<usize>) -> Self {
        Self {
            places: self.places.get(indices.clone()).unwrap_or_default().to_vec(),
            stations: self.stations.get(indices).unwrap_or_default().to_vec(),
        }
    }

    /// Adds the locations of the traces that follow.
    pub fn append(&mut self, next: &Self) {
        self.places.extend(&next.places);
        self.stations.extend(&next.stations);
    }
}
