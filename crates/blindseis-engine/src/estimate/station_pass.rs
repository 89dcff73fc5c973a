//! The pass over all the traces of a prestack survey that finds its surface-consistent terms.

use std::collections::BTreeMap;
use std::ops::Range;

use blindseis_field::Editing;
use blindseis_signal::samples::first_live;
use blindseis_signal::{self as signal, Observer, Section, Stage};
use blindseis_stations::{Meter, Removal, Sums, Survey, Terms, along_spread};
use serde::{Deserialize, Serialize};

use super::edited;
use crate::source::{Source, probe};
use crate::{Error, TraceGeometry};

/// The most shots that the line's wavelet is estimated from. The sample has fewer groups of traces than that.
const MAX_SHOTS: usize = 64;
/// The samples that are read at a time.
const BLOCK_SAMPLES: usize = 1 << 20;

/// The sums for the surface-consistent terms, over some traces of a survey. The processes of a cluster can each add some
/// to a copy of the [empty pass](crate::Estimation::station_pass), and merge what they have.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct StationPass {
    sums: Sums,
    /// What is done to each trace before it is measured.
    editing: Option<Editing>,
    /// The samples of each trace that are measured.
    design: Range<usize>,
    /// The number and the receiver of the live traces of those sources that have the lowest hashes, which no sort order changes.
    shots: BTreeMap<u64, Vec<(usize, [f64; 2])>>,
}

impl StationPass {
    /// A pass that has no traces yet. `None` if the source does not hold several shots, or its traces cannot show their stations.
    pub(crate) fn plan(
        source: &mut dyn Source,
        design: Range<usize>,
        editing: Option<&Editing>,
    ) -> Result<Option<Self>, Error> {
        let Some((numbers, probe)) = probe(source)? else { return Ok(None) };
        let survey = Survey::of(&probe, source.traces() as u64);
        if !survey.has_shots() {
            return Ok(None);
        }
        let (mut traces, mut geometry) = (Vec::new(), Vec::new());
        for index in Meter::choose(&probe) {
            let number = numbers[index] as usize;
            let trace = edited::in_place(editing, source.read(number..number + 1)?)?;
            traces.push(trace.window(0..1, design.clone())?);
            geometry.push(probe[index]);
        }
        let sample =
            traces[0].with_data(traces.iter().flat_map(Section::data).copied().collect())?;
        match Meter::of(&sample, &geometry, &survey) {
            Ok(meter) => Ok(Some(Self {
                sums: Sums::new(meter),
                editing: editing.cloned(),
                design,
                shots: BTreeMap::new(),
            })),
            Err(signal::Error::AllZero(_) | signal::Error::TooShort { .. }) => Ok(None),
            Err(error) => Err(error.into()),
        }
    }

    /// Reads and adds some `traces` of the survey.
    ///
    /// # Errors
    /// If the source fails, or the observer cancels.
    pub fn add(
        &mut self,
        source: &mut dyn Source,
        traces: Range<usize>,
        observer: &dyn Observer,
    ) -> Result<(), Error> {
        let in_block = BLOCK_SAMPLES.div_ceil(source.samples());
        for first in traces.clone().step_by(in_block) {
            observer.progress(
                Stage::Estimating,
                (first - traces.start) as u64,
                Some(traces.len() as u64),
            );
            observer.check()?;
            let block = first..traces.end.min(first + in_block);
            let (section, geometry) = (source.read(block.clone())?, source.geometry(block)?);
            self.add_block(&section, &geometry.unwrap_or_default(), first)?;
        }
        Ok(())
    }

    /// Adds `traces` that begin at number `first` of the survey.
    ///
    /// # Errors
    /// As for [`Sums::add`].
    pub fn add_block(
        &mut self,
        traces: &Section,
        geometry: &[TraceGeometry],
        first: usize,
    ) -> Result<(), Error> {
        let traces = &edited::in_place(self.editing.as_ref(), traces.clone())?;
        if self.design == (0..usize::MAX) {
            self.sums.add(traces, geometry)?;
        } else {
            self.sums.add(&traces.window(0..usize::MAX, self.design.clone())?, geometry)?;
        }
        for ((trace, geometry), number) in traces.iter().zip(geometry).zip(first..) {
            if first_live(trace).is_some() && geometry.has_stations() {
                self.note_shot(geometry.source_hash(), &[(number, geometry.receiver)]);
            }
        }
        Ok(())
    }

    /// Adds what the `other` part of the same pass has gathered.
    ///
    /// # Errors
    /// If it is part of another pass.
    pub fn merge(&mut self, other: &Self) -> Result<(), Error> {
        self.sums.merge(&other.sums)?;
        other.shots.iter().for_each(|(&hash, traces)| self.note_shot(hash, traces));
        Ok(())
    }

    /// The terms, and the traces of each shot to estimate the wavelet from.
    pub(crate) fn finish(self, removal: Removal) -> (Terms, Vec<Vec<usize>>) {
        (self.sums.solve(removal), self.shots.into_values().map(along_spread).collect())
    }

    fn note_shot(&mut self, hash: u64, traces: &[(usize, [f64; 2])]) {
        self.shots.entry(hash).or_default().extend(traces);
        if self.shots.len() > MAX_SHOTS {
            self.shots.pop_last();
        }
    }
}
