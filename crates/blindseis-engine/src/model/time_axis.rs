//! The time axis that a model's samples are counted on.

use super::contents::{Contents, Model};
use crate::Survey;

impl Contents {
    /// Adds the start times of the `survey` that the model comes from, if they can change a result.
    pub(crate) fn starting_as(self, survey: &Survey) -> Self {
        let matters =
            |&[first, last]: &[f64; 2]| first < last || first != 0.0 && self.has_shot_time();
        let start_range_ms = survey.start_range_ms.filter(|_| !survey.has_varying_delays);
        Self { start_range_ms: start_range_ms.filter(matters), ..self }
    }

    /// Whether multiples or attenuation are counted from the time of the shot. No model before format 5 says so.
    fn has_shot_time(&self) -> bool {
        self.removes_multiples
            || self.conditions.as_ref().is_some_and(|found| found.shots.is_some())
    }
}

impl Model {
    /// The earliest and the latest start time of the axis on which this model takes the traces of a `survey`. Each trace
    /// is to be padded with zeros, so that it begins at the earliest and ends with a trace of the latest. `None` if
    /// they are taken as they are.
    pub fn start_range_ms(&self, survey: &Survey) -> Option<[f64; 2]> {
        let [earliest, latest] = survey.start_range_ms?;
        match self.contents.start_range_ms {
            Some([first, last]) => Some([first, last.max(latest)]),
            None => self.contents.has_shot_time().then_some([earliest, latest]),
        }
    }

    /// The zeros that put a trace of this many `samples`, which begins at `start_ms`, on the model's axis. A trace that
    /// begins after a few times its own length gets none, as in a run.
    pub(super) fn leading_zeros(&self, start_ms: f64, samples: usize) -> usize {
        let Some([first, _]) = self.contents.start_range_ms else { return 0 };
        let zeros = ((start_ms - first) / self.wavelet().dt_ms()).round() as usize;
        if zeros <= Survey::MAX_PADDING * samples { zeros } else { 0 }
    }
}
