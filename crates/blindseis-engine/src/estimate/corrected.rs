//! A survey as the estimate of its wavelet reads it: edited, without the surface-consistent terms, and shot by shot.

use std::ops::Range;

use blindseis_field::Editing;
use blindseis_signal::Section;
use blindseis_stations::Terms;

use super::edited;
use crate::source::Source;
use crate::{Error, Place, TraceGeometry};

/// Without editing, terms or an order, it is the source as it is.
pub(super) struct Corrected<'a> {
    pub(super) recorded: &'a mut dyn Source,
    pub(super) editing: Option<&'a Editing>,
    pub(super) terms: Option<&'a Terms>,
    /// The numbers of the only traces that are read, shot after shot.
    pub(super) in_shot_order: Option<Vec<usize>>,
}

impl Corrected<'_> {
    /// Where these `traces` are in the recorded source.
    fn runs(&self, traces: Range<usize>) -> Vec<Range<usize>> {
        let Some(numbers) = &self.in_shot_order else { return vec![traces] };
        numbers[traces].chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len()).collect()
    }
}

impl Source for Corrected<'_> {
    fn traces(&self) -> usize {
        self.in_shot_order.as_ref().map_or(self.recorded.traces(), Vec::len)
    }

    fn samples(&self) -> usize {
        self.recorded.samples()
    }

    fn read(&mut self, traces: Range<usize>) -> Result<Section, Error> {
        let mut sections = Vec::new();
        for run in self.runs(traces) {
            let section = edited::in_place(self.editing, self.recorded.read(run.clone())?)?;
            sections.push(match self.terms {
                Some(terms) => {
                    terms.remove(&section, &self.recorded.geometry(run)?.unwrap_or_default())?
                }
                None => section,
            });
        }
        Ok(sections[0].with_data(sections.iter().flat_map(Section::data).copied().collect())?)
    }

    fn places(&self) -> Option<Vec<Place>> {
        self.recorded.places()
    }

    fn geometry(&mut self, traces: Range<usize>) -> Result<Option<Vec<TraceGeometry>>, Error> {
        if self.in_shot_order.is_none() {
            return self.recorded.geometry(traces);
        }
        let mut geometry = Vec::new();
        for run in self.runs(traces) {
            geometry.extend(self.recorded.geometry(run)?.unwrap_or_default());
        }
        geometry.iter_mut().for_each(|trace| trace.gather = trace.source_hash());
        Ok(Some(geometry))
    }
}
