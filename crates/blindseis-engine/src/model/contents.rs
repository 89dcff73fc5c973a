//! What a model holds.

use std::collections::BTreeMap;
use std::sync::Arc;

use blindseis_decon::line::{LineModel, Windows};
use blindseis_field::{Balance, Cleaning, Conditions, Editing};
use blindseis_geometry::StationKeys;
use blindseis_multiples::SeaSurface;
use blindseis_signal::{TraceModel, Wavelet};
use blindseis_stations::Terms;
use serde::{Deserialize, Serialize};

use super::diagnostics::Diagnostics;
use super::panel::Panel;
use crate::definition::{Definition, Field};
use crate::{Error, Settings, Solver};

/// What estimation found: one or more wavelets, with the statistics of noise and reflectivity.
#[derive(Debug, Clone)]
pub struct Model {
    pub(super) contents: Arc<Contents>,
    /// The same, as the solvers take it.
    pub(super) line: Arc<LineModel>,
    /// A header field, and a model for each of its values. The rest is then the first of those.
    pub(super) split: Option<Arc<(String, BTreeMap<i64, Model>)>>,
}

/// Models are equal if their files are.
impl PartialEq for Model {
    fn eq(&self, other: &Self) -> bool {
        self.contents == other.contents && self.split == other.split
    }
}

/// The body of a model file.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Contents {
    pub(crate) gain: Option<Balance>,
    /// Whether the panels are channels that see one reflectivity.
    pub(crate) shared_reflectivity: bool,
    /// Whether the noise is what neighbouring traces do not share, so that they should be used.
    pub(crate) lateral_noise: bool,
    /// Attenuation, colour and noise by travel time, where they were measured.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) conditions: Option<Conditions>,
    /// What is done to each trace first.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) editing: Option<Editing>,
    #[serde(default, skip_serializing_if = "Cleaning::is_idle")]
    pub(crate) cleaning: Cleaning,
    /// The surface-consistent terms.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) stations: Option<Terms>,
    #[serde(default, skip_serializing_if = "StationKeys::are_coordinates")]
    pub(crate) station_keys: StationKeys,
    /// What predicts the multiples. The rest of the model describes the traces without them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) sea_surface: Option<SeaSurface>,
    /// Whether they are removed if the solver's settings do not say.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) removes_multiples: bool,
    /// The earliest and the latest start time of the traces. The model's samples count from the earliest.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) start_range_ms: Option<[f64; 2]>,
    /// In order along the line; never empty.
    pub(crate) panels: Vec<Panel>,
    pub(crate) settings: Settings,
    /// Whether a job takes the solver's settings from those. Earlier releases did not.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) repeats_run: bool,
    pub(crate) diagnostics: Diagnostics,
}

impl Model {
    pub(crate) fn new(contents: Contents) -> Self {
        let windows = |panel: &Panel| -> Windows {
            panel
                .windows
                .iter()
                .map(|window| (window.samples.clone(), window.model.clone()))
                .collect()
        };
        let line = LineModel {
            panels: contents
                .panels
                .iter()
                .map(|panel| (panel.traces.clone(), windows(panel)))
                .collect(),
            gain: contents.gain,
            conditions: contents.conditions.clone(),
            lateral_noise: contents.lateral_noise,
            shared_reflectivity: contents.shared_reflectivity,
        };
        Self { contents: Arc::new(contents), line: Arc::new(line), split: None }
    }

    pub(crate) fn line(&self) -> &Arc<LineModel> {
        &self.line
    }

    /// The wavelet; the middle one if there are several.
    pub fn wavelet(&self) -> &Wavelet {
        &self.trace_model().wavelet
    }

    /// That wavelet with its statistics. If the model [uses AGC](Self::uses_gain), they describe
    /// the traces after it.
    pub fn trace_model(&self) -> &TraceModel {
        self.line.middle()
    }

    /// Every wavelet, in order along the line.
    pub fn panels(&self) -> &[Panel] {
        &self.contents.panels
    }

    /// The number of wavelets.
    pub fn wavelets(&self) -> usize {
        self.contents.panels.iter().map(|panel| panel.windows.len()).sum()
    }

    /// Whether the noise was measured as what neighbouring traces do not share.
    pub fn has_lateral_noise(&self) -> bool {
        self.contents.lateral_noise
    }

    /// How the traces depart from one stationary convolution of a white earth: attenuation, colour,
    /// and noise that changes with time. With attenuation, every wavelet is the one at
    /// [`Conditions::wavelet_ms`] of travel time.
    pub fn conditions(&self) -> Option<&Conditions> {
        self.contents.conditions.as_ref()
    }

    /// How traces are edited before all else, unless [`Settings::no_editing`] says not to. Earlier releases did not edit.
    pub fn editing(&self) -> Option<&Editing> {
        self.contents.editing.as_ref()
    }

    /// What is done to every trace before it is solved: drift and markers removed, silence kept.
    pub fn cleaning(&self) -> Cleaning {
        self.contents.cleaning
    }

    /// The surface-consistent terms of a prestack survey's sources and receivers. They are taken out of [`Gathers`](crate::Gathers) and of
    /// files, and the rest of the model describes the traces without them. Traces without a geometry keep them.
    pub fn stations(&self) -> Option<&Terms> {
        self.contents.stations.as_ref()
    }

    /// The header fields that those stations are known by.
    pub fn station_keys(&self) -> &StationKeys {
        &self.contents.station_keys
    }

    /// Whether a long-window AGC is applied before solving and undone after.
    pub fn uses_gain(&self) -> bool {
        self.contents.gain.is_some()
    }

    /// The settings that it was estimated with.
    pub fn settings(&self) -> &Settings {
        &self.contents.settings
    }

    /// The settings that repeat the run which made this model, except where the `given` ones say otherwise. Naming another
    /// solver drops all but the seed. A model that an earlier release saved brings none.
    pub fn settings_with(&self, given: &Settings) -> Settings {
        let own = self.settings();
        let brought = match given.solver {
            _ if !self.contents.repeats_run => return given.clone(),
            Some(other) if other != own.chosen_solver() => Settings::default().with_seed(own.seed),
            _ => own.for_solving(),
        };
        given.taking(&brought, |_, field| !field.is_given())
    }

    /// This model, for a run that does not edit.
    pub(crate) fn without_editing(&self) -> Self {
        Self::new(Contents { editing: None, ..(*self.contents).clone() })
    }

    /// This model as it is saved by a run that applies it with these `settings`, so that it repeats that run.
    ///
    /// # Errors
    /// If the settings insist on removing multiples that it cannot predict.
    pub fn for_run(&self, settings: &Settings) -> Result<Self, Error> {
        if let Some(key) = self.split_by() {
            let each = self.groups().map(|(value, own)| Ok((value, own.for_run(settings)?)));
            return Self::of_groups(key, each.collect::<Result<_, Error>>()?);
        }
        let solving = Settings { line_traces: None, ..settings.clone() };
        let is_of_solver: fn(&Definition, &dyn Field) -> bool = match settings.chosen_solver() {
            Solver::Smbd => |definition, _| definition.is_for_solving(),
            _ => |definition, _| definition.is_for_every_solver(),
        };
        Ok(Self::new(Contents {
            removes_multiples: self.removes_multiples(settings)?,
            settings: self.settings().taking(&solving, is_of_solver),
            repeats_run: true,
            ..(*self.contents).clone()
        }))
    }

    /// How the estimation went.
    pub fn diagnostics(&self) -> &Diagnostics {
        &self.contents.diagnostics
    }

    /// Checks that the model suits a line of `traces` traces. One with a single panel suits any.
    ///
    /// # Errors
    /// If its wavelets vary along a line of another length, or it has [groups](Self::groups).
    pub fn require_line(&self, traces: u64) -> Result<(), Error> {
        self.require_one_group()?;
        if let [_, .., last] = self.panels()
            && last.traces.end != traces
        {
            let own = last.traces.end;
            let problem = format!(
                "has wavelets for a line of {own} traces, not {traces}; estimate one for this line"
            );
            return Err(Error::setting("model", problem));
        }
        Ok(())
    }
}
