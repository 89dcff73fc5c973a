//! Keeping a shot's ground roll, air blast and first breaks out of what is measured.

use std::ops::Range;

use blindseis_signal::merit::median;
use blindseis_signal::samples::{first_live, live_trace_ranges};
use blindseis_signal::{Error, Section};
use rayon::prelude::*;

use crate::Shots;
use crate::denoising::Background;
use crate::numeric::correlation;
use crate::record::arrival::earliest_arrival;

/// Channels this far apart share little of their ambient noise, unless the recorder puts it on all of them.
const DISTANT_TRACES: usize = 8;

/// The minimum length of pre-first-break noise, in samples, and the minimum number of pairs that have it. With less, chance
/// would decide the correlation.
const MIN_NOISE_SAMPLES: usize = 32;
const MIN_PAIRS: usize = 5;

/// Mutes the pre-first-break noise of `shots`, which have no hum and no AGC, and limits them to the power of their reflections.
/// Also returns what was measured on them.
pub(super) fn only_reflections(
    shots: &Section,
    period: f64,
    is_survey: bool,
) -> Result<(Section, Shots), Error> {
    let pick = |trace: &[f32]| {
        first_live(trace).map(|live| earliest_arrival(trace, period).unwrap_or(live))
    };
    let arrivals: Vec<Option<usize>> = shots.data().par_chunks(shots.samples()).map(pick).collect();
    // A period is left before each pick, so that the mute cuts into no first break.
    let noise_ends: Vec<usize> = arrivals
        .iter()
        .map(|arrival| arrival.unwrap_or(0).saturating_sub(period as usize))
        .collect();

    let mut data = shots.data().to_vec();
    for (trace, &noise) in data.chunks_mut(shots.samples()).zip(&noise_ends) {
        trace[..noise].fill(0.0);
    }

    let origin = arrivals.iter().flatten().copied().min().unwrap_or(0);
    let background = Background::fit(&data, shots.samples(), origin, period);
    let found = Shots {
        origin,
        noisy_cells: background.as_ref().map_or(0.0, Background::noisy_fraction),
        is_survey,
        common_mode: common_mode(shots, &noise_ends),
    };
    if let Some(background) = background.filter(|_| found.evidence_of_noise() > 0.0) {
        background.limit(&mut data, found.evidence_of_noise() as f32);
    }
    Ok((shots.with_data(data)?, found))
}

/// The median correlation of distant channels before their `noise_ends`, or zero if too few have enough noise.
fn common_mode(shots: &Section, noise_ends: &[usize]) -> f64 {
    let of_pair = |near: usize| {
        let far = near + DISTANT_TRACES;
        let start = first_live(shots.trace(near))?.max(first_live(shots.trace(far))?);
        let noise = Some(start..noise_ends[near].min(noise_ends[far]))
            .filter(|noise| noise.len() >= MIN_NOISE_SAMPLES)?;
        correlation(&shots.trace(near)[noise.clone()], &shots.trace(far)[noise])
    };
    let nears = |run: Range<usize>| run.start..run.end.saturating_sub(DISTANT_TRACES);
    let correlations: Vec<f64> =
        live_trace_ranges(shots).into_iter().flat_map(nears).filter_map(of_pair).collect();
    if correlations.len() < MIN_PAIRS { 0.0 } else { median(correlations) }
}
