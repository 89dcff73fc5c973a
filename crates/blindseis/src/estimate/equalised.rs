//! A survey as the estimate of its wavelet reads it: without the station terms, and shot by shot.

use std::ops::Range;

use blindseis_signal::Section;
use blindseis_stations::Terms;

use super::source::Source;
use crate::{Error, Place, TraceGeometry};

/// Without terms or shots, it is the source as it is.
pub(super) struct Equalised<'a> {
    recorded: &'a mut dyn Source,
    terms: Option<&'a Terms>,
    /// The numbers of the only traces that are read, shot after shot.
    in_shot_order: Option<Vec<usize>>,
    last_geometry: Option<Vec<TraceGeometry>>,
}

impl<'a> Equalised<'a> {
    pub(super) fn new(
        recorded: &'a mut dyn Source,
        terms: Option<&'a Terms>,
        in_shot_order: Option<Vec<usize>>,
    ) -> Self {
        Self { recorded, terms, in_shot_order, last_geometry: None }
    }
}

impl Source for Equalised<'_> {
    fn traces(&self) -> usize {
        self.in_shot_order.as_ref().map_or(self.recorded.traces(), Vec::len)
    }

    fn samples(&self) -> usize {
        self.recorded.samples()
    }

    fn read(&mut self, traces: Range<usize>) -> Result<Section, Error> {
        let (section, geometry) = match &self.in_shot_order {
            Some(numbers) => read_as_shots(self.recorded, &numbers[traces])?,
            None => (self.recorded.read(traces)?, self.recorded.geometry()),
        };
        self.last_geometry = geometry;
        match self.terms.zip(self.last_geometry.as_ref()) {
            Some((terms, geometry)) => Ok(terms.remove(&section, geometry)?),
            None => Ok(section),
        }
    }

    fn places(&self) -> Option<Vec<Place>> {
        self.recorded.places()
    }

    fn geometry(&self) -> Option<Vec<TraceGeometry>> {
        self.last_geometry.clone()
    }
}

/// The traces with these `numbers`, of which there is at least one. Each source's are one gather.
fn read_as_shots(
    source: &mut dyn Source,
    numbers: &[usize],
) -> Result<(Section, Option<Vec<TraceGeometry>>), Error> {
    let (mut runs, mut geometry) = (Vec::new(), Vec::new());
    for run in numbers.chunk_by(|a, b| a + 1 == *b) {
        runs.push(source.read(run[0]..run[0] + run.len())?);
        geometry.extend(source.geometry().unwrap_or_default());
    }
    geometry.iter_mut().for_each(|trace| trace.gather = trace.lot_of_source());
    let section = runs[0].with_data(runs.iter().flat_map(Section::data).copied().collect())?;
    Ok((section, Some(geometry)))
}
