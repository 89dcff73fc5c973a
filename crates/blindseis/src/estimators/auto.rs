//! The default estimator: the other estimators' wavelets race against each other.

use blindseis_sem::{SearchSettings, search};
use blindseis_signal::{Observer, Section, Stage};
use rayon::prelude::*;

use super::{Found, wavelet_only};
use crate::{Diagnostics, Error, Estimator, Settings, sample};

/// Each estimator that gives a start, with the samples and iterations that it may spend.
const STARTS: [(Estimator, usize, usize); 4] = [
    (Estimator::Mi, 120_000, 40),
    (Estimator::Smbd, 16_000, 100),
    (Estimator::Kurtosis, 250_000, 0),
    (Estimator::FirstBreak, 60_000, 0),
];

pub(super) fn run(
    sample: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Found, Error> {
    let start = |(estimator, samples, iterations): (Estimator, usize, usize)| {
        let brief = Settings { iterations: Some(iterations), ..settings.clone() };
        let traces = sample::thin(sample, (samples / sample.samples()).max(4)).ok()?;
        // A method that cannot work on these traces simply gives no start.
        let (wavelet, diagnostics) =
            wavelet_only(estimator, &traces, &brief, &Silent(observer)).ok()?;
        Some((diagnostics.choice.split(',').next()?.to_owned(), wavelet))
    };
    observer.progress(Stage::Estimating, 0, Some(1));
    let mut options = SearchSettings::default();
    (options.wavelet_length_ms, options.seed) = (settings.wavelet_length_ms, settings.seed);
    options.starts = STARTS.into_par_iter().filter_map(start).collect();
    let found = search(sample, &options, observer)?;
    Ok((
        vec![found.model],
        Diagnostics::of(format!("auto: stochastic EM from the {} start", found.start)),
    ))
}

/// Passes on cancelling but not progress.
struct Silent<'a>(&'a dyn Observer);

impl Observer for Silent<'_> {
    fn cancelled(&self) -> bool {
        self.0.cancelled()
    }
}
