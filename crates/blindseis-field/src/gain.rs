//! The slow gain that makes a recorded trace stationary. Without it, decay with time and uneven
//! traces would look like sparsity.

use blindseis_signal::merit::median;
use blindseis_signal::{Error, Section, spectrum};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// Power is measured in blocks, and smoothed over this many of them on each side.
const REACH: usize = 16;
/// A block this many times as strong as is usual near it is a burst, unless its neighbours have it.
const BURST: f64 = 40.0;
/// The log of early over late power above which a record counts as decaying. Sparse reflectivity
/// alone stays below it, and spreading as 1/t over two octaves of time passes it.
const DECAY: f64 = 2.0;

/// A gain that follows each trace's own amplitude, over about 20 dominant periods each way.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Balance {
    block_samples: std::num::NonZeroU16,
}

/// The power of one trace in blocks. Muted blocks are zero.
struct Powers {
    blocks: Vec<f64>,
    /// The first block that is not the quiet before the first arrival.
    onset: usize,
}

impl Balance {
    /// For traces with a dominant period of `period` samples.
    pub fn for_period(period: f64) -> Self {
        let samples = (20.0 * period / REACH as f64).clamp(8.0, 128.0) as u16;
        Self { block_samples: samples.try_into().unwrap_or(std::num::NonZeroU16::MIN) }
    }

    /// Whether amplitude drifts with time, or differs between traces, by more than sparse
    /// reflectivity alone would make it.
    pub fn is_needed(self, sample: &Section) -> bool {
        let (spread, drift) = self.unevenness(sample);
        // Recording makes amplitude decay, so growth is more likely the earth's own.
        spread > 0.7 || !(-4.0..DECAY).contains(&drift)
    }

    /// Whether amplitude decays with time, as it does until processing restores it.
    pub(crate) fn decays(self, sample: &Section) -> bool {
        self.unevenness(sample).1 >= DECAY
    }

    /// The deviation of the traces' log power, and how much greater it is early than late.
    fn unevenness(self, sample: &Section) -> (f64, f64) {
        let (mut levels, mut drifts) = (Vec::new(), Vec::new());
        for powers in self.all_powers(sample) {
            let live: Vec<f64> =
                powers.blocks[powers.onset..].iter().copied().filter(|&p| p > 0.0).collect();
            let level = |blocks: &[f64]| (blocks.iter().sum::<f64>() / blocks.len() as f64).ln();
            levels.extend((!live.is_empty()).then(|| level(&live)));
            if live.len() >= 2 * REACH {
                let (early, late) = live.split_at(live.len() / 2);
                drifts.push(level(early) - level(late));
            }
        }
        let usual = median(levels.iter().copied());
        let spread =
            levels.iter().map(|level| (level - usual).powi(2)).sum::<f64>() / levels.len() as f64;
        (spread.sqrt(), median(drifts))
    }

    /// What to divide each sample of `trace` by. It is never zero.
    pub fn envelope(self, trace: &[f32]) -> Vec<f32> {
        self.envelope_of(self.powers(trace), trace.len())
    }

    fn envelope_of(self, Powers { blocks, onset }: Powers, samples: usize) -> Vec<f32> {
        let live: Vec<f64> = blocks[onset..].iter().map(|&p| f64::from(p > 0.0)).collect();
        let shares = if live.contains(&0.0) { spectrum::smooth(&live, REACH) } else { live };
        let smoothed = spectrum::smooth(&blocks[onset..], REACH).into_iter().zip(shares);
        let powers: Vec<f64> = smoothed.map(|(power, live)| power / live).collect();
        // The median is slow to find, and cannot matter unless a power is this far under the greatest.
        let most = 1e-3 * blocks.iter().fold(0.0, |most: f64, &power| most.max(power));
        let needed = !powers.iter().all(|&power| power > most);
        let usual =
            if needed { median(blocks[onset..].iter().copied().filter(|&p| p > 0.0)) } else { 0.0 };
        let knots: Vec<f32> =
            powers.iter().map(|power| power.max(1e-3 * usual).max(1e-70).sqrt() as f32).collect();

        // Knots lie at the middles of blocks. Before the onset the gain stays as it is there.
        let block = self.block();
        let mut envelope = vec![knots[knots.len() - 1]; samples];
        let (before, after) = envelope.split_at_mut((onset * block + block / 2).min(samples));
        before.fill(knots[0]);
        for (ramp, pair) in after.chunks_mut(block).zip(knots.windows(2)) {
            let slope = (pair[1] - pair[0]) / block as f32;
            ramp.iter_mut().zip(0..).for_each(|(level, t)| *level = pair[0] + slope * t as f32);
        }
        envelope
    }

    /// The traces as estimators should see them: balanced, with bursts of noise and the quiet
    /// before the first arrival muted.
    ///
    /// # Errors
    /// If the result overflows.
    pub fn prepare(self, sample: &Section) -> Result<Section, Error> {
        let mut data = self.mute_bursts(sample);
        data.par_chunks_mut(sample.samples()).for_each(|trace| {
            let powers = self.powers(trace);
            let (quiet, envelope) = (self.quiet_of(&powers), self.envelope_of(powers, trace.len()));
            trace[..quiet].fill(0.0);
            trace.iter_mut().zip(envelope).for_each(|(y, e)| *y /= e);
        });
        sample.with_data(data)
    }

    /// The traces, end to end, with zeros where one is far stronger than it and its neighbours are
    /// at about that time.
    pub(crate) fn mute_bursts(self, sample: &Section) -> Vec<f32> {
        let block = self.block();
        let powers = self.all_powers(sample);
        let mut data = sample.data().to_vec();
        data.par_chunks_mut(sample.samples()).enumerate().for_each(|(index, trace)| {
            for (at, excess) in powers[index].bursts() {
                let neighbours = [index.wrapping_sub(1), index + 1]
                    .into_iter()
                    .filter_map(|other| powers.get(other));
                let around = at.saturating_sub(2)..powers[index].blocks.len().min(at + 3);
                let mut near = neighbours
                    .flat_map(|other| around.clone().map(|at| other.excess(at)))
                    .peekable();
                if near.peek().is_some() && near.all(|other| other < excess / 10.0) {
                    let end = trace.len().min((at + 2) * block);
                    trace[at.saturating_sub(1) * block..end].fill(0.0);
                }
            }
        });
        data
    }

    /// The number of leading samples that lie well before the first arrival.
    pub fn quiet(self, trace: &[f32]) -> usize {
        self.quiet_of(&self.powers(trace))
    }

    fn quiet_of(self, powers: &Powers) -> usize {
        powers.onset.saturating_sub(3) * self.block()
    }

    fn block(self) -> usize {
        self.block_samples.get().into()
    }

    fn all_powers(self, sample: &Section) -> Vec<Powers> {
        sample.data().par_chunks(sample.samples()).map(|trace| self.powers(trace)).collect()
    }

    fn powers(self, trace: &[f32]) -> Powers {
        let power = |block: &[f32]| {
            block.iter().map(|&y| f64::from(y).powi(2)).sum::<f64>() / block.len() as f64
        };
        let blocks: Vec<f64> = trace.chunks(self.block()).map(power).collect();
        let mut live: Vec<f64> = blocks.iter().copied().filter(|&p| p > 0.0).collect();
        let rank = live.len() * 4 / 5;
        let strong = if live.is_empty() {
            0.0
        } else {
            *live.select_nth_unstable_by(rank, f64::total_cmp).1
        };
        Powers { onset: blocks.iter().position(|&p| p > 0.03 * strong).unwrap_or(0), blocks }
    }
}

impl Powers {
    /// The live blocks near block `at`.
    fn near(&self, at: usize) -> impl Iterator<Item = f64> {
        let near = at.saturating_sub(REACH / 2)..self.blocks.len().min(at + REACH / 2 + 1);
        self.blocks[near].iter().copied().filter(|&p| p > 0.0)
    }

    /// A block's power over the median near it.
    fn excess(&self, at: usize) -> f64 {
        if self.blocks[at] > 0.0 { self.blocks[at] / median(self.near(at)) } else { 0.0 }
    }

    /// The blocks whose excess is that of a burst, with that excess.
    fn bursts(&self) -> impl Iterator<Item = (usize, f64)> {
        // The least power is quicker to find than the median, and rules out most blocks.
        let least = self
            .blocks
            .iter()
            .fold(f64::MAX, |least, &p| if p > 0.0 { least.min(p) } else { least });
        let possible = move |&at: &usize| {
            self.blocks[at] > BURST * least
                && self.near(at).any(|power| self.blocks[at] > BURST * power)
        };
        (0..self.blocks.len())
            .filter(possible)
            .map(|at| (at, self.excess(at)))
            .filter(|&(_, excess)| excess > BURST)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::synth::Scenario;

    fn decayed(section: &Section) -> Section {
        let samples = section.samples();
        let data = section
            .data()
            .iter()
            .enumerate()
            .map(|(at, y)| y * (-((at % samples) as f32) / 150.0).exp());
        section.with_data(data.collect()).unwrap()
    }

    #[test]
    fn only_sections_that_drift_need_a_gain() {
        let balance = Balance::for_period(8.0);
        for scenario in Scenario::ALL {
            assert!(!balance.is_needed(&scenario.draw(1).unwrap().traces), "{scenario:?}");
        }
        let raw = decayed(&Scenario::Marine.draw(1).unwrap().traces);
        assert!(balance.is_needed(&raw));
        assert!(!balance.is_needed(&balance.prepare(&raw).unwrap()));
    }

    #[test]
    fn a_burst_is_muted_but_a_strong_reflector_is_not() {
        let mut data = decayed(&Scenario::Marine.draw(1).unwrap().traces).into_data();
        data[5 * 750 + 600..][..10].fill(10.0);
        data.chunks_mut(750).for_each(|trace| trace[400] = 20.0);
        let prepared =
            Balance::for_period(8.0).prepare(&Section::new(data, 750, 4.0).unwrap()).unwrap();
        assert_eq!(prepared.trace(5)[605], 0.0);
        assert!(prepared.iter().all(|trace| trace[400] > 1.0));
    }
}
