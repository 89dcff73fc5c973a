//! The slow gain that makes a recorded trace stationary. Without it, decay with time and uneven
//! traces would look like sparsity.

use blindseis_signal::merit::median;
use blindseis_signal::{Error, Outline, Section, spectrum};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::arrival::arrival_block;
use crate::blocks::{Blocks, over_trend, trend};
use crate::compat;
use crate::cues::Cues;

/// Power is measured in blocks, and smoothed over this many of them on each side.
const REACH: usize = 16;
/// A block this many times as strong as is usual near it is a burst, unless its neighbours have it.
const BURST: f64 = 40.0;
/// The log of early over late power above which a record counts as decaying. Sparse reflectivity
/// alone stays below it, and spreading as 1/t over two octaves of time passes it.
const DECAY: f64 = 2.0;

/// A gain that follows each trace's own amplitude, over about 20 dominant periods each way.
///
/// It cancels any smooth gain that the trace has had before. It starts at the first arrival, and stays
/// level through the quiet before that.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Balance {
    block_samples: std::num::NonZeroU16,
    /// Models of formats 1 and 2 have none, and a gain that does not take out the trend first.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    start: Option<Start>,
}

/// Where a gain starts to follow the trace.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Start {
    FirstArrival,
    FirstLiveSample,
}

/// The power of one trace in blocks. Muted blocks are zero.
struct Powers {
    /// The sample at which the first block starts.
    start: usize,
    blocks: Vec<f64>,
    /// The first block that is not the quiet before the first arrival.
    onset: usize,
}

impl Balance {
    /// For traces with a dominant period of `period` samples.
    pub fn for_period(period: f64) -> Self {
        let samples = Blocks::length_for(period) as u16;
        let block_samples = samples.try_into().unwrap_or(std::num::NonZeroU16::MIN);
        Self { block_samples, start: Some(Start::FirstArrival) }
    }

    /// For the dominant period of `sample`. Strong times would rule that, so it is measured after a first
    /// gain, made for a period that is usual. The gain starts at the first arrivals if there are any.
    ///
    /// # Errors
    /// If the traces are all zero or too short.
    #[doc(hidden)]
    pub fn for_sample(sample: &Section) -> Result<Self, Error> {
        const USUAL_PERIOD: f64 = 13.0;
        sample.require_live(Outline::MIN_SAMPLES)?;
        let few = sample.thinned((60_000 / sample.samples()).max(8))?;
        let even = Self::for_period(USUAL_PERIOD).prepare(&few)?;
        let outline = Outline::of(&even, None).or_else(|_| Outline::of(sample, None))?;
        let cues = Cues::of(sample, outline.period());
        Ok(Self::for_period(outline.period()).starting(cues.has_arrivals(cues.record().record)))
    }

    /// Whether it cancels a smooth gain, as only those of model format 3 and later do.
    #[doc(hidden)]
    pub fn is_detrended(self) -> bool {
        self.start.is_some()
    }

    /// The same, from each trace's first arrival or else from its first live sample. Where there are no first
    /// arrivals, a bright zone must not pass for one.
    pub(crate) fn starting(self, at_first_arrival: bool) -> Self {
        let start = if at_first_arrival { Start::FirstArrival } else { Start::FirstLiveSample };
        Self { start: self.start.and(Some(start)), ..self }
    }

    /// Whether amplitude drifts with time, or differs between traces, by more than sparse
    /// reflectivity alone would make it.
    pub fn is_needed(self, sample: &Section) -> bool {
        let (spread, drift) = self.unevenness(sample);
        // Recording makes amplitude decay, so growth is more likely the earth's own.
        spread > 0.7 || !(-4.0..DECAY).contains(&drift)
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

    /// `envelope² = trend × mean(power / trend)`, with the mean taken under a triangle.
    fn envelope_of(self, Powers { start, blocks, onset }: Powers, samples: usize) -> Vec<f32> {
        let loud = &blocks[onset..];
        let powers = if self.is_detrended() {
            let trend = trend(loud);
            let even = running_power(&over_trend(loud, &trend));
            across_mutes(trend.iter().zip(even).map(|(trend, even)| trend * even).collect())
        } else {
            running_power(loud)
        };
        let knots: Vec<f32> = powers.iter().map(|power| power.max(1e-70).sqrt() as f32).collect();

        // Knots lie at the middles of blocks. Before the onset the gain stays as it is there.
        let block = self.block();
        let mut envelope = vec![knots[knots.len() - 1]; samples];
        let (before, after) =
            envelope.split_at_mut((start + onset * block + block / 2).min(samples));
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
        powers.start + powers.onset.saturating_sub(3) * self.block()
    }

    fn block(self) -> usize {
        self.block_samples.get().into()
    }

    fn all_powers(self, sample: &Section) -> Vec<Powers> {
        sample.data().par_chunks(sample.samples()).map(|trace| self.aligned_powers(trace)).collect()
    }

    fn powers(self, trace: &[f32]) -> Powers {
        let Some(from) = self.start else { return self.aligned_powers(trace) };
        let Blocks { start, powers, .. } = Blocks::of(trace, self.block());
        let arrival = (from == Start::FirstArrival).then(|| arrival_block(&powers)).flatten();
        Powers { start, onset: arrival.map_or(0, |pick| pick.at), blocks: powers }
    }

    /// In blocks from the first sample, which are at the same times on every trace.
    fn aligned_powers(self, trace: &[f32]) -> Powers {
        let power = |block: &[f32]| {
            block.iter().map(|&y| f64::from(y).powi(2)).sum::<f64>() / block.len() as f64
        };
        let blocks: Vec<f64> = trace.chunks(self.block()).map(power).collect();
        Powers { start: 0, onset: compat::onset(&blocks), blocks }
    }
}

/// The mean of the live `powers` under a triangle, and no less than a thousandth of their median.
fn running_power(powers: &[f64]) -> Vec<f64> {
    let live: Vec<f64> = powers.iter().map(|&power| f64::from(power > 0.0)).collect();
    let shares = if live.contains(&0.0) { spectrum::smooth(&live, REACH) } else { live };
    let smoothed = spectrum::smooth(powers, REACH).into_iter().zip(shares);
    let means: Vec<f64> = smoothed.map(|(power, live)| power / live).collect();
    // The median is slow to find, and cannot matter unless a mean is this far under the greatest power.
    let most = 1e-3 * powers.iter().copied().fold(0.0, f64::max);
    if means.iter().all(|&mean| mean > most) {
        return means;
    }
    let least = 1e-3 * median(powers.iter().copied().filter(|&power| power > 0.0));
    means.iter().map(|mean| mean.max(least)).collect()
}

/// Gives each muted block the power of the nearest live one, or else that before it.
fn across_mutes(mut powers: Vec<f64>) -> Vec<f64> {
    for at in 1..powers.len() {
        if powers[at] == 0.0 {
            let next = powers.get(at + 1).copied().filter(|&next| next > 0.0);
            powers[at] = next.unwrap_or(powers[at - 1]);
        }
    }
    powers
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
    fn a_smooth_gain_and_zeros_around_a_trace_cancel() {
        let trace = decayed(&Scenario::Marine.draw(1).unwrap().traces).trace(3)[100..].to_vec();
        let balanced = |trace: &[f32]| -> Vec<f32> {
            let envelope = Balance::for_period(8.0).starting(false).envelope(trace);
            trace.iter().zip(envelope).map(|(y, level)| y / level).collect()
        };
        let plain = balanced(&trace);
        let gained: Vec<f32> = trace.iter().zip(100..).map(|(y, t)| y * (t * t) as f32).collect();
        // The gain rises 56-fold. What is left of it is the curvature of its logarithm, mostly at the start.
        for (t, (gained, plain)) in balanced(&gained).iter().zip(&plain).enumerate() {
            assert!((gained / plain - 1.0).abs() < if t < 60 { 0.35 } else { 0.05 }, "{t}");
        }
        let padded = [&[0.0; 37][..], &trace, &[0.0; 90]].concat();
        assert!(
            balanced(&padded)[37..]
                .iter()
                .zip(&plain)
                .all(|(padded, plain)| (padded / plain - 1.0).abs() < 0.01)
        );
    }

    #[test]
    fn the_gain_of_an_earlier_model_is_still_the_plain_running_power() {
        let stored = Balance { block_samples: 10.try_into().unwrap(), start: None };
        let trace: Vec<f32> = (0..800).map(|t| (-(t as f32) / 300.0).exp()).collect();
        let weight = |t: usize| 17_usize.saturating_sub((t / 10).abs_diff(40)) as f32;
        let power = (0..800).map(|t| weight(t) * trace[t].powi(2)).sum::<f32>()
            / (0..800).map(weight).sum::<f32>();
        assert!((stored.envelope(&trace)[405] / power.sqrt() - 1.0).abs() < 1e-4);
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
