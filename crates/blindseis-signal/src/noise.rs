use serde::{Deserialize, Serialize};

use crate::{Error, require, spectrum};

/// Stationary Gaussian noise, white or coloured.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Vec<f64>", into = "Vec<f64>")]
pub struct Noise {
    power: Vec<f64>,
}

impl Noise {
    /// White noise.
    ///
    /// # Errors
    /// Unless the variance is positive.
    pub fn white(variance: f64) -> Result<Self, Error> {
        Self::coloured(vec![variance])
    }

    /// Noise with this power at even steps from zero to Nyquist, and straight lines between.
    /// A constant equals the variance.
    ///
    /// # Errors
    /// Unless there are values and all are positive.
    pub fn coloured(power: Vec<f64>) -> Result<Self, Error> {
        require("the length of the noise spectrum", 0.0, !power.is_empty(), "1 or more")?;
        power.iter().try_for_each(|&p| require("the noise power", p, p > 0.0, "above zero"))?;
        Ok(Self { power })
    }

    /// The noise with its power multiplied by `factor`.
    ///
    /// # Errors
    /// Unless the result is positive and finite.
    pub fn scaled(&self, factor: f64) -> Result<Self, Error> {
        Self::coloured(self.power.iter().map(|power| power * factor).collect())
    }

    /// Whether the spectrum is a single level.
    pub fn is_white(&self) -> bool {
        self.power.len() == 1
    }

    /// The variance of a sample.
    pub fn variance(&self) -> f64 {
        spectrum::mean(&self.power)
    }

    /// The power at each bin of a transform of even `size`.
    pub fn spectrum(&self, size: usize) -> Vec<f64> {
        spectrum::regrid(&self.power, size / 2 + 1)
    }
}

impl TryFrom<Vec<f64>> for Noise {
    type Error = Error;

    fn try_from(power: Vec<f64>) -> Result<Self, Error> {
        Self::coloured(power)
    }
}

impl From<Noise> for Vec<f64> {
    fn from(noise: Noise) -> Self {
        noise.power
    }
}
