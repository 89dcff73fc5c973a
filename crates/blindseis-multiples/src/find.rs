//! From a sample of traces to their sea surface, and the evidence for it.

use blindseis_signal::samples::first_live;
use blindseis_signal::{Error, Outline, Section};

use crate::evidence::{AT_ANY_DELAY, Verdict};
use crate::profile::{Found, Profile};
use crate::scan::Peak;
use crate::water_bottom::Tracker;

/// Maximum number of traces in the fit, evenly spread. Neighbours see the same earth, so more add little.
const MAX_TRACES: usize = 32;
/// Number of adjacent traces that are tried alone where the line as a whole shows nothing.
const NEIGHBOURS: usize = 6;
/// Once this fraction of the traces match, another tracker could gain too little to be worth a second fit.
const WELL_TRACKED: f64 = 0.75;

/// A sample of a line, and each way of tracking its water bottom, the most promising first.
struct Search<'a> {
    sample: &'a Section,
    /// The number of traces that were taken from it.
    taken: usize,
    period: f64,
    profiles: Vec<Profile>,
}

/// Looks for sea-surface multiples in a `sample` of one channel's traces, in their order along the line.
///
/// `None` unless the evidence for them is clear. Finding none takes only a few transforms of 32 traces.
///
/// # Errors
/// If the traces are all zero or too short.
pub fn find(sample: &Section) -> Result<Option<Found>, Error> {
    Ok(Search::of(sample)?.clear_fit())
}

/// Like [`find`], with the best fit even if its evidence is [doubtful](Verdict::Doubtful).
///
/// `None` if most traces show no water bottom, or end before its multiple.
///
/// # Errors
/// As for [`find`].
pub fn best_fit(sample: &Section) -> Result<Option<Found>, Error> {
    let search = Search::of(sample)?;
    let any_fit = |profile: &Profile| Some(profile.fit(profile.scan.of_line()?));
    Ok(search.clear_fit().or_else(|| search.profiles.iter().find_map(any_fit)))
}

impl<'a> Search<'a> {
    fn of(sample: &'a Section) -> Result<Self, Error> {
        let spread = sample.thinned(MAX_TRACES)?;
        // Without a gain, this is the period near the water bottom, where the multiples have their source.
        let few = spread.thinned(8)?;
        let period = Outline::of(&few, None)?.period();
        let trackers = Tracker::candidates(&spread, period);
        let mut profiles: Vec<Profile> = trackers
            .into_iter()
            .filter_map(|tracker| Profile::of(&spread, tracker, period))
            .collect();
        let prominence =
            |profile: &Profile| profile.scan.of_line().map_or(0.0, |peak| peak.prominence);
        profiles.sort_by(|a, b| prominence(b).total_cmp(&prominence(a)));
        Ok(Self { sample, taken: spread.traces(), period, profiles })
    }

    fn clear_fit(&self) -> Option<Found> {
        self.clear_fit_of_line()
            .or_else(|| self.profiles.iter().find_map(|profile| self.clear_near_one_trace(profile)))
    }

    /// Of the ways to track the water bottom that give clear evidence, the one under which most traces match.
    fn clear_fit_of_line(&self) -> Option<Found> {
        let (mut best, mut most_traces) = (None, -1.0);
        for profile in &self.profiles {
            let Some(found) = profile.clear_fit(profile.scan.of_line()) else { continue };
            let traces = found.evidence.matched * profile.indices.len() as f64;
            // A deep bright bed that passes for the water bottom gives a "multiple" that is too early, on a part of the line.
            let is_early = profile.scan.of_line().is_some_and(|peak| profile.scan.is_early(peak));
            if is_early && traces < WELL_TRACKED * self.taken as f64 {
                continue;
            }
            if traces > most_traces {
                (best, most_traces) = (Some(found), traces);
            }
            if most_traces >= WELL_TRACKED * self.taken as f64 {
                break;
            }
        }
        best
    }

    /// Strong heave or offsets blur the peak of the line, so the neighbours of its clearest trace are tried alone. If they
    /// show multiples, the whole line is fitted from there. In a gather the offsets differ too much for that fit, so its
    /// multiples are reported as seen but unmatched.
    fn clear_near_one_trace(&self, line: &Profile) -> Option<Found> {
        let peak =
            line.scan.of_one_trace().filter(|peak| peak.prominence >= AT_ANY_DELAY.prominence)?;
        let live: Vec<&[f32]> =
            self.sample.iter().filter(|trace| first_live(trace).is_some()).collect();
        let last_start =
            live.len().checked_sub(NEIGHBOURS).filter(|&others| others >= NEIGHBOURS)?;
        let clearest = line.indices[peak.clearest] * live.len() / self.taken;
        let first = clearest.saturating_sub(NEIGHBOURS / 2).min(last_start);
        let neighbours = self.sample.with_data(live[first..first + NEIGHBOURS].concat()).ok()?;
        let near = Profile::of(&neighbours, line.tracker, self.period)?;
        // An offset can only make a multiple early. A late one would need a recording delay, which the line would have shown.
        let of_near = near.scan.of_line().filter(|peak| peak.delay <= 0);
        // These traces were picked as the clearest, so only the higher standard counts.
        let mut found = near.clear_fit(of_near.map(|peak| Peak { is_expected: false, ..peak }))?;

        let of_line = line.fit(Peak { prominence: found.evidence.prominence, ..peak });
        if of_line.evidence.verdict == Verdict::Removable {
            return Some(of_line);
        }
        found.evidence.verdict = Verdict::Unmatched;
        found.evidence.matched = of_line.evidence.matched;
        Some(found)
    }
}
