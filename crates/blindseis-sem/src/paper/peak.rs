//! The papers' two rules for where the wavelet's peak lies in its support.
//!
//! SEM started from a spike ends with the peak at that spike. If the position is wrong, the support
//! cuts off one end of the wavelet.

use blindseis_signal::{
    BernoulliGaussian, Error, Noise, Observer, Section, Silent, TraceModel, Wavelet, merit,
};
use rayon::prelude::*;

use super::hidden::Chains;
use super::iterations::iterate;
use super::settings::Settings;

/// Samples of the section used for each starting position. There are many positions, so this is small.
const BUDGET: usize = 3000;

/// The intermediate results of Nsiri's rule.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SignChanges {
    /// `C`: for a spike at each position from 0, whether the estimate rises at its first sample.
    pub rises: Vec<bool>,
    /// The positions where `C` changes, each with the kurtosis of its reflectivity. If it never
    /// changes, all positions.
    pub candidates: Vec<(usize, f64)>,
    /// The estimate with the highest kurtosis, with time zero at its starting spike.
    pub wavelet: Wavelet,
}

/// Nsiri 2007, section IV-B: start SEM from a spike at each of the first positions (up to two
/// thirds of the length, and 40), keep those where the sign of the estimate's first slope changes,
/// and take the one whose reflectivity has the highest kurtosis. Where the paper takes that of one
/// estimate, this averages it over 20 draws.
///
/// # Errors
/// As for [`sem`](super::sem).
pub fn sign_changes(
    section: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<SignChanges, Error> {
    Ok(by_sign_changes(section, settings, observer)?.0)
}

/// [`sign_changes`], with the model of the trial that it picks.
pub(super) fn by_sign_changes(
    section: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<(SignChanges, TraceModel), Error> {
    settings.validate()?;
    let (length, observer) = (settings.length(section, observer)?, &Silent(observer));
    let trial = |peak: usize| {
        iterate(section, BUDGET, &spike_model(section, length, peak)?, settings, observer)
    };
    let trials = (0..(2 * length / 3).clamp(1, 40))
        .into_par_iter()
        .map(trial)
        .collect::<Result<Vec<_>, _>>()?;
    let slope = |wavelet: &[f64]| wavelet.get(1).is_some_and(|second| *second > wavelet[0]);
    let rises: Vec<bool> =
        trials.iter().map(|trial| slope(trial.model.wavelet.samples())).collect();

    let mut positions: Vec<usize> =
        (1..rises.len()).filter(|&i| rises[i] != rises[i - 1]).collect();
    if positions.is_empty() {
        positions.extend(0..rises.len());
    }
    let kurtosis = |position: usize| {
        let (mut chains, model) = Chains::new(
            section,
            BUDGET,
            &trials[position].model,
            settings.sampler,
            (settings.seed, 1),
        )?;
        let mut sum = 0.0;
        for _ in 0..20 {
            sum += merit::kurtosis(
                chains.draw(&model)?.0.into_iter().flat_map(|draw| draw.reflectivity),
            );
        }
        Ok((position, sum / 20.0))
    };
    let candidates = positions.into_par_iter().map(kurtosis).collect::<Result<Vec<_>, Error>>()?;
    let best = candidates.iter().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |best| best.0);
    let model = trials[best].model.clone();
    Ok((SignChanges { rises, candidates, wavelet: model.wavelet.clone() }, model))
}

/// Rosec 2003, section V-B: estimate a wavelet on each of up to ten neighbouring traces for each
/// peak position, and take the position where they vary least. Returns their mean there.
///
/// On the first trace each position starts from the last one's estimate, shifted by a sample. The
/// other traces start from the first's. Positions run from a sixth of the length to two thirds.
///
/// # Errors
/// As for [`sem`](super::sem), or if under two traces are live.
pub fn least_variance(
    section: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Wavelet, Error> {
    Ok(by_least_variance(section, settings, observer)?.wavelet)
}

/// The wavelet of [`least_variance`], with the first trace's statistics at the scale of `section`.
pub(super) fn by_least_variance(
    section: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<TraceModel, Error> {
    settings.validate()?;
    let (length, observer) = (settings.length(section, observer)?, &Silent(observer));
    let traces = (0..section.traces())
        .filter_map(|index| section.window(index..index + 1, 0..usize::MAX).ok());
    let traces: Vec<Section> =
        traces.filter(|trace| trace.require_live(2 * length).is_ok()).take(10).collect();
    let [first, _, ..] = &traces[..] else {
        return Err(Error::Degenerate {
            cause: "the least-variance rule compares neighbouring traces, and there are not two live ones",
            cure: "use the sign-changes rule on a single trace",
        });
    };

    let mut start = spike_model(first, length, length / 6)?;
    let mut best = (f64::INFINITY, start.clone());
    for peak in length / 6..=2 * length / 3 {
        let lead = iterate(first, BUDGET, &start, settings, observer)?.model;
        let follow = |trace: &Section| {
            let start = lead.rescaled((trace.power() / first.power()).sqrt(), 1.0)?;
            Ok(iterate(trace, BUDGET, &start, settings, observer)?.model.wavelet)
        };
        let mut wavelets = traces[1..].par_iter().map(follow).collect::<Result<Vec<_>, Error>>()?;
        wavelets.push(lead.wavelet.clone());
        let mean = |i: usize| {
            wavelets.iter().map(|wavelet| wavelet.samples()[i]).sum::<f64>() / wavelets.len() as f64
        };
        let mean = Wavelet::new((0..length).map(mean).collect(), peak, section.dt_ms())?;
        // The wavelets have unit energy, so this is their variance about the mean.
        if 1.0 - mean.energy() < best.0 {
            best = (1.0 - mean.energy(), TraceModel::new(mean, lead.prior, lead.noise.clone()));
        }
        let shifted = [&[0.0], &lead.wavelet.samples()[..length - 1]].concat();
        start = lead;
        start.wavelet = Wavelet::new(shifted, (peak + 1).min(length - 1), section.dt_ms())?;
    }
    best.1.rescaled((section.power() / first.power()).sqrt(), 1.0)
}

/// The papers' start: a wavelet that is one spike, with statistics that make it pick the largest
/// samples of the traces as reflectors.
pub(super) fn spike_model(
    section: &Section,
    length: usize,
    peak: usize,
) -> Result<TraceModel, Error> {
    let wavelet =
        Wavelet::new((0..length).map(|i| f64::from(i == peak)).collect(), peak, section.dt_ms())?;
    let power = section.power();
    Ok(TraceModel::new(
        wavelet,
        BernoulliGaussian::new(0.03, 10.0 * power, 0.01 * power)?,
        Noise::white(0.7 * power)?,
    ))
}
