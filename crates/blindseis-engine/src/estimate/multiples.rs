//! What estimation makes of sea-surface multiples.

use blindseis_field::{Balance, Basis, Measured, Prepared, Q, Recognised, Record};
use blindseis_multiples::{Evidence, Found, SeaSurface, Verdict};
use blindseis_signal::{Outline, Section};

use super::estimators::Fitting;
use crate::{Error, Multiples, Settings, Shared, Warning, WarningCode};

/// The default's wavelet reaches about 16 periods, so only a shallower sea can get into it. The wavelet is then cut to this
/// fraction of the time in the water, which leaves room for that to vary along the line.
const WAVELET_PERIODS: f64 = 16.0;
const FRACTION_OF_WATER: f64 = 0.8;
/// The samples of each trace that are searched, which bounds the cost. At 20 µs they hold the multiple of 750 m of water.
const MAX_SEARCHED_SAMPLES: usize = 100_000;

/// The fraction of a shot's traces that must match, as they do if all its channels are near the source. Taking the
/// multiples from only the nearest of a long spread would change the amplitudes with offset, and give no phase.
const MIN_MATCHED_OF_SHOTS: f64 = 0.75;

/// What the sample shows of multiples, and what is done about them.
#[derive(Debug, Default)]
pub(super) struct Marine {
    /// What is taken out of the traces that are estimated from.
    pub(super) surface: Option<SeaSurface>,
    pub(super) evidence: Option<Evidence>,
    pub(super) warning: Option<Warning>,
}

impl Marine {
    /// Looks for multiples if the default estimator runs or their removal is asked for.
    pub(super) fn of(sample: &Section, record: Option<Recognised>, settings: &Settings) -> Self {
        // A stack has been through processing that breaks the formula, so it is searched only on request.
        let by_default = settings.is_auto()
            && record.is_none_or(|known| known.record != Record::Stack)
            && settings.shared.unwrap_or_default() == Shared::Wavelet;
        let asked = settings.multiples.is_some_and(|choice| choice != Multiples::Keep);
        // Traces that are too short are left for the estimator to judge.
        if !(by_default || asked) || sample.require_live(Outline::MIN_SAMPLES).is_err() {
            return Self::default();
        }
        let Ok(sample) = &sample.window(0..usize::MAX, 0..MAX_SEARCHED_SAMPLES) else {
            return Self::default();
        };
        let insists = settings.multiples == Some(Multiples::Remove);
        let found = if insists {
            blindseis_multiples::best_fit(sample)
        } else {
            blindseis_multiples::find(sample)
        };
        // The search takes only some traces, which may all be too short.
        let Ok(Some(Found { surface, mut evidence, .. })) = found else {
            return Self { warning: insists.then(no_water_bottom), ..Self::default() };
        };

        if evidence.verdict == Verdict::Removable
            && evidence.matched < MIN_MATCHED_OF_SHOTS
            && are_shots(sample, record)
        {
            evidence.verdict = Verdict::Unmatched;
        }
        let mut marine = Self::default();
        if insists || evidence.verdict == Verdict::Removable {
            marine.surface = Some(surface);
            marine.warning = (evidence.verdict != Verdict::Removable).then(poor_match);
        } else {
            marine.warning = Some(unmatched());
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

    /// Changes the `fitting` of the default estimator so as to keep out multiples that stay in the `sample`.
    ///
    /// They have crossed more water and less rock than primaries of their time, so Q is measured above the first of them. They have
    /// the wavelet's own shape and are left in its estimate, as long as it ends before they repeat.
    pub(super) fn keep_out(
        &self,
        fitting: &mut Fitting<'_>,
        sample: &Section,
        record: Option<Recognised>,
    ) -> Result<(), Error> {
        let Some(evidence) =
            self.evidence.as_ref().filter(|_| self.surface.is_none() && fitting.settings.is_auto())
        else {
            return Ok(());
        };
        // A shot's multiples change their period with offset, so they are seen on only a few of its traces, if at all. Which
        // traces those are must not decide its wavelet.
        if are_shots(sample, record) {
            return Ok(());
        }

        let water = evidence.water_ms / sample.dt_ms();
        if water < WAVELET_PERIODS * Outline::of(sample, None)?.period() {
            fitting
                .wavelet_length_ms
                .get_or_insert(FRACTION_OF_WATER * water.max(4.0) * sample.dt_ms());
        } else if fitting.q == Q::Auto && fitting.design == (0..usize::MAX) {
            let primaries = 0..(evidence.first_multiple_ms / sample.dt_ms()) as usize;
            let gain = Some(Balance::for_sample(sample)?);
            let prepared = Prepared::of_record(sample, gain, primaries, record);
            // Primaries that are too few to show any attenuation leave none.
            let measured = prepared.and_then(|prepared| Measured::of(&prepared, Q::Auto)).ok();
            let absorption = measured.and_then(|measured| measured.conditions.absorption);
            fitting.q = absorption.map_or(Q::Off, |absorption| Q::Value(absorption.q()));
        }
        Ok(())
    }
}

/// Whether the `sample` is of shots, as the `known` record says or else its first breaks show.
fn are_shots(sample: &Section, known: Option<Recognised>) -> bool {
    let prepared = |gain| Prepared::of_record(sample, Some(gain), 0..usize::MAX, known);
    match known {
        Some(known) => known.record == Record::Shots,
        None => Balance::for_sample(sample).and_then(prepared).is_ok_and(|all| all.is_shot()),
    }
}

fn no_water_bottom() -> Warning {
    let cause = "no multiples are removed, since most traces show no water bottom or end before its multiple";
    Warning::new(WarningCode::MultiplesKept, cause)
        .with_cure("give the traces of a marine profile, with some water above the bottom")
}

fn poor_match() -> Warning {
    let cause =
        "the traces match their predicted multiples poorly, so what is removed may be primaries";
    Warning::new(WarningCode::MultiplesMatchPoorly, cause)
        .with_cure("look at it with {multiples_out}")
}

fn unmatched() -> Warning {
    let cause = "sea-surface multiples are plain to see, but too few traces match a prediction for short offsets, so they stay in the output";
    Warning::new(WarningCode::MultiplesKept, cause)
        .with_cure("remove them first with a method for offsets, such as SRME or Radon")
}
