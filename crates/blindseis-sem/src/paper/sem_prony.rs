use blindseis_signal::{Error, Observer, Section, Silent, TraceModel, Wavelet, merit};
use rayon::prelude::*;

use super::estimate::Estimate;
use super::iterations::{BUDGET, iterate};
use super::prony::{Arma, best_fit, prony_search};
use super::settings::{Orders, Settings, Start};
use crate::tuned::fit_white_statistics;

/// Maximum number of lengths that eq. 17 chooses among.
const MAX_LENGTHS: usize = 8;
/// Maximum fraction of the energy that truncation may cut off. It is small because no filter
/// restores a lost lobe, such as a Ricker wavelet's last.
const MAX_TAIL_FRACTION: f64 = 0.005;
/// Maximum relative error energy of the filter. More means that it was fitted to too few samples.
const MAX_MISFIT: f64 = 0.02;

/// SEM+P (Nsiri 2007, sections III and IV): a truncated wavelet by [`sem`](super::sem), extended by
/// the filter that [`prony_search`] fits to it.
///
/// Unless the settings give the truncated length, [`truncated_length`] chooses it among eight, from
/// two thirds of the starting wavelet's length to all of it, but keeping 99.5% of its energy.
///
/// Three steps are not in the paper. SEM bends the end of a truncated wavelet towards zero, which
/// would overdamp the poles, so its last third is left out of the fit, unless the filter then misses
/// it badly. If no filter fits, as for a wavelet that does not ring, there are no poles and no
/// extension. And the statistics, with white noise, are fitted again under the extended wavelet.
///
/// # Errors
/// As for [`sem`](super::sem).
pub fn sem_prony(
    section: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Estimate, Error> {
    let mut lengths = Vec::new();
    let mut starting = settings.clone();
    if settings.wavelet_length_ms.is_some() {
        lengths.push(settings.length(section, observer)?);
        // The search would centre a short support on the energy, but the filter needs the onset.
        starting.wavelet_length_ms =
            settings.wavelet_length_ms.filter(|_| settings.start != Start::Search);
    }
    let mut first = starting.first_model(section, observer)?;
    if settings.start == Start::Search {
        let (wavelet, start) =
            (&first.wavelet, first.wavelet.onset().saturating_sub(3).min(first.wavelet.zero()));
        first.wavelet = Wavelet::new(
            wavelet.samples()[start..].to_vec(),
            wavelet.zero() - start,
            section.dt_ms(),
        )?;
    }
    let whole = first.wavelet.samples().len();
    if lengths.is_empty() {
        let mut tail = 0.0;
        let is_slight =
            |w: &&f64| (tail += *w * *w, tail < MAX_TAIL_FRACTION * first.wavelet.energy()).1;
        let max_cut =
            first.wavelet.samples().iter().rev().take_while(is_slight).count().min(whole / 3);
        lengths.extend((0..MAX_LENGTHS).rev().map(|k| whole - k * max_cut / (MAX_LENGTHS - 1)));
        lengths.dedup();
    }

    let silent = Silent(observer);
    let truncated = |&length: &usize| {
        let samples = first.wavelet.padded(0, length).samples()[..length].to_vec();
        let wavelet = Wavelet::new(samples, first.wavelet.zero().min(length - 1), section.dt_ms())?;
        iterate(
            section,
            BUDGET / 3,
            &TraceModel::new(wavelet, first.prior, first.noise.clone()),
            settings,
            if length == lengths[0] { observer } else { &silent },
        )
    };
    let mut estimates = lengths.par_iter().map(truncated).collect::<Result<Vec<_>, Error>>()?;
    let wavelets: Vec<Wavelet> =
        estimates.iter().map(|estimate| estimate.model.wavelet.clone()).collect();
    let chosen = estimates.swap_remove(truncated_length(&wavelets).unwrap_or(0));

    let samples = chosen.model.wavelet.samples();
    let extended = |trusted: usize| {
        let head = Wavelet::new(samples[..trusted].to_vec(), 0, section.dt_ms())?;
        let response = |arma: &Arma| arma.response((8 * trusted).min(4096), section.dt_ms());
        let arma = match settings.orders {
            Orders::Misfit => prony_search(&head)?,
            Orders::Kurtosis => best_fit(&head, |arma| {
                Some(-output_kurtosis(section, &chosen.model, &response(arma).ok()?).ok()?)
            })?,
        };
        let response = response(&arma)?;
        // Unless the user chose the length, only a slight tail was cut, so a large one is a misfit too.
        let (compared, max_misfit) = match settings.wavelet_length_ms {
            Some(_) => (samples.len(), MAX_MISFIT),
            None => (8 * trusted, 2.0 * MAX_TAIL_FRACTION),
        };
        let alignment = merit::align(&response.padded(0, compared).samples()[..compared], samples);
        let fits = merit::misfit(alignment.correlation) <= max_misfit;
        Ok::<_, Error>(fits.then(|| (arma, response.trimmed(1e-5))))
    };
    let unextended = || {
        (Arma { numerator: samples.to_vec(), denominator: vec![1.0] }, chosen.model.wavelet.clone())
    };
    let lengths = [samples.len() - samples.len() / 3, samples.len()];
    let (mut arma, response) =
        lengths.into_iter().find_map(|trusted| extended(trusted).ok()?).unwrap_or_else(unextended);
    arma.numerator.iter_mut().for_each(|b| *b /= response.peak());
    let model = fit_white_statistics(section, &response.normalised(), settings.seed, observer)?;
    Ok(Estimate { model, arma: Some(arma), ..chosen })
}

/// The kurtosis of some traces of `section` after the Wiener filter of `wavelet`, under the
/// statistics of `model`.
fn output_kurtosis(section: &Section, model: &TraceModel, wavelet: &Wavelet) -> Result<f64, Error> {
    let filter =
        TraceModel::new(wavelet.trimmed(1e-5), model.prior, model.noise.clone()).wiener(1.0)?;
    let output = filter.apply_live(&section.thinned(BUDGET.div_ceil(section.samples()))?)?;
    Ok(merit::kurtosis(output.live().flatten().map(|&x| x.into())))
}

/// Nsiri 2007, eq. 16-17: the index of the estimate that is nearest to the mean of them all, once
/// they agree in sign, scale and shift. `None` if there are none.
pub fn truncated_length(estimates: &[Wavelet]) -> Option<usize> {
    let longest = estimates.iter().max_by_key(|wavelet| wavelet.samples().len())?;
    let length = longest.samples().len();
    let aligned = |wavelet: &Wavelet| {
        let padded = wavelet.padded(0, length - wavelet.samples().len());
        let alignment = merit::align(padded.samples(), longest.samples());
        let factor = alignment.correlation.signum() / wavelet.energy().sqrt();
        padded.delayed(-alignment.shift).samples().iter().map(|w| w * factor).collect()
    };
    let aligned: Vec<Vec<f64>> = estimates.iter().map(aligned).collect();
    let mean: Vec<f64> = (0..length)
        .map(|i| aligned.iter().map(|w| w[i]).sum::<f64>() / aligned.len() as f64)
        .collect();
    let distance =
        |wavelet: &Vec<f64>| wavelet.iter().zip(&mean).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
    aligned
        .iter()
        .map(distance)
        .enumerate()
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .map(|(index, _)| index)
}
