use std::ops::Range;

use blindseis_signal::{Observer, Section, TraceModel, Wavelet};
use serde::{Deserialize, Serialize};

use crate::gain::Balance;
use crate::{Applier, Diagnostics, Error, Settings, Solution};

const FORMAT: &str = "blindseis-model";
const VERSION: u64 = 1;

/// What estimation found: one or more wavelets, with the statistics of noise and reflectivity.
#[derive(Debug, Clone, PartialEq)]
pub struct Model(pub(crate) Contents);

/// The body of a model file.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Contents {
    pub(crate) gain: Option<Balance>,
    /// Whether the panels are channels that see one reflectivity.
    pub(crate) shared_reflectivity: bool,
    /// In order along the line; never empty.
    pub(crate) panels: Vec<Panel>,
    pub(crate) settings: Settings,
    pub(crate) diagnostics: Diagnostics,
}

/// A stretch of the line with its own wavelet.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Panel {
    /// The traces that it was estimated for, counted from 0. The last panel also serves all later ones.
    pub traces: Range<u64>,
    /// The wavelet and its statistics.
    pub model: TraceModel,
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
        &self.0.panels[(self.0.panels.len() - 1) / 2].model
    }

    /// Every wavelet, in order along the line.
    pub fn panels(&self) -> &[Panel] {
        &self.0.panels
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

    /// Deconvolves `section` with the solver that `settings` choose.
    ///
    /// # Errors
    /// As for [`Applier::new`] and [`Applier::apply`].
    pub fn apply(
        &self,
        section: &Section,
        settings: &Settings,
        observer: &dyn Observer,
    ) -> Result<Solution, Error> {
        Applier::new(Some(self), settings, section.samples(), section.dt_ms())?.apply(
            section,
            0,
            0..section.traces(),
            observer,
        )
    }

    /// The wavelet and statistics that serve trace `number` of the line.
    pub(crate) fn at(&self, number: u64) -> &TraceModel {
        let panels = self.panels();
        &panels[panels.partition_point(|panel| panel.traces.end <= number).min(panels.len() - 1)]
            .model
    }

    /// What the gain divides each sample of `trace` by.
    pub(crate) fn envelope(&self, trace: &[f32]) -> Vec<f32> {
        self.0.gain.map_or_else(|| vec![1.0; trace.len()], |gain| gain.envelope(trace))
    }

    /// The energy of one trace, and of what its `reflectivity` leaves unexplained, both after the gain.
    #[cfg(feature = "io")]
    pub(crate) fn energies(
        &self,
        number: u64,
        trace: &Section,
        reflectivity: &Section,
    ) -> Result<[f64; 2], Error> {
        let predicted = self.at(number).wavelet.convolve(reflectivity)?;
        let live = trace
            .data()
            .iter()
            .zip(predicted.data())
            .zip(self.envelope(trace.data()))
            .filter(|&((&y, _), _)| y != 0.0);
        let square = |x: f32, gain: f32| (f64::from(x) / f64::from(gain)).powi(2);
        Ok(live.fold([0.0; 2], |[all, left], ((&y, &fit), gain)| {
            [all + square(y, gain), left + square(y - fit, gain)]
        }))
    }

    /// The model as versioned JSON, which reads back exactly.
    pub fn to_json(&self) -> String {
        let file = File { format: FORMAT.into(), version: VERSION, contents: &self.0 };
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
        if header.version != VERSION {
            return Err(Error::Model(format!(
                "it has version {}, and this release reads version {VERSION}; update blindseis",
                header.version
            )));
        }
        let contents: Contents = serde_json::from_str(text).map_err(|cause| broken(&cause))?;
        let in_order = |pair: &[Panel]| {
            pair[0].traces.start < pair[1].traces.start && pair[0].traces.end < pair[1].traces.end
        };
        if contents.panels.is_empty() || !contents.panels.windows(2).all(in_order) {
            return Err(broken(&"its panels are missing or out of order"));
        }
        Ok(Self(contents))
    }
}
