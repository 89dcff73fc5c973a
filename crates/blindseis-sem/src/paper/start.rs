//! Where the iterations begin.

use blindseis_signal::{Error, Observer, Outline, Section, TraceModel, require};

use super::peak::{by_least_variance, by_sign_changes, spike_model};
use super::settings::{Settings, Start};
use crate::fit_statistics;

impl Settings {
    /// The model that the iterations begin with.
    pub(super) fn first_model(
        &self,
        section: &Section,
        observer: &dyn Observer,
    ) -> Result<TraceModel, Error> {
        self.validate()?;
        match &self.start {
            Start::Search => self.search(section, observer),
            Start::SignChanges => Ok(by_sign_changes(section, self, observer)?.1),
            Start::LeastVariance => by_least_variance(section, self, observer),
            Start::Wavelet(wavelet) => {
                section.require_live(wavelet.samples().len().max(Outline::MIN_SAMPLES))?;
                fit_statistics(section, wavelet, None, self.seed, observer)
            }
            &Start::Peak(ms) => {
                let (length, peak) =
                    (self.length(section, observer)?, (ms / section.dt_ms()).round());
                require(
                    "the peak position in ms",
                    ms,
                    (0.0..length as f64).contains(&peak),
                    "inside the wavelet",
                )?;
                spike_model(section, length, peak as usize)
            }
        }
    }
}
