//! Tracking the water bottom.
//!
//! Each trace is picked alone, so that a line can be cut anywhere. A wrong pick predicts multiples that are not
//! there, and the match then takes nothing.

use blindseis_field::Conditions;
use blindseis_signal::Section;
use blindseis_signal::samples::{energy, peak};
use serde::{Deserialize, Serialize};

use crate::taps::greatest;

/// Minimum time in the water, in periods. With less, the water bottom cannot be told from the start of the trace.
const MIN_WATER: f64 = 1.5;
/// Minimum power of a water bottom under a direct wave, over that of the loudest of the `LOOKBACK_PERIODS` before it.
/// Noise alone hardly ever gives that ratio, and nor does a bubble, whose pulses weaken.
const MIN_JUMP: f64 = 10.0;
const LOOKBACK_PERIODS: usize = 5;

/// How the water bottom is picked on every trace of a line.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Tracker {
    /// It is the first break, or the end of a mute that hides the water.
    FirstArrival,
    /// A direct wave arrives at this sample, and the water bottom is the greatest jump in power after it.
    AfterDirectWave(usize),
    /// The same, on the trace's second difference. That weakens the direct wave's bubble, which has only low frequencies.
    UnderBubble(usize),
}

impl Tracker {
    /// The ways to track these `traces`. Only the multiples can tell a direct wave from a water bottom, so all are
    /// tried.
    pub(crate) fn candidates(traces: &Section, period: f64) -> [Self; 3] {
        // A direct wave at the very top has no noise before it, so its first break may be picked early. Its peak is surer.
        let first_peak = |trace: &[f32]| {
            let start = first_arrival(trace, period);
            let end = trace.len().min(start + LOOKBACK_PERIODS * period as usize);
            greatest(start..end, |t| trace[t].abs().into()).unwrap_or(start)
        };
        // Where the water bottom is the stronger, it passes for the first arrival. So the earliest peak is taken.
        let live = traces.iter().filter(|trace| peak(trace) > 0.0);
        let direct = live.map(first_peak).min().unwrap_or(0);
        [Self::FirstArrival, Self::AfterDirectWave(direct), Self::UnderBubble(direct)]
    }

    /// The sample of the water bottom's first break, if the `trace` shows one.
    pub(crate) fn pick(self, trace: &[f32], period: f64) -> Option<usize> {
        let pick = match self {
            Self::FirstArrival => first_arrival(trace, period),
            Self::AfterDirectWave(start) => {
                start + greatest_jump(trace.get(start..)?, period as usize)?
            }
            Self::UnderBubble(start) => {
                let curvature = |[a, b, c]: &[f32; 3]| a - 2.0 * b + c;
                let sharpened: Vec<f32> =
                    trace.get(start..)?.array_windows().map(curvature).collect();
                // The bubble sets the period of the traces. Without it, they have about half of that.
                start + 1 + greatest_jump(&sharpened, (period as usize / 2).max(2))?
            }
        };
        (pick as f64 >= MIN_WATER * period).then_some(pick)
    }
}

fn first_arrival(trace: &[f32], period: f64) -> usize {
    let mut conditions = Conditions::new(period);
    conditions.from_first_arrival = true;
    conditions.origin(trace)
}

/// An STA/LTA pick: the first break in the period that most exceeds those before it.
fn greatest_jump(trace: &[f32], period: usize) -> Option<usize> {
    let powers: Vec<f64> = trace.chunks_exact(period).map(energy).collect();
    // The period just before is left out, since the onset may lie in it.
    let jump = |at: usize| {
        let before = powers[at.saturating_sub(LOOKBACK_PERIODS + 1)..at - 1]
            .iter()
            .copied()
            .fold(0.0, f64::max);
        if before > 0.0 { powers[at] / before } else { 0.0 }
    };
    let at = greatest(2..powers.len(), jump).filter(|&at| jump(at) >= MIN_JUMP)?;

    // The first break is where a third of the peak is reached, which is above the noise that such a jump allows.
    let near = &trace[(at - 1) * period..(at + 1) * period];
    let threshold = peak(near) / 3.0;
    Some((at - 1) * period + near.iter().position(|y| y.abs() >= threshold)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_water_bottom_is_found_under_a_louder_direct_wave_and_its_bubble() {
        let size = |t: usize| match t {
            4..12 => 20.0,
            36..44 => 8.0,
            68..76 => 2.0,
            203..211 => 4.0,
            211.. => 0.5,
            _ => 0.01,
        };
        let trace: Vec<f32> =
            (0..600).map(|t| if t % 8 < 4 { size(t) } else { -size(t) }).collect();
        assert_eq!(Tracker::AfterDirectWave(4).pick(&trace, 8.0), Some(203));
        assert_eq!(Tracker::AfterDirectWave(203).pick(&trace, 8.0), None);
        assert_eq!(Tracker::AfterDirectWave(900).pick(&trace, 8.0), None);

        let bubble = |(t, y): (usize, &f32)| y + 4.0 * (t as f32 / 6.0).sin();
        let ringing: Vec<f32> = trace.iter().enumerate().map(bubble).collect();
        assert_eq!(Tracker::AfterDirectWave(4).pick(&ringing, 8.0), None);
        assert!(matches!(Tracker::UnderBubble(4).pick(&ringing, 16.0), Some(202..=204)));
    }
}
