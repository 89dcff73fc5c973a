//! SMBD as a solver, with its windows tied to the model's wavelet.

use std::ops::Range;
use std::sync::Arc;

use blindseis_decon::TraceSolution;
use blindseis_decon::line::{LineModel, Part};
use blindseis_field::Balanced;
use blindseis_signal::Observer;
use blindseis_smbd::smbd_part;

use crate::estimate::smbd_options;
use crate::{Error, Model, Settings, Solver};

#[derive(Debug, Clone)]
pub(super) struct Smbd {
    model: Arc<LineModel>,
    options: blindseis_smbd::Settings,
}

impl Smbd {
    pub(super) fn new(model: &Model, settings: &Settings) -> Result<Self, Error> {
        if model.wavelets() > 1 {
            let problem = "smbd has windows of its own, so it needs a model with one wavelet";
            return Err(Error::setting("solver", problem));
        }
        Ok(Self {
            model: model.line().clone(),
            options: smbd_options(settings, Solver::Smbd, model.wavelet().dt_ms()),
        })
    }

    pub(super) fn halo(&self) -> usize {
        self.options.window_traces
    }

    /// Applies AGC to the traces, solves them together, and undoes the AGC.
    pub(super) fn solve(
        &self,
        part: Part<'_>,
        wanted: Range<usize>,
        observer: &dyn Observer,
    ) -> Result<Vec<TraceSolution>, Error> {
        let balanced: Vec<Balanced> =
            part.traces.iter().map(|trace| self.model.balance(trace)).collect();
        let data = balanced.iter().flat_map(|balanced| &balanced.trace).copied().collect();
        let (traces, wavelet) = (part.traces.with_data(data)?, &self.model.middle().wavelet);
        let found = smbd_part(
            &traces,
            part.first as usize,
            wanted.clone(),
            wavelet,
            &self.options,
            observer,
        )?;
        let without_gain = |(trace, balanced): (&[f32], &Balanced)| {
            let values = trace.iter().zip(&balanced.envelope).map(|(r, envelope)| r * envelope);
            TraceSolution::from(values.collect::<Vec<f32>>())
        };
        Ok(found.iter().zip(&balanced[wanted]).map(without_gain).collect())
    }
}
