//! The wavelets of the papers' quicker estimators, from which stochastic EM starts.

use blindseis_signal::{Error, Observer, Section, Silent, Wavelet};
use rayon::prelude::*;

/// Each estimator that gives a start, with the samples that it may look at.
const STARTS: [(&str, usize); 4] =
    [("mi", 120_000), ("smbd", 16_000), ("kurtosis", 250_000), ("first-break", 60_000)];

/// Named wavelets. A method that cannot work on these traces gives none.
pub fn starts(
    traces: &Section,
    length_ms: Option<f64>,
    seed: u64,
    observer: &dyn Observer,
) -> Vec<(String, Wavelet)> {
    let start = |name: &str, samples: usize| {
        observer.check()?;
        let traces = traces.thinned((samples / traces.samples()).max(4))?;
        match name {
            "mi" => mutual_information(&traces, length_ms, (40, seed), observer),
            "smbd" => {
                let mut options = blindseis_smbd::Settings::default();
                (options.wavelet_length_ms, options.iterations) = (length_ms, 100);
                let traces = traces.thinned(options.window_traces)?;
                Ok(blindseis_smbd::smbd(&traces, &options, &Silent(observer))?.wavelet)
            }
            "kurtosis" => Ok(blindseis_mi::kurtosis(&traces, length_ms)?.wavelet),
            _ => blindseis_smbd::first_break(&traces, length_ms),
        }
    };
    STARTS
        .into_par_iter()
        .filter_map(|(name, samples)| Some((name.to_owned(), start(name, samples).ok()?)))
        .collect()
}

/// Van der Baan and Pham's estimator.
pub(in crate::estimator) fn mutual_information(
    traces: &Section,
    length_ms: Option<f64>,
    (iterations, seed): (usize, u64),
    observer: &dyn Observer,
) -> Result<Wavelet, Error> {
    let mut options = blindseis_mi::Settings::default();
    (options.wavelet_length_ms, options.seed, options.iterations) = (length_ms, seed, iterations);
    Ok(blindseis_mi::mutual_information(traces, &options, &Silent(observer))?.wavelet)
}
