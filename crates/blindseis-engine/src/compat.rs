//! What earlier releases offered for solving and previewing part by part. [`run`](crate::run) now does both.

use std::ops::Range;

use blindseis_geometry::{Arrangement, Prestack};
use blindseis_signal::{Observer, Section, require};

use crate::preview::Collector;
use crate::{
    Error, Gathers, Locations, Model, Place, Plan, Preview, Settings, Solution, Survey,
    TraceGeometry,
};

/// A solver for a line that the caller cuts into parts. A [`Plan`] and [`run`](crate::run) do that cutting themselves.
#[derive(Debug, Clone)]
pub struct Applier(Plan);

impl Applier {
    /// Prepares the solver that `settings` choose, for traces of `samples` samples `dt_ms` apart.
    ///
    /// # Errors
    /// As for [`Plan::new`].
    pub fn new(
        model: Option<&Model>,
        settings: &Settings,
        samples: usize,
        dt_ms: f64,
    ) -> Result<Self, Error> {
        let survey = Survey::regular(None, settings.line_traces);
        Plan::new(model, settings, &survey, samples, dt_ms).map(Self)
    }

    /// See [`Plan::halo`].
    pub fn halo(&self) -> usize {
        self.0.halo()
    }

    /// Deconvolves the `wanted` traces of `part`, which begins at trace `first` of its line.
    ///
    /// The bits do not depend on how the line is cut, if each part holds the [`halo`](Self::halo)
    /// of its wanted traces, as far as the line goes.
    ///
    /// # Errors
    /// If no trace is wanted, the time axis is not the one prepared for, the result overflows, or
    /// the observer cancels.
    pub fn apply(
        &self,
        part: &Section,
        first: u64,
        wanted: Range<usize>,
        observer: &dyn Observer,
    ) -> Result<Solution, Error> {
        self.apply_at(part, first, None, wanted, observer)
    }

    /// Like [`apply`](Self::apply), with the place of each trace of `part` if the cube has ragged edges
    /// or missing traces. [`Settings::line_traces`] is then the length of its longest line.
    ///
    /// # Errors
    /// As for [`apply`](Self::apply), or if there are places but not one for each trace of a cube.
    pub fn apply_at(
        &self,
        part: &Section,
        first: u64,
        places: Option<&[Place]>,
        wanted: Range<usize>,
        observer: &dyn Observer,
    ) -> Result<Solution, Error> {
        let mut locations = regular_locations(self.0.survey(), first, part, &[]);
        if let Some(places) = places {
            let (count, needs) = (places.len(), "one for each trace, with line_traces set");
            let fits = count == part.traces() && locations.in_cube().is_some();
            require("the number of places", count as f64, fits, needs)?;
            locations.places = places.to_vec();
        }
        Ok(self.0.solve(part, first, &locations, wanted, observer)?.0)
    }

    /// Like [`apply`](Self::apply), for a part of a prestack survey.
    ///
    /// # Errors
    /// As for [`apply`](Self::apply).
    pub fn apply_to_gathers(
        &self,
        part: &Gathers<'_>,
        first: u64,
        wanted: Range<usize>,
        observer: &dyn Observer,
    ) -> Result<Solution, Error> {
        let locations = regular_locations(self.0.survey(), first, part.traces, part.geometry);
        Ok(self.0.solve(part.traces, first, &locations, wanted, observer)?.0)
    }
}

impl Preview {
    /// The preview of a whole section and its solution. `model` is the one that the solver used.
    ///
    /// # Errors
    /// If their shapes differ.
    pub fn of(input: &Section, solution: &Solution, model: Option<&Model>) -> Result<Self, Error> {
        Self::of_cube(input, solution, model, None)
    }

    /// Like [`of`](Self::of), with slices if the traces are a cube of [`line_traces`](Settings::line_traces).
    ///
    /// # Errors
    /// If their shapes differ.
    pub fn of_cube(
        input: &Section,
        solution: &Solution,
        model: Option<&Model>,
        line_traces: Option<usize>,
    ) -> Result<Self, Error> {
        let survey = Survey::regular(Some(input.traces() as u64), line_traces);
        preview_of(input, &[], &survey, solution, model)
    }

    /// Like [`of`](Self::of), for prestack traces.
    ///
    /// # Errors
    /// If their shapes differ.
    pub fn of_gathers(
        input: &Gathers<'_>,
        solution: &Solution,
        model: Option<&Model>,
    ) -> Result<Self, Error> {
        let traces = input.traces.traces() as u64;
        let mut survey = Survey::regular(Some(traces), None);
        survey.arrangement = Arrangement::Prestack(Prestack::of(input.geometry, traces));
        preview_of(input.traces, input.geometry, &survey, solution, model)
    }
}

fn preview_of(
    input: &Section,
    stations: &[TraceGeometry],
    survey: &Survey,
    solution: &Solution,
    model: Option<&Model>,
) -> Result<Preview, Error> {
    let size = solution.reflectivity.data().len();
    require("the solution's size", size as f64, size == input.data().len(), "that of the input")?;
    let mut collector = Collector::new(survey, input.samples(), true);
    let locations = regular_locations(survey, 0, input, stations);
    collector.add(&Vec::from_iter(input.iter()), &locations, &[], &|_| Vec::new(), solution);
    Ok(collector.finish(input.dt_ms(), model)?.0)
}

fn regular_locations(
    survey: &Survey,
    first: u64,
    part: &Section,
    stations: &[TraceGeometry],
) -> Locations {
    let places = survey.cube().map(|cube| cube.regular_places(first..first + part.traces() as u64));
    Locations::new(places.unwrap_or_default(), stations.to_vec())
}
