//! What estimation makes of sea-surface multiples.

use std::ops::Range;

use blindseis_field::{Basis, Recognised, Record};
use blindseis_multiples::{Evidence, Found, SeaSurface, Verdict};
use blindseis_signal::{Outline, Section};

use crate::{Multiples, Settings, Shared};

/// Multiples that stay in the traces are kept out of the estimate if they leave so many samples of primaries above them.
/// That is about 25 periods, the least in which the noise is measured once.
const LEAST_PRIMARIES: f64 = 200.0;

/// What the sample shows of multiples, and what is done about them.
#[derive(Debug, Default)]
pub(super) struct Marine {
    /// What is taken out of the traces that are estimated from.
    pub(super) surface: Option<SeaSurface>,
    pub(super) evidence: Option<Evidence>,
    pub(super) warning: Option<String>,
    /// The sample at which the design window ends, to keep out multiples that stay.
    pub(super) design_end: Option<usize>,
}

impl Marine {
    /// Looks for multiples if the default estimator runs or their removal is asked for.
    pub(super) fn of(sample: &Section, record: Option<Recognised>, settings: &Settings) -> Self {
        let record = record.map(|known| known.record);
        // A stack has been through processing that breaks the formula, so it is searched only on request.
        let by_default = settings.is_auto()
            && record != Some(Record::Stack)
            && settings.shared.unwrap_or_default() == Shared::Wavelet;
        let asked = settings.multiples.is_some_and(|choice| choice != Multiples::Keep);
        // Traces that are too short are left for the estimator to judge.
        if !(by_default || asked) || sample.require_live(Outline::MIN_SAMPLES).is_err() {
            return Self::default();
        }
        let insists = settings.multiples == Some(Multiples::Remove);
        let found = if insists {
            blindseis_multiples::best_fit(sample)
        } else {
            blindseis_multiples::find(sample)
        };
        // The search takes only some traces, which may all be too short.
        let Ok(Some(Found { surface, mut evidence, .. })) = found else {
            return Self { warning: insists.then(|| NO_SEA_FLOOR.into()), ..Self::default() };
        };

        // Shots have offsets. Their nearest traces may match, but that gives no phase and leaves the far ones as they are.
        if record == Some(Record::Shots) && evidence.verdict == Verdict::Removable {
            evidence.verdict = Verdict::Unmatched;
        }
        let mut marine = Self::default();
        if insists || evidence.verdict == Verdict::Removable {
            marine.surface = Some(surface);
            marine.warning = (evidence.verdict != Verdict::Removable).then(|| POOR_MATCH.into());
        } else {
            let has_room = evidence.water_ms / sample.dt_ms() >= LEAST_PRIMARIES;
            let is_free = settings.design_time_ms.is_none() && settings.window_length_ms.is_none();
            marine.design_end = (settings.is_auto() && has_room && is_free)
                .then(|| (evidence.first_multiple_ms / sample.dt_ms()) as usize);
            marine.warning = Some(warning_of_unmatched(marine.design_end.is_some()));
        }
        Self { evidence: Some(evidence), ..marine }
    }

    /// The surface, if its evidence is clear enough to take a polarity and a phase from.
    pub(super) fn trusted(&self) -> Option<&SeaSurface> {
        self.surface.as_ref().filter(|_| {
            self.evidence.as_ref().is_some_and(|evidence| evidence.verdict == Verdict::Removable)
        })
    }

    /// The kind of record. Clear multiples show a raw profile, unless it is `known` to be something else.
    pub(super) fn record(&self, known: Option<Recognised>) -> Option<Recognised> {
        let may_be_profile = known.is_none_or(|known| known.record == Record::Profile);
        match self.trusted() {
            Some(_) if may_be_profile => Recognised::known(Record::Profile, Basis::Multiples),
            _ => known,
        }
    }

    /// The `design` samples that lie above any multiples that stay.
    pub(super) fn limit(&self, design: Range<usize>) -> Range<usize> {
        design.start..self.design_end.unwrap_or(design.end)
    }
}

const NO_SEA_FLOOR: &str = "no multiples are removed, since most traces show no sea floor or end before its multiple; give the traces of a marine \
    profile, with some water above the floor";
const POOR_MATCH: &str = "the traces match their predicted multiples poorly, so what is removed may be primaries; look at it with --multiples-out";

fn warning_of_unmatched(kept_out: bool) -> String {
    let estimate = match kept_out {
        true => "the wavelet and Q are estimated above the first of them",
        false => "they may distort the wavelet and Q",
    };
    format!(
        "sea-surface multiples are plain to see, but most traces do not match a prediction for zero offset, so they stay in the output and \
         {estimate}; remove them first with a method for offsets, such as SRME or Radon"
    )
}
