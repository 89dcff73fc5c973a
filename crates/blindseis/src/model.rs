use blindseis_field::{Balance, Cleaning, Conditions};
use blindseis_signal::{TraceModel, Wavelet};
use serde::{Deserialize, Serialize};

use crate::panel::Stretch;
use crate::{Diagnostics, Error, Panel, Settings, Window};

const FORMAT: &str = "blindseis-model";
/// The latest version of the format.
const VERSION: u64 = 3;

/// What estimation found: one or more wavelets, with the statistics of noise and reflectivity.
#[derive(Debug, Clone, PartialEq)]
pub struct Model(pub(crate) Contents);

/// The body of a model file.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Contents {
    pub(crate) gain: Option<Balance>,
    /// Whether the panels are channels that see one reflectivity.
    pub(crate) shared_reflectivity: bool,
    /// Whether the noise is what neighbouring traces do not share, so that they should be used.
    pub(crate) lateral_noise: bool,
    /// Absorption, colour and noise by travel time, where they were measured.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) conditions: Option<Conditions>,
    #[serde(default, skip_serializing_if = "Cleaning::is_idle")]
    pub(crate) cleaning: Cleaning,
    /// In order along the line; never empty.
    pub(crate) panels: Vec<Panel>,
    pub(crate) settings: Settings,
    pub(crate) diagnostics: Diagnostics,
}

#[derive(Serialize, Deserialize)]
struct File<T> {
    format: String,
    version: u64,
    #[serde(flatten)]
    contents: T,
}

impl Model {
    /// The wavelet; the middle one if there are several.
    pub fn wavelet(&self) -> &Wavelet {
        &self.trace_model().wavelet
    }

    /// That wavelet with its statistics. If the model [uses a gain](Self::uses_gain), they describe
    /// the traces after it.
    pub fn trace_model(&self) -> &TraceModel {
        let windows = &self.0.panels[(self.0.panels.len() - 1) / 2].windows;
        &windows[(windows.len() - 1) / 2].model
    }

    /// Every wavelet, in order along the line.
    pub fn panels(&self) -> &[Panel] {
        &self.0.panels
    }

    /// The number of wavelets.
    pub fn wavelets(&self) -> usize {
        self.0.panels.iter().map(|panel| panel.windows.len()).sum()
    }

    /// Whether the noise was measured as what neighbouring traces do not share.
    pub fn has_lateral_noise(&self) -> bool {
        self.0.lateral_noise
    }

    /// How the traces depart from one stationary convolution of a white earth: absorption, colour,
    /// and noise that changes with time. With absorption, every wavelet is the one at
    /// [`Conditions::wavelet_ms`] of travel time.
    pub fn conditions(&self) -> Option<&Conditions> {
        self.0.conditions.as_ref()
    }

    /// What is done to every trace before it is solved: drift and markers removed, silence kept.
    pub fn cleaning(&self) -> Cleaning {
        self.0.cleaning
    }

    /// Whether a slow gain is applied before solving and undone after.
    pub fn uses_gain(&self) -> bool {
        self.0.gain.is_some()
    }

    /// The settings that it was estimated with.
    pub fn settings(&self) -> &Settings {
        &self.0.settings
    }

    /// How the estimation went.
    pub fn diagnostics(&self) -> &Diagnostics {
        &self.0.diagnostics
    }

    /// The sample of a recorded trace at which its travel time starts, where that matters.
    pub(crate) fn origin(&self, trace: &[f32]) -> isize {
        self.conditions().map_or(0, |conditions| conditions.origin(trace) as isize)
    }

    /// The trace after any gain, and what to multiply its reflectivity by.
    pub(crate) fn balance(&self, trace: &[f32]) -> (Vec<f32>, Vec<f32>) {
        if let Some(conditions) = self.conditions() {
            return conditions.condition(trace, self.0.gain, self.wavelet().dt_ms());
        }
        let envelope =
            self.0.gain.map_or_else(|| vec![1.0; trace.len()], |gain| gain.envelope(trace));
        (trace.iter().zip(&envelope).map(|(y, e)| y / e).collect(), envelope)
    }

    /// Checks that the model suits a line of `traces` traces. One with a single panel suits any.
    ///
    /// # Errors
    /// If its wavelets vary along a line of another length.
    pub fn require_line(&self, traces: u64) -> Result<(), Error> {
        match self.panels() {
            [_, .., last] if last.traces.end != traces => {
                let own = last.traces.end;
                Err(Error::setting(
                    "model",
                    format!(
                        "has wavelets for a line of {own} traces, not {traces}; estimate one for this line"
                    ),
                ))
            }
            _ => Ok(()),
        }
    }

    /// The lowest version that holds the model, so that an earlier release refuses only what it would misread.
    ///
    /// Version 2 adds the conditions and the cleaning. Version 3 adds the gain and the picks that no smooth gain
    /// changes, a share of the dispersion, and more families of phase.
    fn version(&self) -> u64 {
        let Contents { gain, conditions, cleaning, diagnostics, .. } = &self.0;
        let detrended = gain.is_some_and(Balance::is_detrended)
            || conditions.as_ref().is_some_and(|conditions| conditions.detrended_picks);
        if detrended
            || diagnostics.decision.as_ref().is_some_and(|decision| decision.record.is_some())
        {
            3
        } else if conditions.is_some() || !cleaning.is_idle() {
            2
        } else {
            1
        }
    }

    /// The model as versioned JSON, which reads back exactly.
    pub fn to_json(&self) -> String {
        let file = File { format: FORMAT.into(), version: self.version(), contents: &self.0 };
        serde_json::to_string_pretty(&file).expect("a model has only strings as keys") + "\n"
    }

    /// Reads a model that this or an earlier release wrote.
    ///
    /// # Errors
    /// [`Error::Model`] if the text is not a model, is damaged, or is from a later release.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Anything {}
        let text = text.trim_start_matches('\u{feff}');
        let broken = |cause: &dyn std::fmt::Display| {
            Error::Model(format!("{cause}; use a file that blindseis saved as a model"))
        };
        let header: File<Anything> = serde_json::from_str(text).map_err(|cause| broken(&cause))?;
        if header.format != FORMAT {
            return Err(broken(&"it names another format"));
        }
        if !(1..=VERSION).contains(&header.version) {
            return Err(Error::Model(format!(
                "it has version {}, and this release reads versions 1 to {VERSION}; update blindseis",
                header.version
            )));
        }
        let mut contents: Contents = serde_json::from_str(text).map_err(|cause| broken(&cause))?;
        if !Panel::is_row(&contents.panels)
            || !contents.panels.iter().all(|panel| Window::is_row(&panel.windows))
        {
            return Err(broken(&"its panels are missing or out of order"));
        }
        contents
            .conditions
            .iter()
            .try_for_each(Conditions::validate)
            .map_err(|cause| broken(&cause))?;
        // Text from a file goes to terminals, which would obey control characters in it.
        let Diagnostics { choice, warnings, .. } = &mut contents.diagnostics;
        warnings
            .iter_mut()
            .chain([choice])
            .for_each(|text| *text = text.replace(char::is_control, " "));
        Ok(Self(contents))
    }
}
