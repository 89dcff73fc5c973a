//! Checking the settings against their definitions.

use blindseis_signal::Outline;

use super::definition::{Definition, Limits};
use super::rules::Context;
use super::table::Settings;
use crate::{Error, Multiples, Phase, Q, Stations};

impl Settings {
    /// Checks that the settings are in range and go together.
    ///
    /// # Errors
    /// [`Error::Setting`].
    pub fn validate(&self) -> Result<(), Error> {
        self.validate_for(true)
    }

    /// The same for a run that may not be `estimating`, and then uses fewer settings.
    ///
    /// # Errors
    /// [`Error::Setting`].
    pub fn validate_for(&self, estimating: bool) -> Result<(), Error> {
        self.check_use(estimating)?;
        for (definition, field) in self.fields().filter(|(_, field)| field.is_given()) {
            if let Some(problem) = self.outside_limits(definition, &field.numbers()) {
                return Err(Error::setting(definition.name, problem));
            }
        }
        Ok(())
    }

    /// Refuses settings that nothing would use.
    fn check_use(&self, estimating: bool) -> Result<(), Error> {
        let context = Context {
            estimating,
            has_wavelet: self.wavelet.is_some(),
            estimator: self.chosen_estimator(),
            solver: self.chosen_solver(),
            shared: self.shared.unwrap_or_default(),
            linear_when_dense: self.is_linear_when_dense(self.chosen_solver()),
            saem: self.saem,
            asks_for_q: self.q.is_some_and(|q| q != Q::Off),
            may_attenuate: self.chosen_q() != Q::Off,
            removes_stations: self.stations.is_some_and(|stations| stations != Stations::Off),
            insists_on_denoising: self.denoise == Some(crate::Switch::On),
            removes_multiples: self.multiples.is_some_and(|choice| choice != Multiples::Keep),
            states_constant_phase: matches!(self.phase, Some(Phase::Zero | Phase::Constant)),
            has_design_traces: self.design_traces.is_some(),
            has_design_time: self.design_time_ms.is_some(),
            has_gathers: self.gather_traces.is_some(),
            has_time_windows: self.window_length_ms.is_some(),
        };
        for (definition, _) in self.fields().filter(|(_, field)| field.is_given()) {
            for rule in definition.only {
                rule(&context).map_err(|when| Error::ignored(definition.name, when))?;
            }
        }
        Ok(())
    }

    /// Checks the settings whose range depends on the sample interval.
    pub(crate) fn check_interval(&self, dt_ms: f64) -> Result<(), Error> {
        let nyquist = 500.0 / dt_ms;
        if self.band_hz.is_some_and(|[.., highest]| highest > nyquist) {
            let problem = format!("goes past the Nyquist frequency, {nyquist} Hz");
            return Err(Error::setting("band_hz", problem));
        }
        if self.q_reference_hz.is_some_and(|hz| hz > nyquist) {
            let problem = format!("is past the Nyquist frequency, {nyquist} Hz");
            return Err(Error::setting("q_reference_hz", problem));
        }
        let intervals = 2.0..=(Outline::MAX_LENGTH - 1) as f64;
        if let Some(ms) =
            self.wavelet_length_ms.filter(|ms| !intervals.contains(&(ms / dt_ms).round()))
        {
            let (min, max) = (intervals.start() * dt_ms, intervals.end() * dt_ms);
            let problem = format!("is {ms} ms, but must be from {min} to {max} ms");
            return Err(Error::setting("wavelet_length_ms", problem));
        }
        Ok(())
    }

    /// What is wrong with the `numbers` of one setting, as the rest of a sentence that begins with its name.
    fn outside_limits(&self, definition: &Definition, numbers: &[f64]) -> Option<String> {
        match &definition.limits {
            Limits::Any => None,
            Limits::Within(range) => {
                let value = *numbers.iter().find(|value| !range.contains(value))?;
                let [value, min, max] = [value, *range.start(), *range.end()].map(readable);
                Some(format!("is {value}, but must be from {min} to {max}"))
            }
            Limits::Passing(test, needs) => (!test(numbers)).then(|| format!("needs {needs}")),
            Limits::OfSolver => {
                // It is tried alone, so that any complaint is about it.
                let alone = self.keeping(|other| other.name == definition.name);
                match alone.solving().validate() {
                    Err(blindseis_signal::Error::OutOfRange { value, expected, .. }) => {
                        Some(format!("is {}, but must be {expected}", readable(value)))
                    }
                    _ => None,
                }
            }
        }
    }
}

fn readable(value: f64) -> String {
    if value == 0.0 || (1e-4..=1e9).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}
