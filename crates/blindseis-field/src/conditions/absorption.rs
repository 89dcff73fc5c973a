//! Constant-Q attenuation.

use std::f64::consts::PI;
use std::fmt;
use std::str::FromStr;

use blindseis_signal::fft::Complex64;
use blindseis_signal::{Error, require};
use serde::{Deserialize, Serialize};

use crate::numeric::within;

/// The gain limit of inverse Q filtering, in nepers (26 dB). Past that, a wavelet from later in the trace holds only noise.
const MAX_BOOST: f64 = 3.0;

/// What to do about attenuation. As text or JSON it is `auto`, `off` or a number.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", expecting = "\"auto\", \"off\" or a number")]
#[non_exhaustive]
pub enum Q {
    /// Estimate it, and use it if it is significant.
    #[default]
    Auto,
    /// Take the earth as lossless.
    Off,
    /// Use this quality factor.
    #[serde(untagged)]
    Value(f64),
}

impl FromStr for Q {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.trim() {
            "auto" => Ok(Self::Auto),
            "off" => Ok(Self::Off),
            number => number.parse().map(Self::Value).map_err(|_| "give auto, off or a number"),
        }
    }
}

/// Constant-Q attenuation after travel time `t`: `exp(-π f t / Q)` in amplitude and, with dispersion, `2 f t ln(f / f₀) / Q` in
/// phase (Kolsky and Futterman's law).
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Absorption {
    q: f64,
    /// The reference frequency `f₀`, which is not delayed, or `None` for no dispersion.
    steady_hz: Option<f64>,
    /// The fraction of the dispersion that is left in, if it is in doubt whether processing has corrected it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    dispersion: Option<f64>,
}

impl Absorption {
    /// The values that Q may have. Loose soil has about 5, and above the top nothing is lost.
    pub const RANGE: std::ops::RangeInclusive<f64> = 5.0..=1e5;

    /// Attenuation with quality factor `q`. With a reference frequency, `steady_hz`, it also disperses, as it does until
    /// processing corrects the phase.
    ///
    /// # Errors
    /// If `q` is outside [`RANGE`](Self::RANGE) or the frequency is not positive.
    pub fn new(q: f64, steady_hz: Option<f64>) -> Result<Self, Error> {
        let absorption = Self { q, steady_hz, dispersion: None };
        absorption.validate().map(|()| absorption)
    }

    /// The same loss with a `fraction` of its dispersion, from zero to one, about the reference frequency `steady_hz`.
    ///
    /// # Errors
    /// If the frequency is not positive or the fraction is out of range.
    pub fn dispersed(self, fraction: f64, steady_hz: f64) -> Result<Self, Error> {
        let steady_hz = (fraction != 0.0).then_some(steady_hz);
        let dispersion = (fraction != 0.0 && fraction != 1.0).then_some(fraction);
        let absorption = Self { steady_hz, dispersion, ..self };
        absorption.validate().map(|()| absorption)
    }

    /// The reference frequency, if there is dispersion. Lower frequencies arrive later.
    pub fn steady_hz(&self) -> Option<f64> {
        self.steady_hz
    }

    /// The quality factor.
    pub fn q(&self) -> f64 {
        self.q
    }

    /// Whether the phase changes as well as the amplitude.
    pub fn disperses(&self) -> bool {
        self.steady_hz.is_some()
    }

    /// The factor on a wave of frequency `hz` after `travel_ms`, which may be negative.
    pub fn factor(&self, hz: f64, travel_ms: f64) -> Complex64 {
        let cycles_over_q = hz * travel_ms / 1000.0 / self.q;
        // The lower bound keeps the far end of the band from underflowing to nothing.
        let log_amplitude = (-PI * cycles_over_q).clamp(-100.0, MAX_BOOST);
        let dispersion = match self.steady_hz {
            Some(steady_hz) if hz > 0.0 => (hz / steady_hz).ln() * self.dispersion.unwrap_or(1.0),
            _ => 0.0,
        };
        Complex64::from_polar(log_amplitude.exp(), 2.0 * cycles_over_q * dispersion)
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        within("Q", self.q, Self::RANGE, "from 5 to 100000")?;
        let fraction = self.dispersion.unwrap_or(1.0);
        within("the fraction of dispersion", fraction, 0.0..=1.0, "from 0 to 1")?;
        let hz = self.steady_hz.unwrap_or(1.0);
        require("the frequency of no dispersion", hz, (1e-12..1e15).contains(&hz), "above zero")
    }
}

impl fmt::Display for Absorption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.steady_hz, self.dispersion) {
            (None, _) => write!(f, "Q {:.0}, no dispersion", self.q),
            (_, None) => write!(f, "Q {:.0}, with dispersion", self.q),
            (_, Some(fraction)) => {
                write!(f, "Q {:.0}, with {:.0}% of its dispersion", self.q, 100.0 * fraction)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::fft;

    #[test]
    fn dispersion_makes_the_pulse_causal() {
        let early_fraction = |steady_hz: Option<f64>| {
            let absorption = Absorption::new(50.0, steady_hz).unwrap();
            let bins = (0..=512).map(|k| absorption.factor(f64::from(k) * 500.0 / 512.0, 1000.0));
            let pulse = fft::inverse(bins, 1024);
            let energy = |part: &[f64]| part.iter().map(|x| x * x).sum::<f64>();
            energy(&pulse[512..]) / energy(&pulse)
        };
        assert!(early_fraction(None) > 0.4 && early_fraction(Some(500.0)) < 1e-4);
    }
}
