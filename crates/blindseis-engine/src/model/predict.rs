//! The traces that a model makes of a reflectivity.

use std::borrow::Cow;

use blindseis_decon::line::{self, Predictor};
use blindseis_signal::Section;

use super::contents::Model;
use crate::{Error, Gathers, TraceGeometry};

impl Model {
    /// What the model makes of the `reflectivity` that it found for `input`: its convolution with
    /// the wavelet as that varies with travel time and along the line. Any multiples that were removed
    /// are put back, and mutes stay zero. The input less this should be noise.
    ///
    /// # Errors
    /// If the two sections differ in shape, or their interval is not the model's.
    pub fn predict(&self, input: &Section, reflectivity: &Section) -> Result<Section, Error> {
        self.predict_whole(input, None, reflectivity)
    }

    /// Like [`predict`](Self::predict), with each station's filter put back.
    ///
    /// # Errors
    /// As for [`predict`](Self::predict).
    pub fn predict_gathers(
        &self,
        input: &Gathers<'_>,
        reflectivity: &Section,
    ) -> Result<Section, Error> {
        self.predict_whole(input.traces, Some(input.geometry), reflectivity)
    }

    /// `wavelet * reflectivity` for trace `number` of the line, with wavelets blended as they vary.
    /// Travel time is counted from the reflectivity's own first arrival, so with attenuation
    /// [`predict`](Self::predict) is more exact.
    pub fn rebuild(&self, number: u64, reflectivity: &[f32]) -> Vec<f32> {
        Predictor::new(self.line()).trace(number, reflectivity, self.line().origin(reflectivity))
    }

    /// The prediction without any multiples, for a part that begins at trace `first` of the line.
    pub(crate) fn predict_primaries(
        &self,
        first: u64,
        input: &Section,
        geometry: Option<&[TraceGeometry]>,
        reflectivity: &Section,
    ) -> Result<Section, Error> {
        self.through_stations(input, geometry, |input| {
            Ok(line::predict(self.line(), first, input, reflectivity)?)
        })
    }

    fn predict_whole(
        &self,
        input: &Section,
        geometry: Option<&[TraceGeometry]>,
        reflectivity: &Section,
    ) -> Result<Section, Error> {
        self.require_one_group()?;
        self.through_stations(input, geometry, |input| {
            let primaries = line::predict(self.line(), 0, input, reflectivity)?;
            let Some(multiples) = self.multiples_lacking(0, input, &primaries)? else {
                return Ok(primaries);
            };
            Ok(primaries.with_data(
                primaries
                    .data()
                    .iter()
                    .zip(multiples.data())
                    .map(|(primary, multiple)| primary + multiple)
                    .collect(),
            )?)
        })
    }

    /// The `input` with its clipped samples and spikes rebuilt.
    pub(crate) fn edited<'a>(&self, input: &'a Section) -> Result<Cow<'a, Section>, Error> {
        match self.editing() {
            Some(editing) => Ok(editing.apply(input)?.0),
            None => Ok(Cow::Borrowed(input)),
        }
    }

    /// Hands `predict` the input as the solver saw it, and gives its prediction the stations' filters again.
    pub(crate) fn through_stations(
        &self,
        input: &Section,
        geometry: Option<&[TraceGeometry]>,
        predict: impl FnOnce(&Section) -> Result<Section, Error>,
    ) -> Result<Section, Error> {
        let input = &*self.edited(input)?;
        let Some((terms, geometry)) = self.stations().zip(geometry) else { return predict(input) };
        Ok(terms.restore(&predict(&terms.remove(input, geometry)?)?, geometry)?)
    }
}
