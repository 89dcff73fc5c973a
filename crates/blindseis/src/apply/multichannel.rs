use std::ops::Range;

use blindseis_decon::TraceSolution;
use blindseis_signal::{Observer, Section};
use blindseis_smbd::smbd_part;

use crate::estimators::smbd_options;
use crate::{Error, Model, Settings};

/// SMBD as a solver, with its windows tied to the model's wavelet.
#[derive(Debug, Clone)]
pub(super) struct Smbd {
    model: Model,
    options: blindseis_smbd::Settings,
}

impl Smbd {
    pub(super) fn new(model: &Model, settings: &Settings) -> Result<Self, Error> {
        if model.wavelets() > 1 {
            return Err(Error::setting(
                "solver",
                "smbd has windows of its own, so it needs a model with one wavelet",
            ));
        }
        Ok(Self { model: model.clone(), options: smbd_options(settings, model.wavelet().dt_ms()) })
    }

    pub(super) fn halo(&self) -> usize {
        self.options.window_traces
    }

    pub(super) fn solve(
        &self,
        part: &Section,
        first: u64,
        wanted: Range<usize>,
        observer: &dyn Observer,
    ) -> Result<Vec<TraceSolution>, Error> {
        let (balanced, envelopes): (Vec<_>, Vec<_>) =
            part.iter().map(|trace| self.model.balance(trace)).unzip();
        let balanced = part.with_data(balanced.concat())?;
        let found = smbd_part(
            &balanced,
            first as usize,
            wanted.clone(),
            self.model.wavelet(),
            &self.options,
            observer,
        )?;
        let restore = |(trace, envelope): (&[f32], &Vec<f32>)| {
            trace.iter().zip(envelope).map(|(r, e)| r * e).collect::<Vec<_>>().into()
        };
        Ok(found.iter().zip(&envelopes[wanted]).map(restore).collect())
    }
}
