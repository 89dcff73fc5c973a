//! The traces that a model makes of a reflectivity.

use blindseis_field::VaryingFilter;
use blindseis_signal::{Filter, Section, Wavelet, require};
use rayon::prelude::*;

use crate::panel::Stretch;
use crate::{Error, Model, Panel};

/// Convolution with one wavelet, absorbed if the model says so.
enum Convolution {
    Stationary(Filter),
    Absorbed(VaryingFilter),
}

/// Predicts traces in order along the line, keeping the filters of the panels in use.
pub(crate) struct Predictor<'a> {
    model: &'a Model,
    panels: Vec<(usize, Vec<Convolution>)>,
}

impl Model {
    /// What the model makes of the `reflectivity` that it found for `input`: its convolution with
    /// the wavelet as that varies with travel time and along the line. Mutes stay zero. The input
    /// less this should be noise.
    ///
    /// # Errors
    /// If the two sections differ in shape, or their interval is not the model's.
    pub fn predict(&self, input: &Section, reflectivity: &Section) -> Result<Section, Error> {
        Ok(input.with_data(self.predict_from(0, input, reflectivity)?)?)
    }

    /// `wavelet * reflectivity` for trace `number` of the line, with wavelets blended as they vary.
    /// Travel time is counted from the reflectivity's own first arrival, so with absorption
    /// [`predict`](Self::predict) is more exact.
    pub fn rebuild(&self, number: u64, reflectivity: &[f32]) -> Vec<f32> {
        Predictor::new(self).trace(number, reflectivity, self.origin(reflectivity))
    }

    /// The input less its prediction, for a part that begins at trace `first` of the line.
    #[cfg(feature = "io")]
    pub(crate) fn residual(
        &self,
        first: u64,
        input: &Section,
        reflectivity: &Section,
    ) -> Result<Section, Error> {
        let fits = self.predict_from(first, input, reflectivity)?;
        Ok(input.with_data(input.data().iter().zip(fits).map(|(y, fit)| y - fit).collect())?)
    }

    fn predict_from(
        &self,
        first: u64,
        input: &Section,
        reflectivity: &Section,
    ) -> Result<Vec<f32>, Error> {
        const BATCH: usize = 64;
        let same =
            (input.traces(), input.samples()) == (reflectivity.traces(), reflectivity.samples());
        require(
            "the reflectivity's size",
            reflectivity.data().len() as f64,
            same,
            "that of the input",
        )?;
        self.wavelet().require_interval(input.dt_ms())?;
        let mut data = vec![0.0; input.data().len()];
        data.par_chunks_mut(BATCH * input.samples()).enumerate().for_each(|(batch, data)| {
            let mut predictor = Predictor::new(self);
            for (fit, index) in data.chunks_mut(input.samples()).zip(batch * BATCH..) {
                fit.copy_from_slice(&predictor.live(
                    first + index as u64,
                    input.trace(index),
                    reflectivity.trace(index),
                ));
            }
        });
        Ok(data)
    }
}

impl<'a> Predictor<'a> {
    pub(crate) fn new(model: &'a Model) -> Self {
        Self { model, panels: Vec::new() }
    }

    /// The prediction of `input`, which is trace `number`, and zero where that is.
    pub(crate) fn live(&mut self, number: u64, input: &[f32], reflectivity: &[f32]) -> Vec<f32> {
        let mut fit = self.trace(number, reflectivity, self.model.origin(input));
        fit.iter_mut().zip(input).filter(|(_, y)| **y == 0.0).for_each(|(fit, _)| *fit = 0.0);
        fit
    }

    fn trace(&mut self, number: u64, reflectivity: &[f32], origin: isize) -> Vec<f32> {
        let (model, mut trace) = (self.model, vec![0.0; reflectivity.len()]);
        for (index, share) in Panel::serving(model.panels(), number) {
            let panel = &model.panels()[index];
            self.panels.retain(|(held, _)| held + 1 >= index);
            let at = self.panels.iter().position(|(held, _)| *held == index).unwrap_or_else(|| {
                let windows = panel
                    .windows
                    .iter()
                    .map(|window| convolution(model, &window.model.wavelet, trace.len()));
                self.panels.push((index, windows.collect()));
                self.panels.len() - 1
            });
            for (row, convolution) in self.panels[at].1.iter().enumerate() {
                let (samples, weights) = panel.footprint(row, trace.len());
                let (own, mut part) = (&reflectivity[samples.clone()], vec![0.0; samples.len()]);
                match convolution {
                    Convolution::Stationary(filter) => filter.apply(own, &mut part),
                    Convolution::Absorbed(filter) => {
                        part = filter.apply(own, origin - samples.start as isize)
                    }
                }
                let terms = trace[samples].iter_mut().zip(part.iter().zip(weights));
                terms.for_each(|(sum, (y, weight))| *sum += share * weight * y);
            }
        }
        trace
    }
}

fn convolution(model: &Model, wavelet: &Wavelet, samples: usize) -> Convolution {
    let Some(conditions) = model.conditions().filter(|conditions| conditions.absorption.is_some())
    else {
        return Convolution::Stationary(Filter::new(wavelet.samples(), wavelet.zero()));
    };
    Convolution::Absorbed(conditions.convolution(wavelet, samples))
}
