//! What a model of raw shots holds besides the conditions of any line.

use blindseis_signal::Error;
use serde::{Deserialize, Serialize};

use crate::numeric::{ramp, within};

/// The fractions of noisy cells at which denoising starts and at which it is in full. The ramp keeps a small change in the
/// traces from switching it. Yilmaz's marine records 13, 24 and 30 give 0.007 to 0.018, and his land records 5, 25 and 35, which
/// have ground roll, give 0.025 to 0.05.
const EVIDENCE_ON_ONE_SHOT: [f64; 2] = [0.02, 0.03];

/// The same for a survey. After surface-consistent corrections its stations add no noisy cells, so half as many suffice.
const EVIDENCE_ON_A_SURVEY: [f64; 2] = [0.01, 0.015];

/// Between these fractions the noise comes to dominate the record. Yilmaz's record 25, with its wide cone, lies near the top.
const HEAVY_NOISE: [f64; 2] = [0.03, 0.06];

/// What was measured on raw shots. Their attenuation is counted from one time on all traces, since a reflection has been in
/// the earth since the shot, whenever its trace's first break came.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Shots {
    /// The sample at which travel time starts: that of the earliest first breaks.
    pub origin: usize,
    /// The fraction of the cells of time and frequency that stand 10 dB above the reflections.
    pub noisy_cells: f64,
    /// Whether the traces came from several shots, with surface-consistent corrections.
    pub is_survey: bool,
    /// The correlation of distant channels before their first breaks. It is high if they share their noise, as on fibre.
    pub common_mode: f64,
}

impl Shots {
    /// How clearly the traces hold ground roll or other noise above their reflections, from zero to one.
    pub fn evidence_of_noise(&self) -> f64 {
        let limits = if self.is_survey { EVIDENCE_ON_A_SURVEY } else { EVIDENCE_ON_ONE_SHOT };
        ramp(self.noisy_cells, limits)
    }

    /// Whether the traces may hold such noise, by the lowest threshold at which denoising ever starts.
    #[doc(hidden)]
    pub fn may_be_noisy(&self) -> bool {
        self.noisy_cells > EVIDENCE_ON_A_SURVEY[0]
    }

    /// How far that noise dominates the record, from zero to one.
    #[doc(hidden)]
    pub fn noise_dominance(&self) -> f64 {
        ramp(self.noisy_cells, HEAVY_NOISE)
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        within("the fraction of noisy cells", self.noisy_cells, 0.0..=1.0, "from 0 to 1")
    }
}
