//! The phase that Van der Baan and Pham's estimator finds. It sees every trace, so it can work where the earth is too
//! nearly Gaussian for the score.

use blindseis_signal::{Error, Section};

use super::family::{Fitted, Traces};
use crate::Candidate;
use crate::estimator::priors::PRIORS;
use crate::estimator::sparse::mutual_information;

/// Limits on the work: the samples used, the traces taken for each independent one, and the iterations.
const MAX_SAMPLES: usize = 200_000;
const TRACES_FOR_EACH: f64 = 40.0;
const ITERATIONS: usize = 150;

/// `sample` holds the traces as recorded, since AGC would remove the little that tells their phase.
pub(in crate::estimator) fn fit_mutual_information(
    traces: Traces<'_>,
    sample: &Section,
    length_ms: Option<f64>,
) -> Result<Fitted, Error> {
    let (candidate, evidence) = (Candidate::MutualInformation, traces.evidence);
    let wanted = (TRACES_FOR_EACH * evidence.independent_traces) as usize;
    let few = sample.thinned(wanted)?.thinned((MAX_SAMPLES / sample.samples()).max(4))?;
    let wavelet = mutual_information(&few, length_ms, (ITERATIONS, 0), traces.observer)?;
    let phase: Vec<f64> = wavelet.spectrum(evidence.size).iter().map(|z| z.arg()).collect();
    let spikiness = traces.spikiness(candidate);
    // The score is blind here, so it says nothing of a rotation.
    let rotation = traces.rotation(&[], PRIORS.rotation_of_fitted);
    Ok(Fitted { candidate, costs: spikiness.costs(&phase), phase, rotation })
}
