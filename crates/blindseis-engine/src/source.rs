//! Traces that can be read in any order, as estimation needs them.

use std::ops::Range;

use blindseis_geometry::{Arrangement, Prestack};
use blindseis_signal::{Section, require};

use crate::{Error, Locations, Place, Record, Settings, Survey, TraceGeometry};

/// A line that need not fit in memory, whose traces can be read in any order.
pub trait Source {
    /// The number of traces.
    fn traces(&self) -> usize;

    /// Samples a trace.
    fn samples(&self) -> usize;

    /// Exactly these traces.
    ///
    /// # Errors
    /// Whatever stops them being read; [`Error::Source`] holds a cause from outside this crate.
    fn read(&mut self, traces: Range<usize>) -> Result<Section, Error>;

    /// The places of the traces that were read last, for a cube with ragged or missing lines. They
    /// count only if the survey is a cube.
    fn places(&self) -> Option<Vec<Place>> {
        None
    }

    /// Where these traces were shot and recorded, if they are prestack.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    fn geometry(&mut self, traces: Range<usize>) -> Result<Option<Vec<TraceGeometry>>, Error> {
        let _ = traces;
        Ok(None)
    }
}

/// Describes a `source`: gathers if it has a geometry, or else a cube if the `settings` give the length of its lines, or else a line.
///
/// # Errors
/// If the source fails.
pub fn survey_of(source: &mut dyn Source, settings: &Settings) -> Result<Survey, Error> {
    let traces = source.traces() as u64;
    let mut survey = Survey::regular(Some(traces), settings.line_traces);
    if let Some((_, probe)) = probe(source)? {
        let prestack = Prestack::of(&probe, traces);
        survey.record = if prestack.fold.has_shots() { Record::Shots } else { Record::Auto };
        survey.arrangement = Arrangement::Prestack(prestack);
    }
    Ok(survey)
}

/// The numbers of some traces from all over a source, and their geometry.
pub(crate) type Probe = (Vec<u64>, Vec<TraceGeometry>);

/// `None` unless the `source` has a geometry.
pub(crate) fn probe(source: &mut dyn Source) -> Result<Option<Probe>, Error> {
    let numbers = blindseis_stations::Survey::probe(source.traces() as u64);
    let mut geometry = Vec::new();
    for &number in &numbers {
        match source.geometry(number as usize..number as usize + 1)?.as_deref() {
            Some(&[of_trace]) => geometry.push(of_trace),
            _ => return Ok(None),
        }
    }
    Ok((!numbers.is_empty()).then_some((numbers, geometry)))
}

/// The traces with these `indices` in a `source`, and where they lie. The first is number `first` of the `survey`.
pub(crate) fn read_located(
    source: &mut dyn Source,
    survey: &Survey,
    indices: Range<usize>,
    first: u64,
) -> Result<(Section, Locations), Error> {
    let (section, count) = (source.read(indices.clone())?, indices.len());
    if (section.traces(), section.samples()) != (count, source.samples()) {
        let problem = format!("it gave another shape than asked for traces {indices:?}");
        return Err(Error::Source(problem.into()));
    }
    let stations = source.geometry(indices)?.filter(|stations| stations.len() == count);
    let places = survey.cube().map(|cube| match source.places() {
        Some(places) if places.len() == count => places,
        _ => cube.regular_places(first..first + count as u64),
    });
    Ok((section, Locations::new(places.unwrap_or_default(), stations.unwrap_or_default())))
}

/// Prestack traces in memory, with their geometry.
///
/// ```
/// use blindseis_engine::{Gathers, Settings};
/// use blindseis_signal::{Unobserved, synth::LandLine};
/// use blindseis_stations::TraceGeometry;
///
/// let shots = LandLine::default().draw(0)?;
/// let geometry = TraceGeometry::from_coordinates(&shots.sources, &shots.receivers);
/// let mut gathers = Gathers::new(&shots.truth.traces, &geometry)?;
///
/// let model = blindseis_engine::estimate_from(&mut gathers, &Settings::default(), &Unobserved)?;
/// let solution = model.apply_to_gathers(&gathers, &Settings::default(), &Unobserved)?;
/// assert!(model.stations().is_some() && shots.truth.likeness(&solution.reflectivity)? > 0.7);
/// # Ok::<(), blindseis_engine::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Gathers<'a> {
    pub(crate) traces: &'a Section,
    pub(crate) geometry: &'a [TraceGeometry],
}

impl<'a> Gathers<'a> {
    /// The `traces` may be in any order.
    ///
    /// # Errors
    /// If there is not one `geometry` for each.
    pub fn new(traces: &'a Section, geometry: &'a [TraceGeometry]) -> Result<Self, Error> {
        let one_each = geometry.len() == traces.traces();
        require(
            "the number of sources and receivers",
            geometry.len() as f64,
            one_each,
            "one of each for every trace",
        )?;
        Ok(Self { traces, geometry })
    }
}

impl Source for Gathers<'_> {
    fn traces(&self) -> usize {
        self.traces.traces()
    }

    fn samples(&self) -> usize {
        self.traces.samples()
    }

    fn read(&mut self, traces: Range<usize>) -> Result<Section, Error> {
        Ok(self.traces.window(traces, 0..usize::MAX)?)
    }

    fn geometry(&mut self, traces: Range<usize>) -> Result<Option<Vec<TraceGeometry>>, Error> {
        Ok(self.geometry.get(traces).map(<[_]>::to_vec))
    }
}

impl Source for &Section {
    fn traces(&self) -> usize {
        Section::traces(self)
    }

    fn samples(&self) -> usize {
        Section::samples(self)
    }

    fn read(&mut self, traces: Range<usize>) -> Result<Section, Error> {
        Ok(self.window(traces, 0..usize::MAX)?)
    }
}
