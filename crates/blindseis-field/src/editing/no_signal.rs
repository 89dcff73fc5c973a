//! Finding the traces that hold only noise: a source that was off, a missed shot, an idle channel.
//!
//! Such a trace is as loud at one time as at another, far quieter than the events of the other traces, and unlike its neighbours.

use blindseis_signal::Section;
use blindseis_signal::samples::first_live;
use rayon::prelude::*;

use super::polarity::Sharpened;
use crate::numeric::percentile;

/// A trace's power is measured in this number of blocks, each of at least `MIN_BLOCK` samples. It takes half as many to judge it.
const BLOCKS: usize = 16;
const MIN_BLOCK: usize = 32;

/// The largest contrast of a steady trace: the power of its loudest block over that of a quiet one. A block of band-limited
/// noise has about ten degrees of freedom, which give a contrast of two to five.
const MAX_CONTRAST: f64 = 6.0;

/// The percentile of the traces that stands for those with signal. So up to nine in ten may lack it.
const PERCENTILE: usize = 90;

/// Where those have this contrast, as raw records do, being steady is a strong sign, and a trace need be only 13 dB under their
/// events. Elsewhere, as on a stack, it must be 30 dB under them, which is more than offset or coupling explains.
const RAW_CONTRAST: f64 = 5.0 * MAX_CONTRAST;
const MIN_DROP_IF_RAW: f64 = 20.0;
const MIN_DROP: f64 = 1000.0;

/// The largest fraction of the traces that are set aside which may be like a neighbour. Unrelated traces are so by chance.
const MAX_COHERENT: f64 = 0.1;

/// The fewest traces that show what is usual.
const MIN_TRACES: usize = 8;

/// The power of one trace, without its mutes and any DC offset.
struct Powers {
    loudest: f64,
    /// That of the block under which an eighth of them lie.
    quiet: f64,
    mean: f64,
}

/// The power below which a steady trace of this `sample` holds only noise.
pub(super) fn max_power(sample: &Section) -> f64 {
    let powers: Vec<Option<Powers>> = sample
        .data()
        .par_chunks(sample.samples())
        .map(|trace| Powers::of(trace, f64::MAX))
        .collect();
    let (loudest, contrasts): (Vec<f64>, Vec<f64>) =
        powers.iter().flatten().map(|powers| (powers.loudest, powers.contrast())).unzip();
    if loudest.len() < MIN_TRACES {
        return 0.0;
    }
    let is_raw = percentile(&contrasts, PERCENTILE) > RAW_CONTRAST;
    let limit = percentile(&loudest, PERCENTILE) / if is_raw { MIN_DROP_IF_RAW } else { MIN_DROP };

    // Weak signal, as at far offsets, may be steady too. It is like its neighbours, and the limit is lowered to spare it.
    let candidate = |(index, powers): (usize, &Option<Powers>)| {
        let power = powers.as_ref().filter(|powers| powers.is_noise(limit))?.mean;
        Some((power, is_like_a_neighbour(sample, index)))
    };
    let mut candidates: Vec<(f64, bool)> =
        powers.par_iter().enumerate().filter_map(candidate).collect();
    candidates.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut coherent, mut limit) =
        (candidates.iter().filter(|(_, is_like)| *is_like).count(), limit);
    while coherent as f64 > MAX_COHERENT * candidates.len() as f64
        && let Some((power, is_like)) = candidates.pop()
    {
        (coherent, limit) = (coherent - usize::from(is_like), 0.9 * power);
    }
    limit
}

/// Whether a `trace` is steady and weaker than `max_power`, but for its `spikes`.
pub(super) fn is_only_noise(trace: &[f32], spikes: &[usize], max_power: f64) -> bool {
    if !spikes.is_empty() {
        let mut without = trace.to_vec();
        spikes.iter().for_each(|&at| without[at] = trace[at - 1]);
        return is_only_noise(&without, &[], max_power);
    }
    Powers::of(trace, MAX_CONTRAST * max_power).is_some_and(|powers| powers.is_noise(max_power))
}

fn is_like_a_neighbour(sample: &Section, index: usize) -> bool {
    let own = Sharpened::of(sample.trace(index));
    let mut neighbours =
        [index.wrapping_sub(1), index + 1].into_iter().filter(|&at| at < sample.traces());
    neighbours.any(|at| own.is_like(&Sharpened::of(sample.trace(at))))
}

impl Powers {
    /// `None` if the `trace` is too short, or as soon as a block is louder than `max_power`.
    fn of(trace: &[f32], max_power: f64) -> Option<Self> {
        let live = &trace[first_live(trace)?..=trace.iter().rposition(|&y| y != 0.0)?];
        let mut powers = Vec::new();
        for block in live.chunks_exact((live.len() / BLOCKS).max(MIN_BLOCK)) {
            let sums =
                |(sum, squares), &y: &f32| (sum + f64::from(y), squares + f64::from(y).powi(2));
            let ((sum, squares), count) = (block.iter().fold((0.0, 0.0), sums), block.len() as f64);
            let power = squares / count - (sum / count).powi(2);
            if power > max_power {
                return None;
            }
            powers.extend((power > 0.0).then_some(power));
        }
        powers.sort_by(f64::total_cmp);
        (powers.len() >= BLOCKS / 2).then(|| Self {
            loudest: powers[powers.len() - 1],
            quiet: powers[powers.len() / 8],
            mean: powers.iter().sum::<f64>() / powers.len() as f64,
        })
    }

    fn contrast(&self) -> f64 {
        self.loudest / self.quiet
    }

    fn is_noise(&self, max_power: f64) -> bool {
        self.contrast() < MAX_CONTRAST && self.mean < max_power
    }
}
