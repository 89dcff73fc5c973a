//! The model of one window or gather, under the decision for its whole line.

use blindseis_field::{Conditions, Prepared, Q, stationary};
use blindseis_signal::fft::Complex64;
use blindseis_signal::{Error, Observer, Section, TraceModel, Wavelet};

use super::evidence::Evidence;
use super::phase::{Traces, prewhitened_phase};
use super::priors::PRIORS;
use super::rank::Character;
use super::score::Outputs;
use super::settings::Settings;
use super::statistics::statistics;
use super::wavelet::{advanced, offset, with_phase};
use super::{Estimate, excerpts, sparse};
use crate::Candidate;

impl Estimate {
    /// The model of one `window` or gather of the line, under the line's decision. `before` is the
    /// wavelet of the window next to it.
    ///
    /// # Errors
    /// As for [`estimate`](super::estimate).
    pub fn follow(
        &self,
        window: &Section,
        before: &Wavelet,
        settings: &Settings,
        observer: &dyn Observer,
    ) -> Result<TraceModel, Error> {
        observer.check()?;
        let (window, settings) = &excerpts::of(window, settings)?;
        if let Some(conditions) = self.conditions.as_ref().filter(|_| self.decision.is_dense()) {
            return self.follow_dense(window, conditions, settings, observer);
        }
        let traces = stationary(window, self.gain, self.conditions.as_ref(), settings.design())?;
        let model = sparse::follow(&traces, before, settings, observer)?;
        let model = sparse::constrained(model, &traces, settings, observer)?;
        self.with_recorded_noise(model, window, settings)
    }

    /// The window's amplitude, with the line's phase, and so its polarity and time zero. A raw wavelet's phase changes
    /// only as it must with its amplitude. A processed one's turns as far as the window's evidence justifies.
    fn follow_dense(
        &self,
        window: &Section,
        line: &Conditions,
        settings: &Settings,
        observer: &dyn Observer,
    ) -> Result<TraceModel, Error> {
        let q = line.absorption.map_or(Q::Off, |absorption| Q::Value(absorption.q()));
        let of_line = Settings { q, colour: Some(line.colour), ..settings.clone() };
        let prepared =
            Prepared::of_record(window, self.gain, settings.design(), self.decision.record)?;
        let mut evidence = Evidence::of(prepared, &of_line, None)?;

        let spectrum = self.model.wavelet.spectrum(evidence.size);
        draw_towards_line(&mut evidence, &spectrum);

        let (candidate, character) = (self.decision.phase(), Character::of(&self.decision.scores));
        let mut phase: Vec<f64> = spectrum.iter().map(|z| z.arg()).collect();
        if candidate == Candidate::Zero {
            phase.fill(0.0);
        } else if character.constant {
            phase.fill(self.model.wavelet.phase_degrees().to_radians());
        } else {
            let own = prewhitened_phase(&evidence.amplitude);
            let lines = prewhitened_phase(&spectrum.iter().map(|z| z.norm()).collect::<Vec<_>>());
            // The delay of a minimum phase comes mostly from outside the band, where one gather shows little.
            let own = advanced(&own, offset(&evidence.amplitude, &own, &lines).delay);
            for (phase, (own, line)) in phase.iter_mut().zip(own.iter().zip(lines)) {
                *phase += character.dispersion * (own - line);
            }
        }
        if character.dispersion == 0.0 && settings.may_turn() {
            let outputs = &Outputs::of(&evidence);
            let traces = Traces { evidence: &evidence, outputs, may_turn: true, observer };
            phase = traces.turn(candidate, phase, PRIORS.rotation_of_window).phase;
        }
        statistics(&evidence, with_phase(&evidence, &phase, character.constant)?)
    }
}

/// Makes the window's amplitude a geometric mean of its own and that of the `line`, weighted by its number of traces.
fn draw_towards_line(evidence: &mut Evidence, line: &[Complex64]) {
    let traces = evidence.spread(usize::MAX).len() as f64;
    let own = traces / (traces + PRIORS.traces_worth_the_line);
    for (amplitude, line) in evidence.amplitude.iter_mut().zip(line) {
        *amplitude = amplitude.powf(own) * line.norm().powf(1.0 - own);
    }
}
