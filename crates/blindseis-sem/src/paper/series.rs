use blindseis_signal::{Error, Observer, Section, Silent, Stage, TraceModel};

use super::estimate::Estimate;
use super::settings::{Settings, Start};

/// A wavelet for each trace, each started from its neighbour's (Rosec 2003; suggested in Nsiri 2007).
///
/// `estimator` is [`sem`](super::sem), [`bayes`](super::bayes) or [`sem_prony`](super::sem_prony).
/// It first runs on the whole section, and the first trace starts from that. Each wavelet keeps the
/// sign and time zero of the one before, and its length where it can. A trace that is dead, too
/// short or degenerate takes its neighbour's model.
///
/// # Errors
/// As for the estimator.
pub fn per_trace(
    estimator: impl Fn(&Section, &Settings, &dyn Observer) -> Result<Estimate, Error>,
    section: &Section,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Vec<TraceModel>, Error> {
    let mut last = estimator(section, settings, observer)?.model;
    let length = last.wavelet.samples().len();
    let mut models = Vec::new();
    for index in 0..section.traces() {
        let trace = section.window(index..index + 1, 0..usize::MAX)?;
        let start = Start::Wavelet(last.wavelet.shortened(length));
        let settings = Settings { wavelet_length_ms: None, start, ..settings.clone() };
        observer.progress(Stage::Estimating, index as u64, Some(section.traces() as u64));
        match estimator(&trace, &settings, &Silent(observer)) {
            Ok(estimate) => last = estimate.model.aligned_with(&last.wavelet)?,
            Err(Error::AllZero(_) | Error::TooShort { .. } | Error::Degenerate { .. }) => {}
            Err(error) => return Err(error),
        }
        models.push(last.clone());
    }
    Ok(models)
}
