//! Automatic gain control (AGC) with a long window, which makes a recorded trace stationary. Without it, decay with time and
//! uneven traces would look like sparsity.

use std::ops::Range;

use blindseis_signal::merit::median;
use blindseis_signal::{Error, Outline, Section, spectrum};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::bursts;
use super::envelope::Envelope;
use crate::numeric::percentile;
use crate::record::arrival::arrival_block;
use crate::record::blocks::{Blocks, over_trend, trend};
use crate::record::cues::Cues;

/// The half-width over which power is smoothed, in blocks. It is 20 dominant periods.
const SMOOTHING_BLOCKS: usize = 16;
/// The maximum standard deviation of log power among traces that need no AGC. It is 3 dB.
const MAX_SPREAD: f64 = 0.7;
/// The range of `ln(early power / late power)` that needs no AGC. Sparse reflectivity stays under its top, and 1/t spreading
/// over two octaves of time passes it. Recording causes decay, so growth is more likely geology and is allowed more.
const STEADY_DECAY: Range<f64> = -4.0..2.0;

/// A reversible AGC, which follows each trace's own amplitude over about 20 dominant periods each way.
///
/// It cancels any smooth gain that the trace has had before. It starts at the first break, and stays level through the noise
/// before that.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Balance {
    block_samples: std::num::NonZeroU16,
    /// `None` in models of formats 1 and 2, whose AGC does not take out the trend first.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    start: Option<Start>,
}

/// Where the AGC starts to follow the trace.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Start {
    FirstArrival,
    FirstLiveSample,
}

/// The power of one trace, and where the AGC starts to follow it.
struct Powers {
    blocks: Blocks,
    /// The first block after the pre-first-break noise.
    onset: usize,
}

impl Balance {
    /// For traces with a dominant period of `period` samples.
    pub fn for_period(period: f64) -> Self {
        let samples = Blocks::length_for(period) as u16;
        let block_samples = samples.try_into().unwrap_or(std::num::NonZeroU16::MIN);
        Self { block_samples, start: Some(Start::FirstArrival) }
    }

    /// The AGC for the dominant period of `sample`. Strong arrivals would dominate that period, so it is measured after a first
    /// AGC for a typical one. The AGC starts at the first breaks if there are any.
    ///
    /// # Errors
    /// If the traces are all zero or too short.
    pub fn for_sample(sample: &Section) -> Result<Self, Error> {
        const USUAL_PERIOD: f64 = 13.0;
        sample.require_live(Outline::MIN_SAMPLES)?;
        let few = sample.thinned((60_000 / sample.samples()).max(8))?;
        let even = Self::for_period(USUAL_PERIOD).prepare(&few)?;
        let outline = Outline::of(&even, None).or_else(|_| Outline::of(sample, None))?;
        let has_arrivals = Cues::of(sample, outline.period()).has_arrivals(None);
        Ok(Self::for_period(outline.period()).starting_at_first_break(has_arrivals))
    }

    /// Whether it cancels a smooth gain, as only those of model format 3 and later do.
    pub fn is_detrended(self) -> bool {
        self.start.is_some()
    }

    /// The same AGC, starting at each trace's first break or else at its first live sample. Choose the latter if there are no
    /// first breaks, so that a bright zone cannot pass for one.
    pub fn starting_at_first_break(self, at_first_arrival: bool) -> Self {
        let start = if at_first_arrival { Start::FirstArrival } else { Start::FirstLiveSample };
        Self { start: self.start.and(Some(start)), ..self }
    }

    /// Whether amplitude drifts with time, or differs between traces, by more than sparse
    /// reflectivity alone would make it.
    pub fn is_needed(self, sample: &Section) -> bool {
        let log_mean = |powers: &[f64]| (powers.iter().sum::<f64>() / powers.len() as f64).ln();
        let (mut log_powers, mut decays) = (Vec::new(), Vec::new());
        let traces = sample.data().par_chunks(sample.samples());
        for powers in traces.map(|trace| self.plain_powers(trace)).collect::<Vec<_>>() {
            let live: Vec<f64> =
                powers.loud().iter().copied().filter(|&power| power > 0.0).collect();
            if !live.is_empty() {
                log_powers.push(log_mean(&live));
            }
            if live.len() >= 2 * SMOOTHING_BLOCKS {
                let (early, late) = live.split_at(live.len() / 2);
                decays.push(log_mean(early) - log_mean(late));
            }
        }
        let usual = median(log_powers.iter().copied());
        let squares: f64 = log_powers.iter().map(|log| (log - usual).powi(2)).sum();
        let spread = (squares / log_powers.len() as f64).sqrt();
        spread > MAX_SPREAD || !STEADY_DECAY.contains(&median(decays))
    }

    /// What to divide each sample of `trace` by. It is never zero.
    pub fn envelope(self, trace: &[f32]) -> Vec<f32> {
        self.envelope_in_blocks(trace).sampled(trace.len())
    }

    /// The same envelope with one value for each block, which saves memory.
    #[doc(hidden)]
    pub fn envelope_in_blocks(self, trace: &[f32]) -> Envelope {
        self.envelope_of(&self.powers(trace))
    }

    /// The traces as a stationary estimator should see them: after AGC, with noise bursts and the pre-first-break noise muted.
    /// [`Prepared`](crate::Prepared) keeps the latter.
    ///
    /// # Errors
    /// If the result overflows.
    pub fn prepare(self, sample: &Section) -> Result<Section, Error> {
        let mut data = self.mute_bursts(sample);
        data.par_chunks_mut(sample.samples()).for_each(|trace| {
            let powers = self.powers(trace);
            trace[..powers.noise_samples()].fill(0.0);
            self.envelope_of(&powers).divide(trace);
        });
        sample.with_data(data)
    }

    /// The traces, end to end, without their [`bursts`].
    pub(crate) fn mute_bursts(self, sample: &Section) -> Vec<f32> {
        bursts::muted(sample, self.block())
    }

    /// The length of the pre-first-break noise: the number of leading samples that lie well before the first break.
    pub fn quiet(self, trace: &[f32]) -> usize {
        self.powers(trace).noise_samples()
    }

    /// `envelope² = trend × mean(power / trend)`, with the mean taken under a triangle.
    fn envelope_of(self, powers: &Powers) -> Envelope {
        let smooth = if self.is_detrended() {
            let trend = trend(powers.loud());
            let even = running_power(&over_trend(powers.loud(), &trend));
            across_mutes(trend.iter().zip(even).map(|(trend, even)| trend * even).collect())
        } else {
            running_power(powers.loud())
        };
        let amplitudes = smooth.iter().map(|power| power.max(1e-70).sqrt() as f32).collect();
        let block = self.block();
        let first_middle = powers.blocks.start + powers.onset * block + block / 2;
        Envelope { amplitudes, first_middle, block }
    }

    fn block(self) -> usize {
        self.block_samples.get().into()
    }

    fn powers(self, trace: &[f32]) -> Powers {
        let Some(start) = self.start else { return self.plain_powers(trace) };
        let blocks = Blocks::of(trace, self.block());
        let onset = match start {
            Start::FirstArrival => arrival_block(&blocks.powers).map_or(0, |pick| pick.at),
            Start::FirstLiveSample => 0,
        };
        Powers { blocks, onset }
    }

    /// The powers, with an onset that goes by amplitude and so changes with a gain. That suits the test of whether AGC is
    /// needed, and it is the AGC of formats 1 and 2.
    fn plain_powers(self, trace: &[f32]) -> Powers {
        let blocks = Blocks::aligned(trace, self.block());
        Powers { onset: first_loud_block(&blocks.powers), blocks }
    }
}

impl Powers {
    /// The power of each block from the onset on.
    fn loud(&self) -> &[f64] {
        &self.blocks.powers[self.onset..]
    }

    /// The samples up to three blocks before the onset.
    fn noise_samples(&self) -> usize {
        self.blocks.start + self.onset.saturating_sub(3) * self.blocks.length
    }
}

/// The first block with over 3% of the power that a fifth of the live blocks exceed.
fn first_loud_block(powers: &[f64]) -> usize {
    let live: Vec<f64> = powers.iter().copied().filter(|&power| power > 0.0).collect();
    if live.is_empty() {
        return 0;
    }
    let strong = percentile(&live, 80);
    powers.iter().position(|&power| power > 0.03 * strong).unwrap_or(0)
}

/// The mean of the live `powers` under a triangle, and no less than a thousandth of their median.
fn running_power(powers: &[f64]) -> Vec<f64> {
    let live: Vec<f64> = powers.iter().map(|&power| f64::from(power > 0.0)).collect();
    let fractions =
        if live.contains(&0.0) { spectrum::smooth(&live, SMOOTHING_BLOCKS) } else { live };
    let smoothed = spectrum::smooth(powers, SMOOTHING_BLOCKS).into_iter().zip(fractions);
    let means: Vec<f64> = smoothed.map(|(power, live)| power / live).collect();
    // The median is slow to find, and cannot matter unless a mean is this far under the greatest power.
    let max_floor = 1e-3 * powers.iter().copied().fold(0.0, f64::max);
    if means.iter().all(|&mean| mean > max_floor) {
        return means;
    }
    let floor = 1e-3 * median(powers.iter().copied().filter(|&power| power > 0.0));
    means.iter().map(|mean| mean.max(floor)).collect()
}

/// Gives each muted block the power of the next one if that is live, and otherwise of the one before.
fn across_mutes(mut powers: Vec<f64>) -> Vec<f64> {
    for at in 1..powers.len() {
        if powers[at] == 0.0 {
            let next = powers.get(at + 1).copied().filter(|&next| next > 0.0);
            powers[at] = next.unwrap_or(powers[at - 1]);
        }
    }
    powers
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
            let envelope = Balance::for_period(8.0).starting_at_first_break(false).envelope(trace);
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
