//! Keeping a shot's ground roll, air blast and first breaks out of what is measured.

use std::ops::Range;

use blindseis_signal::merit::median;
use blindseis_signal::samples::{first_live, runs_of_traces};
use blindseis_signal::{Error, Section};
use rayon::prelude::*;

use crate::Shots;
use crate::denoising::Background;
use crate::numeric::correlation;
use crate::record::arrival::earliest_arrival;

/// Channels this far apart share little of their ambient noise, unless the recorder puts it on all of them.
const DISTANT_TRACES: usize = 8;

/// The shortest quiet, in samples, on which their correlation is measured, and the fewest pairs that must have one.
const MIN_QUIET: usize = 32;
const MIN_PAIRS: usize = 5;

/// The `shots`, which have no hum and no gain, without the quiet before their first breaks and limited to the power of
/// their reflections. Returns what that showed too.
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
    let quiets: Vec<usize> = arrivals
        .iter()
        .map(|arrival| arrival.unwrap_or(0).saturating_sub(period as usize))
        .collect();

    let mut data = shots.data().to_vec();
    for (trace, &quiet) in data.chunks_mut(shots.samples()).zip(&quiets) {
        trace[..quiet].fill(0.0);
    }

    let origin = arrivals.iter().flatten().copied().min().unwrap_or(0);
    let background = Background::fit(&data, shots.samples(), origin, period);
    let found = Shots {
        origin,
        noisy_cells: background.as_ref().map_or(0.0, Background::noisy_share),
        is_survey,
        common_mode: common_mode(shots, &quiets),
    };
    if let Some(background) = background.filter(|_| found.evidence_of_noise() > 0.0) {
        background.limit(&mut data, found.evidence_of_noise() as f32);
    }
    Ok((shots.with_data(data)?, found))
}

/// The usual correlation of distant channels within their `quiets`, or zero if too few have one.
fn common_mode(shots: &Section, quiets: &[usize]) -> f64 {
    let of_pair = |near: usize| {
        let far = near + DISTANT_TRACES;
        let start = first_live(shots.trace(near))?.max(first_live(shots.trace(far))?);
        let quiet =
            Some(start..quiets[near].min(quiets[far])).filter(|quiet| quiet.len() >= MIN_QUIET)?;
        correlation(&shots.trace(near)[quiet.clone()], &shots.trace(far)[quiet])
    };
    let nears = |run: Range<usize>| run.start..run.end.saturating_sub(DISTANT_TRACES);
    let correlations: Vec<f64> =
        runs_of_traces(shots).into_iter().flat_map(nears).filter_map(of_pair).collect();
    if correlations.len() < MIN_PAIRS { 0.0 } else { median(correlations) }
}
