//! Keeping the wavelets of successive windows in step: one time zero, one energy and one polarity.
//!
//! Blind estimation leaves all three open, so without this the output would jump between windows.

use blindseis_signal::{Error, TraceModel, Wavelet, fft, merit};

/// The weight of each new wavelet in the running mean. It is small, so that one poor wavelet cannot reverse the mean.
const WEIGHT_OF_NEWEST: f64 = 0.25;

/// Follows the wavelets along a line.
#[derive(Debug)]
pub struct Continuity<'a> {
    line: &'a Wavelet,
    /// A running mean of the wavelets so far, at the times of the line's wavelet. It follows a phase that drifts along the line.
    recent: Vec<f64>,
}

impl<'a> Continuity<'a> {
    /// Starts from the wavelet of the whole `line`.
    pub fn new(line: &'a Wavelet) -> Self {
        Self { line, recent: line.samples().to_vec() }
    }

    /// Gives `model` the time zero of the line's wavelet. Envelopes set it, because matching waveforms
    /// would turn a drift in phase into a drift in time.
    ///
    /// # Errors
    /// If the wavelet cannot be made.
    pub fn match_time(&self, mut model: TraceModel) -> Result<TraceModel, Error> {
        let envelope = |wavelet: &Wavelet| -> Vec<f64> {
            fft::analytic(wavelet.samples()).iter().map(|z| z.norm_sqr()).collect()
        };
        let shift = merit::align(&envelope(&model.wavelet), &envelope(self.line)).shift;
        let zero = (self.line.zero() as f64 + shift).round().max(0.0) as usize;
        model.wavelet = model.wavelet.with_zero(zero.min(model.wavelet.samples().len() - 1))?;
        Ok(model)
    }

    /// Gives `model` the energy of the line's wavelet and the polarity of the recent ones, and adds it to their mean.
    ///
    /// # Errors
    /// If the statistics overflow.
    pub fn match_scale(&mut self, model: TraceModel) -> Result<TraceModel, Error> {
        let wavelet = &model.wavelet;
        let at_lines_time = |index: usize| {
            let own = (index + wavelet.zero()).checked_sub(self.line.zero());
            own.and_then(|own| wavelet.samples().get(own)).copied().unwrap_or(0.0)
        };
        let own: Vec<f64> = (0..self.recent.len()).map(at_lines_time).collect();
        let likeness: f64 = own.iter().zip(&self.recent).map(|(own, recent)| own * recent).sum();
        let factor = (self.line.energy() / wavelet.energy()).sqrt().copysign(likeness);
        for (recent, own) in self.recent.iter_mut().zip(own) {
            *recent += WEIGHT_OF_NEWEST * (factor * own - *recent);
        }
        model.rescaled(1.0, factor)
    }
}
