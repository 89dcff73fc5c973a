//! What is known of a line's sea surface, and taking its multiples out of any of the line's traces.

use blindseis_signal::samples::restore_mutes;
use blindseis_signal::{Error, Section, Wavelet, fft, require};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::adapt::Windows;
use crate::predictor::{Predictor, Spreading, below_water};
use crate::taps::Taps;
use crate::water_bottom::Tracker;
use crate::{adapt, whitening};

/// The fitted filter of a line, which predicts the multiples of each trace from that trace alone.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SeaSurface {
    pub(crate) dt_ms: f64,
    /// The dominant period, in samples.
    pub(crate) period: f64,
    pub(crate) tracker: Tracker,
    /// A rough inverse of the wavelet.
    pub(crate) whitening: Vec<f64>,
    pub(crate) spreading: Spreading,
    /// The rest of the inverse.
    pub(crate) filter: Taps,
    /// Whether the subtraction adapts in short windows. Models before format 5 did without.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) short_windows: bool,
}

impl SeaSurface {
    /// The multiples of each trace, at its scale and with its wavelet. They are zero above the water bottom's first
    /// multiple, and wherever the prediction does not match the trace.
    ///
    /// # Errors
    /// If the traces have another sample interval than those that it was found on.
    pub fn multiples(&self, traces: &Section) -> Result<Section, Error> {
        if traces.dt_ms() != self.dt_ms {
            return Err(Error::IntervalMismatch {
                traces_ms: traces.dt_ms(),
                wavelet_ms: self.dt_ms,
            });
        }
        let predictor = Predictor::new(traces.samples(), self.period, self.spreading);
        let mut data = traces.data().to_vec();
        data.par_chunks_mut(traces.samples()).for_each(|trace| {
            match self.of_trace(&predictor, trace) {
                Some(multiples) => trace.copy_from_slice(&multiples),
                None => trace.fill(0.0),
            }
        });
        traces.with_data(data)
    }

    /// The traces less their [multiples](Self::multiples).
    ///
    /// # Errors
    /// As for [`multiples`](Self::multiples).
    pub fn remove(&self, traces: &Section) -> Result<Section, Error> {
        let mut data = self.multiples(traces)?.into_data();
        for (multiple, recorded) in data.iter_mut().zip(traces.data()) {
            *multiple = recorded - *multiple;
        }
        traces.with_data(data)
    }

    /// The sample of the water bottom's first break on one trace, if it shows one.
    pub fn sea_floor(&self, trace: &[f32]) -> Option<usize> {
        self.tracker.pick(trace, self.period)
    }

    /// The inverse of the wavelet, with its true polarity and phase. It fades outside the band, where the multiples
    /// say nothing. Its time zero is within a period of the wavelet's onset.
    ///
    /// # Errors
    /// If the filter is all zero.
    pub fn inverse_wavelet(&self) -> Result<Wavelet, Error> {
        let taps = fft::convolve(&self.filter.values, &self.whitening);
        let zero = (self.spreading.delay - self.filter.first).clamp(0, taps.len() as isize - 1);
        Wavelet::new(taps, zero as usize, self.dt_ms)
    }

    /// Checks values that were stored.
    ///
    /// # Errors
    /// [`Error::OutOfRange`].
    pub fn validate(&self) -> Result<(), Error> {
        let Spreading { delay, water, power } = self.spreading;
        let within = |name, value: f64, [low, high]: [f64; 2]| {
            require(name, value, (low..=high).contains(&value), "as it was saved")
        };
        within("the multiples' period", self.period, [2.0, 256.0])?;
        within("the multiples' delay", delay as f64, [-1e9, 1e9])?;
        within("the time in the water", water, [1.0, 1e9])?;
        within("the power of spreading", power, [-4.0, 4.0])?;
        within("the first lag of the multiples' filter", self.filter.first as f64, [-1e9, 1e9])?;
        within(
            "the length of the multiples' filter",
            self.filter.values.len() as f64,
            [1.0, 4096.0],
        )?;
        within("the length of the whitening", self.whitening.len() as f64, [1.0, 4096.0])?;
        within("the first tap of the whitening", self.whitening[0], [1.0, 1.0])
    }

    fn of_trace(&self, predictor: &Predictor, trace: &[f32]) -> Option<Vec<f32>> {
        let water_bottom = self.sea_floor(trace)?;
        if predictor.first_multiple(water_bottom, 0.0) == trace.len() {
            return None;
        }
        let whitened =
            whitening::apply(&self.whitening, &below_water(trace, water_bottom, self.period));
        let windows = if self.short_windows { Windows::SHORT } else { Windows::LONG };
        let levelled = predictor.level(&whitened, water_bottom);
        let matched = adapt::matched(predictor, &levelled, &self.filter, windows);
        let as_recorded = whitening::undo(&self.whitening, predictor.ungained(&matched.multiples));
        let mut multiples: Vec<f32> = as_recorded.into_iter().map(|x| x as f32).collect();
        restore_mutes(trace, &mut multiples);
        multiples.iter().all(|x| x.is_finite()).then_some(multiples)
    }
}
