//! Keeping stripes of noise out of the quiet start of a shot's trace.
//!
//! They arise in two ways where first breaks are far stronger than the noise and the picks of neighbours disagree. A trace
//! that is picked too early, or not at all, shows the filter's tails ahead of its first break. And trace mixing hands a
//! well-picked trace the noise of a neighbour whose AGC has raised it, which its own AGC then scales to the first break.

use blindseis_signal::Filter;
use blindseis_signal::samples::{energy, peak};

use crate::{TraceSolution, filters};

/// A sample of this fraction of the trace's peak is signal, whatever the pick says.
const STRONG: f32 = 0.1;
/// The maximum ratio of the output's energy, times the wavelet's, to the recorded energy. A reflector puts the whole wavelet
/// into the trace, so the ratio is about one at most for reflectors that are there.
const MAX_RATIO: f64 = 1.0;
/// A trace has a stripe if this many blocks pass that ratio by 20 dB. The side lobes of an ordinary first break, as on
/// Yilmaz's record 30, are weaker or fill only a block or two.
const MIN_STRIPE_BLOCKS: usize = 3;
const STRIPE_RATIO: f64 = 100.0;

/// The recorded samples of a trace, up to two periods before its first break or its first strong sample, whichever is later.
#[derive(Debug)]
pub(super) struct LeadIn {
    recorded: Vec<f32>,
    /// Two periods, in samples.
    block: usize,
}

impl LeadIn {
    pub(super) fn of(trace: &[f32], first_break: usize, period: f64) -> Self {
        let (threshold, block) = (STRONG * peak(trace), (2.0 * period) as usize);
        let first_strong = trace.iter().position(|y| y.abs() >= threshold).unwrap_or(0);
        let end = first_strong.max(first_break).saturating_sub(block);
        Self { recorded: trace[..end].to_vec(), block }
    }

    /// Replaces a stripe in the `solution` by the recorded samples through the `pre_break_filter`, as a right pick would have.
    pub(super) fn remove_stripe(
        &self,
        solution: &mut TraceSolution,
        wavelet_energy: f64,
        pre_break_filter: &Filter,
    ) {
        let ratios = self.energy_ratios(&solution.reflectivity, wavelet_energy);
        if ratios.iter().filter(|&&ratio| ratio > STRIPE_RATIO).count() < MIN_STRIPE_BLOCKS {
            return;
        }
        let mut quiet = self.recorded.clone();
        filters::within_live_runs(pre_break_filter, &self.recorded, &mut quiet);
        for t in (0..quiet.len()).filter(|t| ratios[t / self.block] > MAX_RATIO) {
            solution.reflectivity[t] = quiet[t];
            for uncertainty in [&mut solution.probability, &mut solution.deviation] {
                if let Some(value) = uncertainty.get_mut(t) {
                    *value = 0.0;
                }
            }
        }
    }

    /// For each block, the energy of the `output` times the wavelet's, over the recorded energy. It is zero in a mute.
    fn energy_ratios(&self, output: &[f32], wavelet_energy: f64) -> Vec<f64> {
        let ratio = |(recorded, output): (&[f32], &[f32])| {
            let available = energy(recorded);
            let needed = wavelet_energy * energy(&output[..recorded.len()]);
            if available > 0.0 { needed / available } else { 0.0 }
        };
        self.recorded.chunks(self.block).zip(output.chunks(self.block)).map(ratio).collect()
    }
}
