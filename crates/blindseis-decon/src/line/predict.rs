//! The traces that a model makes of a reflectivity: `wavelet * reflectivity`, with the wavelet as it
//! varies with travel time and along the line.

use std::collections::BTreeMap;

use blindseis_field::VaryingFilter;
use blindseis_signal::{Error, Filter, Section, Wavelet, require};
use rayon::prelude::*;

use super::model::{Footprint, LineModel};

/// The traces that one thread predicts with one set of filters.
pub(super) const BATCH: usize = 64;

/// Predicts traces in order along the line.
#[derive(Debug)]
pub struct Predictor<'a> {
    model: &'a LineModel,
    /// Makes the filter of one wavelet, given the traces' length in samples.
    convolution: fn(&LineModel, &Wavelet, usize) -> Convolution,
    /// For the panels in use, the convolution of each window.
    by_panel: BTreeMap<usize, Vec<Convolution>>,
}

/// Convolution with one wavelet, attenuated if the model says so.
#[derive(Debug)]
pub(super) enum Convolution {
    Stationary(Filter),
    Varying(VaryingFilter),
}

/// The prediction of `input`, which begins at trace `first` of the line. Mutes stay zero.
///
/// # Errors
/// If the two sections differ in shape, or their interval is not the model's.
pub fn predict(
    model: &LineModel,
    first: u64,
    input: &Section,
    reflectivity: &Section,
) -> Result<Section, Error> {
    let same_shape =
        (input.traces(), input.samples()) == (reflectivity.traces(), reflectivity.samples());
    require(
        "the reflectivity's size",
        reflectivity.data().len() as f64,
        same_shape,
        "that of the input",
    )?;
    model.middle().wavelet.require_interval(input.dt_ms())?;

    let mut data = vec![0.0; input.data().len()];
    data.par_chunks_mut(BATCH * input.samples()).enumerate().for_each(|(batch, traces)| {
        let mut predictor = Predictor::new(model);
        for (trace, index) in traces.chunks_mut(input.samples()).zip(batch * BATCH..) {
            let number = first + index as u64;
            trace.copy_from_slice(&predictor.live(
                number,
                input.trace(index),
                reflectivity.trace(index),
            ));
        }
    });
    input.with_data(data)
}

impl<'a> Predictor<'a> {
    /// Its filters are made as they are needed.
    pub fn new(model: &'a LineModel) -> Self {
        Self::with(model, Convolution::new)
    }

    /// One that blends other filters than the wavelets themselves.
    pub(super) fn with(
        model: &'a LineModel,
        convolution: fn(&LineModel, &Wavelet, usize) -> Convolution,
    ) -> Self {
        Self { model, convolution, by_panel: BTreeMap::new() }
    }

    /// The prediction of `input`, which is trace `number`, and zero where that is.
    pub fn live(&mut self, number: u64, input: &[f32], reflectivity: &[f32]) -> Vec<f32> {
        let mut prediction = self.trace(number, reflectivity, self.model.origin(input));
        for (predicted, &y) in prediction.iter_mut().zip(input) {
            if y == 0.0 {
                *predicted = 0.0;
            }
        }
        prediction
    }

    /// The prediction of trace `number`, whose travel time starts at sample `origin`.
    pub fn trace(&mut self, number: u64, reflectivity: &[f32], origin: isize) -> Vec<f32> {
        let (model, length) = (self.model, reflectivity.len());
        let mut trace = vec![0.0; length];
        for (panel, panel_weight) in model.panels.serving(number) {
            // A panel overlaps only the one before it, so earlier ones are done with.
            self.by_panel.retain(|&held, _| held + 1 >= panel);
            let convolutions = self.by_panel.entry(panel).or_insert_with(|| {
                let windows = model.panels.items()[panel].items();
                windows
                    .iter()
                    .map(|window| (self.convolution)(model, &window.wavelet, length))
                    .collect()
            });
            for (window, convolution) in convolutions.iter().enumerate() {
                let Footprint { samples, weights } = model.footprint(panel, window, length);
                let convolved = convolution
                    .apply(&reflectivity[samples.clone()], origin - samples.start as isize);
                for (sum, (y, weight)) in
                    trace[samples].iter_mut().zip(convolved.iter().zip(weights))
                {
                    *sum += panel_weight * weight * y;
                }
            }
        }
        trace
    }
}

impl Convolution {
    fn new(model: &LineModel, wavelet: &Wavelet, samples: usize) -> Self {
        match model.attenuating() {
            Some(conditions) => Self::Varying(conditions.convolution(wavelet, samples)),
            None => Self::Stationary(Filter::new(wavelet.samples(), wavelet.zero())),
        }
    }

    fn apply(&self, reflectivity: &[f32], origin: isize) -> Vec<f32> {
        match self {
            Self::Varying(filter) => filter.apply(reflectivity, origin),
            Self::Stationary(filter) => {
                let mut trace = vec![0.0; reflectivity.len()];
                filter.apply(reflectivity, &mut trace);
                trace
            }
        }
    }
}
