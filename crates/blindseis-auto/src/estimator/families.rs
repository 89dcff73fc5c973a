//! The families of phase under a dense earth, each scored on time that its fit has not seen.

use blindseis_signal::fft::Complex64;
use blindseis_signal::{Error, Observer, Wavelet};

use super::bent::{Bent, Start};
use super::evidence::Evidence;
use super::phases::{FOLDS, causal_phase, take_fold, turned};
use super::spikiness::Spikiness;
use crate::Candidate;

/// A candidate's phase, and how it did.
#[derive(Debug, Clone)]
pub(super) struct Fitted {
    pub(super) candidate: Candidate,
    shape: Shape,
    /// The cost of each stretch, under a fit that has not seen it.
    pub(super) costs: Vec<f64>,
    /// Likewise, what each stretch says about a rotation of the phase.
    pub(super) rotations: Vec<Complex64>,
}

/// Most candidates lose, so a fit to all of the time waits until it is asked for.
#[derive(Debug, Clone)]
enum Shape {
    Known(Vec<f64>),
    /// With its start, if scoring has had to find that.
    Bent(Option<Start>),
}

impl Fitted {
    /// At each bin. For a constant phase and an air gun's it is before the evidence has turned it.
    pub(super) fn phase(
        &self,
        evidence: &Evidence,
        outputs: &[Spikiness; 2],
        observer: &dyn Observer,
    ) -> Result<Vec<f64>, Error> {
        match &self.shape {
            Shape::Known(phase) => Ok(phase.clone()),
            Shape::Bent(start) => {
                Bent::new(self.candidate, evidence, &outputs[1], observer)?.whole(start.clone())
            }
        }
    }
}

impl Candidate {
    /// Whether absorption has left its dispersion in traces of this kind.
    pub(super) fn disperses(self) -> bool {
        !matches!(self, Self::Zero | Self::Constant | Self::Echoes)
    }

    /// Whether the source is taken for an air gun, whose rotation has a prior of its own.
    pub(super) fn is_air_gun(self, evidence: &Evidence) -> bool {
        self == Self::Causal && evidence.prepared.raw && !evidence.prepared.is_shot()
    }
}

/// Fits one candidate. `outputs` are without and with dispersion, and `guide` is the wavelet of a
/// candidate that another estimator supplies.
pub(super) fn fit(
    candidate: Candidate,
    evidence: &Evidence,
    outputs: &[Spikiness; 2],
    guide: Option<&Wavelet>,
    observer: &dyn Observer,
) -> Result<Fitted, Error> {
    let (spikiness, size) = (&outputs[usize::from(candidate.disperses())], evidence.size);
    let phase = match (candidate, guide) {
        (_, Some(guide)) => guide.spectrum(size).iter().map(|z| z.arg()).collect(),
        (Candidate::Causal | Candidate::Free, _) => {
            let bent = Bent::new(candidate, evidence, spikiness, observer)?;
            let start = (candidate == Candidate::Free).then(|| bent.start()).transpose()?;
            let (costs, rotations) = bent.held_out(start.as_ref())?;
            return Ok(Fitted { candidate, shape: Shape::Bent(start), costs, rotations });
        }
        // Echoes that arrive within three periods are part of the pulse, which processing has shaped.
        (Candidate::Echoes, _) => causal_phase(&evidence.echoes_after(3.0), size),
        _ => vec![0.0; size / 2 + 1],
    };
    let (rotations, mut costs) = (spikiness.rotations(&phase), spikiness.costs(&phase));
    if matches!(candidate, Candidate::Constant | Candidate::Echoes) {
        for fold in 0..FOLDS {
            let seen = rotations.iter().enumerate().filter(|(at, _)| at % FOLDS != fold);
            let angle = seen.map(|(_, v)| v).sum::<Complex64>().arg() / 2.0;
            take_fold(&mut costs, &spikiness.costs(&turned(&phase, angle)), fold);
        }
    }
    Ok(Fitted { candidate, shape: Shape::Known(phase), costs, rotations })
}
