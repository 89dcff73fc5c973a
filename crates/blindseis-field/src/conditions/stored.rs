//! How real traces differ from one stationary convolution.

use std::ops::RangeInclusive;

use blindseis_signal::samples::first_live;
use blindseis_signal::{Error, Noise, Section};
use serde::{Deserialize, Serialize};

use super::absorption::Absorption;
use super::shots::Shots;
use crate::conditioning::{Balance, hum};
use crate::numeric::within;
use crate::record::arrival;
use crate::{Knots, Lateral, compat};

/// What a solver needs to know besides the wavelet. Travel time is counted from each trace's [`origin`](Self::origin), and
/// powers describe the traces after any AGC.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Conditions {
    /// The dominant period in samples, which sets the size of every window.
    pub period: f64,
    /// The spectral exponent of the reflectivity: its power rises as frequency to this power.
    pub colour: f64,
    /// The attenuation: the loss of high frequencies with travel time.
    pub absorption: Option<Absorption>,
    /// The travel time at which the wavelet is stated.
    pub wavelet_ms: f64,
    /// Whether travel time starts at a trace's first break, not at its first live sample.
    pub from_first_arrival: bool,
    /// Whether arrivals are picked on detrended power. Models of format 2 did without.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub detrended_picks: bool,
    /// Spectral lines that are taken out of every trace.
    pub hum_hz: Vec<f64>,
    /// Whether each line's frequency is fitted anew on each trace. Models before format 5 did without.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub hum_by_trace: bool,
    /// What was measured on raw shots. Models before format 5 have none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shots: Option<Shots>,
    /// The half-width of trace mixing along the dip, in traces.
    pub reach: usize,
    /// Whether mixing under a dense earth takes early noise to be no louder than late noise, and so keeps events that
    /// cross the dip. Models before format 5 did without.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub keeps_crossing_events: bool,
    /// Signal and noise, by rising travel time. It is empty if they were not measured.
    pub levels: Vec<Level>,
}

/// Signal and noise at one travel time.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Level {
    /// The travel time, in milliseconds.
    pub travel_ms: f64,
    /// The variance of the signal.
    pub signal: f64,
    /// The random noise, which differs from trace to trace.
    pub noise: Noise,
    /// The fraction of that noise's power that trace mixing leaves.
    pub left: f64,
    /// The power that the model cannot explain, however many traces are mixed. It acts as prewhitening.
    pub misfit: Noise,
}

/// One trace after AGC.
#[derive(Debug, Clone)]
pub struct Balanced {
    /// The samples.
    pub trace: Vec<f32>,
    /// What each sample was divided by, and so what its reflectivity must be multiplied by.
    pub envelope: Vec<f32>,
}

impl Balanced {
    /// Without a `gain`, the envelope is one.
    pub fn of(mut trace: Vec<f32>, gain: Option<Balance>) -> Self {
        let envelope = gain.map_or_else(|| vec![1.0; trace.len()], |gain| gain.envelope(&trace));
        trace.iter_mut().zip(&envelope).for_each(|(y, envelope)| *y /= envelope);
        Self { trace, envelope }
    }
}

impl Conditions {
    /// The values that [`colour`](Self::colour) may have.
    pub const COLOURS: RangeInclusive<f64> = -2.0..=2.0;

    /// A white, lossless earth under a wavelet whose dominant period is `period` samples.
    pub fn new(period: f64) -> Self {
        Self {
            period,
            colour: 0.0,
            absorption: None,
            wavelet_ms: 0.0,
            from_first_arrival: false,
            detrended_picks: true,
            hum_hz: Vec::new(),
            hum_by_trace: false,
            shots: None,
            reach: 0,
            keeps_crossing_events: false,
            levels: Vec::new(),
        }
    }

    /// Finds the hum in traces that AGC has `balanced`, for [`without_hum`](Self::without_hum) to remove.
    pub fn with_hum_of(mut self, balanced: &Section) -> Self {
        let in_hertz = |cycles: f64| cycles * 1000.0 / balanced.dt_ms();
        self.hum_hz = hum::find(balanced).into_iter().map(in_hertz).collect();
        self.hum_by_trace = !self.hum_hz.is_empty();
        self
    }

    /// Whether the earth was taken as dense: a reflector at every sample, and not separate spikes.
    /// Measuring takes any earth as dense, and the levels are dropped if it turns out sparse.
    pub fn is_dense(&self) -> bool {
        !self.levels.is_empty()
    }

    /// Only the attenuation, and where travel time starts: the conditions for a sparse, white earth.
    pub fn without_levels(&self) -> Self {
        Self {
            colour: 0.0,
            hum_hz: Vec::new(),
            hum_by_trace: false,
            reach: 0,
            keeps_crossing_events: false,
            levels: Vec::new(),
            ..*self
        }
    }

    /// Checks values that were stored or set by hand.
    ///
    /// # Errors
    /// [`Error::OutOfRange`].
    pub fn validate(&self) -> Result<(), Error> {
        within("the dominant period", self.period, 2.0..=256.0, "from 2 to 256 samples")?;
        within("the earth's colour", self.colour, Self::COLOURS, "from -2 to 2")?;
        within("the wavelet's travel time", self.wavelet_ms, 0.0..=1e18, "zero or more")?;
        within("the reach", self.reach as f64, 0.0..=Lateral::MOST_REACH as f64, "at most 12")?;
        let lines = self.hum_hz.len() as f64;
        within("the number of hum lines", lines, 0.0..=hum::MAX_LINES as f64, "at most 16")?;
        for &hz in &self.hum_hz {
            within("a hum line", hz, 0.0..=1e15, "0 Hz or more")?;
        }
        let mut earlier = 0.0;
        for level in &self.levels {
            within("a level's travel time", level.travel_ms, earlier..=1e18, "in order")?;
            within("the signal's variance", level.signal, 1e-150..=1e150, "above zero")?;
            within("the noise fraction", level.left, 0.0..=1.0, "from 0 to 1")?;
            earlier = level.travel_ms;
        }
        self.shots.as_ref().map_or(Ok(()), Shots::validate)?;
        self.absorption.as_ref().map_or(Ok(()), Absorption::validate)
    }

    /// The sample of a recorded `trace` at which its travel time starts.
    pub fn origin(&self, trace: &[f32]) -> usize {
        match self.shots {
            Some(shots) => shots.origin.min(trace.len().saturating_sub(1)),
            None => self.first_arrival(trace),
        }
    }

    /// The sample of a recorded `trace`'s first break, or its first live sample if it has none.
    pub fn first_arrival(&self, trace: &[f32]) -> usize {
        let arrival = match (self.from_first_arrival, self.detrended_picks) {
            (false, _) => None,
            _ if self.shots.is_some() => return self.first_break_of_shot(trace),
            (true, true) => arrival::first_arrival(trace, self.period).map(|pick| pick.at),
            (true, false) => compat::first_arrival(trace, self.period),
        };
        arrival.or_else(|| first_live(trace)).unwrap_or(0)
    }

    /// The same for a trace of a raw shot. It is picked at its earliest rise, since ground roll often rises further.
    pub fn first_break_of_shot(&self, trace: &[f32]) -> usize {
        arrival::earliest_arrival(trace, self.period).or_else(|| first_live(trace)).unwrap_or(0)
    }

    /// A recorded trace without its hum and divided by any `gain`, and what it was divided by.
    pub fn condition(
        &self,
        trace: &[f32],
        gain: Option<Balance>,
        dt_ms: f64,
    ) -> (Vec<f32>, Vec<f32>) {
        let Balanced { trace, envelope } = Balanced::of(self.without_hum(trace, dt_ms), gain);
        (trace, envelope)
    }

    /// Subtracts the lines at [`hum_hz`](Self::hum_hz) from a recorded `trace`. Mutes stay zero.
    pub fn without_hum(&self, trace: &[f32], dt_ms: f64) -> Vec<f32> {
        let mut without_hum = trace.to_vec();
        for hz in &self.hum_hz {
            let mut cycles = hz * dt_ms / 1000.0;
            if self.hum_by_trace {
                cycles = hum::frequency_on(&without_hum, cycles);
            }
            hum::subtract(&mut without_hum, cycles);
        }
        without_hum
    }

    /// Travel times close enough that the model changes little from one to the next, for traces of
    /// `samples` samples.
    pub fn knots(&self, samples: usize) -> Knots {
        // Over 0.08 Q periods the dominant frequency loses 2 dB, and a blend of the two ends is
        // within 1% of the middle. The noise is measured over 24 periods.
        let absorbing = self.absorption.map_or(f64::MAX, |absorption| 0.08 * absorption.q());
        let periods = if self.levels.len() > 1 { absorbing.min(24.0) } else { absorbing };
        Knots::new((periods * self.period).max(48.0) as usize, samples)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::RngExt;

    #[test]
    fn each_value_out_of_range_is_named() {
        let level = |travel_ms: f64, left: f64| {
            let noise = Noise::white(1.0).unwrap();
            Level { travel_ms, signal: 1.0, left, misfit: noise.clone(), noise }
        };
        let good = || Conditions {
            levels: vec![level(0.0, 1.0), level(9.0, 0.0)],
            ..Conditions::new(8.0)
        };
        assert_eq!(good().validate(), Ok(()));
        for (bad, expected) in [
            (Conditions { period: f64::NAN, ..good() }, "the dominant period"),
            (Conditions { colour: 2.1, ..good() }, "the earth's colour"),
            (Conditions { reach: 13, ..good() }, "the reach"),
            (Conditions { hum_hz: vec![50.0, -1.0], ..good() }, "a hum line"),
            (
                Conditions { levels: vec![level(9.0, 1.0), level(0.0, 1.0)], ..good() },
                "a level's travel time",
            ),
            (Conditions { levels: vec![level(0.0, 1.5)], ..good() }, "the noise fraction"),
        ] {
            assert!(
                matches!(bad.validate(), Err(Error::OutOfRange { name, .. }) if name == expected),
                "{expected}"
            );
        }
    }

    #[test]
    fn travel_time_starts_after_the_mute_or_at_the_arrival_by_either_picker() {
        let mut rng = blindseis_signal::stream(0, &[]);
        let size = |t: usize| f32::from(t >= 40) * if t < 300 { 0.02 } else { 1.0 };
        let trace: Vec<f32> = (0..800).map(|t| size(t) * rng.random_range(-1.0..1.0)).collect();
        assert_eq!(Conditions::new(8.0).origin(&trace), 40);
        for detrended_picks in [true, false] {
            let conditions =
                Conditions { from_first_arrival: true, detrended_picks, ..Conditions::new(8.0) };
            assert!(
                (300..304).contains(&conditions.origin(&trace)),
                "{}",
                conditions.origin(&trace)
            );
        }
    }
}
