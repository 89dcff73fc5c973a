//! The surface-consistent terms of a survey's stations, and taking them out of its traces.

use std::fmt::Write;

use blindseis_field::Cleaning;
use blindseis_signal::samples::restore_mutes;
use blindseis_signal::{Error, Filter, Section};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::filter::{log_amplitude, minimum_phase};
use crate::geometry::{Key, TraceGeometry};
use crate::meter::Meter;
use crate::packed::rounded;
use crate::sums::require_geometry;

const DECIBELS_IN_A_NEPER: f64 = 20.0 / std::f64::consts::LN_10;

/// How one source or receiver differs from the line.
#[derive(Debug, Clone, PartialEq)]
pub struct Term {
    pub(crate) station: Key,
    pub(crate) traces: u64,
    pub(crate) log_gain: f32,
    /// Of its minimum-phase filter. Lag 0 is such that the filter keeps the power of the line's spectrum. It is empty if the
    /// station's spectrum is left in.
    pub(crate) cepstrum: Vec<f32>,
}

/// The surface-consistent terms of a survey's sources and receivers. A kind that the survey cannot tell has none.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Terms {
    dt_ms: f64,
    /// What is done to a trace before it is filtered.
    cleaning: Cleaning,
    removes_gains: bool,
    line_power: Vec<f64>,
    /// Both are in the order of their stations.
    sources: Vec<Term>,
    receivers: Vec<Term>,
}

impl Term {
    /// From the fitted `values`: the log of the gain, and then one side of the log spectrum's transform.
    pub(crate) fn new(station: Key, traces: u64, values: &[f64]) -> Self {
        // Minimum phase folds the other side onto this one. The last quarter is tapered, so that the spectrum has no ripple.
        let lags = values.len() as f64;
        let folded = |(value, lag): (&f64, u32)| match lag {
            0 => 0.0,
            _ => rounded(2.0 * value * (4.0 * (1.0 - f64::from(lag) / lags)).min(1.0)),
        };
        Self {
            station,
            traces,
            log_gain: rounded(values[0]),
            cepstrum: values.iter().zip(0..).map(folded).collect(),
        }
    }

    /// Its coordinates, or its numbers.
    pub fn station(&self) -> [f64; 2] {
        self.station.place()
    }

    /// How many of its traces were measured.
    pub fn traces(&self) -> u64 {
        self.traces
    }

    /// How much stronger its traces are than the line's.
    pub fn gain_db(&self) -> f64 {
        DECIBELS_IN_A_NEPER * f64::from(self.log_gain)
    }

    /// The deviation of its log spectrum, weighted by the `line_power`.
    pub(crate) fn departure_db(&self, line_power: &[f64]) -> f64 {
        let logs = log_amplitude(&self.cepstrum, line_power.len());
        let mean = weighted_mean(logs.iter().copied(), line_power);
        DECIBELS_IN_A_NEPER
            * weighted_mean(logs.iter().map(|log| (log - mean).powi(2)), line_power).sqrt()
    }

    /// Sets lag 0 so that `Σ line_power × |H|² = Σ line_power`.
    fn keep_power(&mut self, line_power: &[f64]) {
        let powers = log_amplitude(&self.cepstrum, line_power.len())
            .into_iter()
            .map(|log| (2.0 * log).exp());
        if let Some(level) = self.cepstrum.first_mut() {
            *level = rounded(-0.5 * weighted_mean(powers, line_power).ln());
        }
    }
}

impl Terms {
    /// The first columns of the [table](Self::to_csv).
    pub const COLUMNS: &str = "kind,x,y,traces,gain_db,departure_db";

    pub(crate) fn new(
        meter: Meter,
        mut sources: Vec<Term>,
        mut receivers: Vec<Term>,
        removes_gains: bool,
    ) -> Self {
        let Meter { dt_ms, cleaning, line_power, .. } = meter;
        sources.iter_mut().chain(&mut receivers).for_each(|term| term.keep_power(&line_power));
        Self { dt_ms, cleaning, removes_gains, line_power, sources, receivers }
    }

    /// The terms of the sources, by their first coordinate and then their second.
    pub fn sources(&self) -> &[Term] {
        &self.sources
    }

    /// Those of the receivers, in the same order.
    pub fn receivers(&self) -> &[Term] {
        &self.receivers
    }

    /// Whether gains are taken out as well as spectra.
    pub fn removes_gains(&self) -> bool {
        self.removes_gains
    }

    /// Whether they would change no trace.
    pub fn is_idle(&self) -> bool {
        self.sources.iter().chain(&self.receivers).all(|term| term.cepstrum.is_empty())
    }

    /// The frequencies of a [spectrum](Self::spectrum_db), from zero to Nyquist.
    pub fn frequencies_hz(&self) -> Vec<f64> {
        let last = self.line_power.len() - 1;
        (0..=last).map(|bin| 500.0 / self.dt_ms * bin as f64 / last as f64).collect()
    }

    /// The line's own smooth power spectrum at those frequencies, with a mean of one.
    pub fn line_power(&self) -> &[f64] {
        &self.line_power
    }

    /// A station's amplitude spectrum over the line's, without its gain.
    pub fn spectrum_db(&self, term: &Term) -> Vec<f64> {
        log_amplitude(&term.cepstrum, self.line_power.len())
            .iter()
            .map(|log| DECIBELS_IN_A_NEPER * log)
            .collect()
    }

    /// How far that spectrum is from flat within the line's band, as a root mean square. It is zero if it is left in.
    pub fn departure_db(&self, term: &Term) -> f64 {
        term.departure_db(&self.line_power)
    }

    /// Whether there is a term for a trace's source and for its receiver, as far as those kinds have terms.
    pub fn has_seen(&self, trace: &TraceGeometry) -> bool {
        let [source, receiver] = self.of_trace(trace);
        (source.is_some() || self.sources.is_empty())
            && (receiver.is_some() || self.receivers.is_empty())
    }

    /// The `traces` without their stations' filters. A station that has no term is left as it is, and mutes stay zero.
    ///
    /// # Errors
    /// If there is not one `geometry` for each trace, the interval is not that of the terms, or the result overflows.
    pub fn remove(&self, traces: &Section, geometry: &[TraceGeometry]) -> Result<Section, Error> {
        self.filter(&*self.cleaning.apply(traces, 0)?, geometry, -1.0)
    }

    /// Puts the stations' filters back.
    ///
    /// # Errors
    /// As for [`remove`](Self::remove).
    pub fn restore(&self, traces: &Section, geometry: &[TraceGeometry]) -> Result<Section, Error> {
        self.filter(traces, geometry, 1.0)
    }

    /// A table with a row for each station, as comma-separated text. Its last columns are the spectrum in decibels.
    pub fn to_csv(&self) -> String {
        // A term has half as many lags as its spectrum has bins, so every second one says it all.
        let mut table = String::from(Self::COLUMNS);
        for hz in self.frequencies_hz().iter().step_by(2) {
            let _ = write!(table, ",{}_hz", *hz as f32);
        }
        for (kind, terms) in [("source", &self.sources), ("receiver", &self.receivers)] {
            for term in terms {
                let ([x, y], departure) = (term.station(), self.departure_db(term));
                let _ = write!(
                    table,
                    "\n{kind},{x},{y},{},{:.2},{departure:.2}",
                    term.traces,
                    term.gain_db()
                );
                for decibels in self.spectrum_db(term).iter().step_by(2) {
                    let _ = write!(table, ",{decibels:.2}");
                }
            }
        }
        table + "\n"
    }

    /// Checks terms that were read from a file.
    ///
    /// # Errors
    /// If they are out of order, or a value is out of range.
    pub fn validate(&self) -> Result<(), Error> {
        let damaged = |cause| Err(Error::Degenerate { cause, cure: "estimate them again" });
        let bins = self.line_power.len();
        let is_power = self.line_power.iter().all(|power| power.is_normal() && *power > 0.0);
        if !(self.dt_ms > 0.0 && is_power && (3..=4097).contains(&bins)) {
            return damaged(
                "the interval or the line's spectrum of the station terms is out of range",
            );
        }
        if ![&self.sources, &self.receivers]
            .iter()
            .all(|terms| terms.is_sorted_by(|a, b| a.station < b.station))
        {
            return damaged("the station terms are repeated or out of order");
        }
        // The log of a gain or of a spectrum's range never comes near this, which is 170 dB.
        let is_sound = |term: &Term| {
            term.cepstrum.len() < bins
                && term.cepstrum.iter().chain([&term.log_gain]).all(|value| value.abs() < 20.0)
        };
        if !self.sources.iter().chain(&self.receivers).all(is_sound) {
            return damaged("a station's gain or cepstrum is out of range");
        }
        Ok(())
    }

    fn of_trace(&self, trace: &TraceGeometry) -> [Option<&Term>; 2] {
        [(&self.sources, trace.source), (&self.receivers, trace.receiver)].map(|(terms, place)| {
            let index = terms.binary_search_by_key(&Key::at(place)?, |term| term.station).ok()?;
            Some(&terms[index])
        })
    }

    /// The cepstrum of a trace's two filters together, or empty if it has none. Filters in series add their cepstra.
    pub(crate) fn cepstrum_of(&self, trace: &TraceGeometry) -> Vec<f64> {
        let terms = self.of_trace(trace).into_iter().flatten();
        let mut cepstrum =
            vec![0.0; terms.clone().map(|term| term.cepstrum.len()).max().unwrap_or(0)];
        for term in terms {
            cepstrum
                .iter_mut()
                .zip(&term.cepstrum)
                .for_each(|(sum, &value)| *sum += f64::from(value));
            if let Some(level) = cepstrum.first_mut().filter(|_| self.removes_gains) {
                *level += f64::from(term.log_gain);
            }
        }
        cepstrum
    }

    /// Applies each trace's two filters raised to this `power`.
    fn filter(
        &self,
        traces: &Section,
        geometry: &[TraceGeometry],
        power: f64,
    ) -> Result<Section, Error> {
        require_geometry(traces, geometry, self.dt_ms)?;
        let mut data = traces.data().to_vec();
        data.par_chunks_mut(traces.samples()).enumerate().for_each(|(index, output)| {
            let cepstrum: Vec<f64> =
                self.cepstrum_of(&geometry[index]).iter().map(|value| power * value).collect();
            if cepstrum.is_empty() {
                return;
            }
            Filter::new(&minimum_phase(&cepstrum), 0).apply(traces.trace(index), output);
            restore_mutes(traces.trace(index), output);
        });
        traces.with_data(data)
    }
}

fn weighted_mean(values: impl Iterator<Item = f64>, weights: &[f64]) -> f64 {
    values.zip(weights).map(|(value, weight)| value * weight).sum::<f64>()
        / weights.iter().sum::<f64>()
}
