//! The traces that a model makes of a reflectivity.

use blindseis_decon::line::{self, Predictor};
use blindseis_signal::Section;

use super::contents::Model;
use crate::Error;

impl Model {
    /// What the model makes of the `reflectivity` that it found for `input`: its convolution with
    /// the wavelet as that varies with travel time and along the line. Mutes stay zero. The input
    /// less this should be noise.
    ///
    /// # Errors
    /// If the two sections differ in shape, or their interval is not the model's.
    pub fn predict(&self, input: &Section, reflectivity: &Section) -> Result<Section, Error> {
        Ok(line::predict(self.line(), 0, input, reflectivity)?)
    }

    /// `wavelet * reflectivity` for trace `number` of the line, with wavelets blended as they vary.
    /// Travel time is counted from the reflectivity's own first arrival, so with absorption
    /// [`predict`](Self::predict) is more exact.
    pub fn rebuild(&self, number: u64, reflectivity: &[f32]) -> Vec<f32> {
        Predictor::new(self.line()).trace(number, reflectivity, self.line().origin(reflectivity))
    }

    /// The input less its prediction, for a part that begins at trace `first` of the line.
    #[cfg(feature = "io")]
    pub(crate) fn residual(
        &self,
        first: u64,
        input: &Section,
        reflectivity: &Section,
    ) -> Result<Section, Error> {
        let prediction = line::predict(self.line(), first, input, reflectivity)?;
        let residual =
            input.data().iter().zip(prediction.data()).map(|(y, predicted)| y - predicted);
        Ok(input.with_data(residual.collect())?)
    }
}
