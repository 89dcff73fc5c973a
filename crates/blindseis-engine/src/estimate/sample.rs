//! The bounded, evenly spread sample of traces that estimation looks at.

use std::borrow::Cow;
use std::ops::Range;

use blindseis_decon::line::place::{self, Direction};
use blindseis_field::{Cleaning, mute_direct_wave};
use blindseis_multiples::SeaSurface;
use blindseis_signal::Section;

use crate::source::{Source, read_located};
use crate::{Error, Estimator, Settings, Shared, Survey};

/// Samples that estimation looks at, to find a wavelet and to complete a given one.
const BLIND_BUDGET: usize = 400_000;
const GIVEN_BUDGET: usize = 100_000;
/// The most traces that may each have a wavelet, since all of them are held in memory.
const MAX_SEPARATE_TRACES: usize = 10_000;
/// The number of adjacent traces in each group that is taken.
const GROUP: usize = 16;

/// Some traces of a line. A dead trace stands between those that are not neighbours.
pub(super) struct Sample<'a> {
    /// As they were read and edited.
    pub(super) recorded: Section,
    /// After the cleaning, and later [with only their primaries](Self::with_only_primaries).
    pub(super) cleaned: Section,
    pub(super) cleaning: Cleaning,
    surface: Option<SeaSurface>,
    /// Whether the traces share one wavelet. If not, they are all there, as they are.
    one_wavelet: bool,
    survey: &'a Survey,
}

impl<'a> Sample<'a> {
    /// Reads from the design traces.
    pub(super) fn read(
        source: &mut dyn Source,
        survey: &Survey,
        settings: &Settings,
    ) -> Result<Section, Error> {
        let (traces, samples) = (source.traces(), source.samples());
        if traces == 0 || samples == 0 {
            return Err(blindseis_signal::Error::Shape { values: 0, samples }.into());
        }
        if settings.shared.unwrap_or_default() != Shared::Wavelet {
            require_few(traces)?;
            return Ok(read_located(source, survey, 0..traces, 0)?.0);
        }
        let budget = if settings.wavelet.is_some() { GIVEN_BUDGET } else { BLIND_BUDGET };
        take(source, design_traces(settings, traces)?, budget, survey)
    }

    /// Finds the cleaning that the traces which were [read](Self::read) call for.
    pub(super) fn of(
        recorded: Section,
        survey: &'a Survey,
        settings: &Settings,
    ) -> Result<Self, Error> {
        let one_wavelet = settings.shared.unwrap_or_default() == Shared::Wavelet;
        // Euclid needs the convolutions exactly as they are.
        let is_euclid = settings.estimator == Some(Estimator::Euclid);
        let cleaning = if is_euclid { Cleaning::default() } else { Cleaning::of(&recorded)? };
        let cleaned = cleaning.apply(&recorded, 0)?.into_owned();
        Ok(Self { recorded, cleaned, cleaning, surface: None, one_wavelet, survey })
    }

    /// Takes out any direct wave, and the multiples of any `surface`. The samples that follow lose them too.
    pub(super) fn with_only_primaries(
        mut self,
        surface: Option<&SeaSurface>,
    ) -> Result<Self, Error> {
        self.surface = surface.cloned();
        self.cleaned = self.only_primaries(&self.cleaned)?;
        Ok(self)
    }

    /// A sample of other `traces` of the same line, cleaned as this one was.
    pub(super) fn another(
        &self,
        source: &mut dyn Source,
        traces: Range<usize>,
    ) -> Result<Section, Error> {
        let recorded = take(source, traces, BLIND_BUDGET, self.survey)?;
        self.only_primaries(&*self.cleaning.apply(&recorded, 0)?)
    }

    fn only_primaries(&self, cleaned: &Section) -> Result<Section, Error> {
        let primaries = match &self.surface {
            Some(surface) => surface.remove(cleaned)?,
            None => cleaned.clone(),
        };
        // The direct wave is muted only here. A solver meets it, and may pick it as the first arrival.
        // Traces that are too short to show a direct wave are left for the estimator to judge.
        if self.one_wavelet
            && !self.cleaning.silence
            && let Ok(Cow::Owned(muted)) = mute_direct_wave(&primaries)
        {
            return Ok(muted);
        }
        Ok(primaries)
    }
}

fn require_few(traces: usize) -> Result<(), Error> {
    if traces > MAX_SEPARATE_TRACES {
        let problem =
            format!("allows at most {MAX_SEPARATE_TRACES} wavelets, not {traces}; split the line");
        return Err(Error::setting("shared", problem));
    }
    Ok(())
}

fn design_traces(settings: &Settings, traces: usize) -> Result<Range<usize>, Error> {
    let [first, last] = settings.design_traces.unwrap_or([1, traces]);
    if first > traces {
        let problem = format!("starts at {first}, but there are {traces} traces to estimate from");
        return Err(Error::setting("design_traces", problem));
    }
    Ok(first - 1..last.min(traces))
}

/// About `budget` samples from `traces`: one group of neighbours from each of some equal stretches.
fn take(
    source: &mut dyn Source,
    traces: Range<usize>,
    budget: usize,
    survey: &Survey,
) -> Result<Section, Error> {
    let wanted = (budget / source.samples()).max(4);
    if traces.len() <= wanted {
        return read(source, traces, survey);
    }
    let group = (wanted / 4).clamp(4, GROUP);
    let groups = wanted / group;
    let edge = |index: usize| {
        traces.start + (index as u128 * traces.len() as u128 / groups as u128) as usize
    };

    let (mut data, mut last_read) = (Vec::new(), None);
    for stretch in (0..groups).map(|index| edge(index)..edge(index + 1)) {
        // The group in the middle is tried first. One that is dead throughout gives way to the next.
        let middle = stretch.start + (stretch.len() - group) / 2;
        let starts =
            (middle..stretch.end).step_by(group).chain((stretch.start..middle).step_by(group));
        for start in starts {
            let start = within_one_line(start, group, survey.line_traces()).max(stretch.start);
            let section =
                last_read.insert(read(source, start..stretch.end.min(start + group), survey)?);
            if section.live().next().is_some() {
                data.extend(section.data());
                break;
            }
        }
        add_dead_trace(&mut data, source.samples());
    }
    Ok(last_read.ok_or(blindseis_signal::Error::AllZero("input"))?.with_data(data)?)
}

/// The start of a `group` of traces, moved back if the end of a cube's line would cut it in two. Halves are too short to show
/// what neighbours share, and with an even number of lines in each stretch every group would be cut.
fn within_one_line(start: usize, group: usize, line_traces: Option<usize>) -> usize {
    let Some(line_traces) = line_traces.filter(|&line_traces| line_traces >= group) else {
        return start;
    };
    start - (start % line_traces + group).saturating_sub(line_traces)
}

/// Puts a dead trace wherever a gather or a cube's line ends, or that line has a gap.
fn read(source: &mut dyn Source, traces: Range<usize>, survey: &Survey) -> Result<Section, Error> {
    let first = traces.start as u64;
    let (section, locations) = read_located(source, survey, traces, first)?;
    let follows_on = |at: usize| {
        locations.in_gathers().is_none_or(|traces| traces[at - 1].gather == traces[at].gather)
            && locations.in_cube().is_none_or(|places| {
                place::adjacent(places[at - 1], places[at], Direction::AlongLines)
            })
    };
    let mut data = section.trace(0).to_vec();
    for (at, trace) in section.iter().enumerate().skip(1) {
        if !follows_on(at) {
            add_dead_trace(&mut data, trace.len());
        }
        data.extend(trace);
    }
    Ok(section.with_data(data)?)
}

fn add_dead_trace(data: &mut Vec<f32>, samples: usize) {
    data.resize(data.len() + samples, 0.0);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_group_is_cut_by_the_end_of_a_line() {
        let cube = Section::new(vec![1.0; 8 * 100 * 10], 10, 4.0).unwrap();
        let sample = take(&mut &cube, 0..800, 260, &Survey::regular(None, Some(100))).unwrap();
        let runs = blindseis_signal::samples::live_trace_ranges(&sample);
        assert_eq!(runs.iter().map(Range::len).collect::<Vec<_>>(), [6; 4]);
    }

    #[test]
    fn the_sample_is_bounded_spread_out_and_finds_the_live_traces() {
        let numbered =
            Section::new((0..100_000).map(|at| (at / 10 + 1) as f32).collect(), 10, 4.0).unwrap();
        let sample = take(&mut &numbered, 0..10_000, 1280, &Survey::default()).unwrap();
        let firsts: Vec<f32> = sample.iter().step_by(GROUP + 1).map(|trace| trace[0]).collect();
        assert_eq!(sample.live().count(), 128);
        assert_eq!(firsts, [618.0, 1868.0, 3118.0, 4368.0, 5618.0, 6868.0, 8118.0, 9368.0]);

        let mostly_dead = numbered
            .with_data(numbered.data().iter().map(|&x| f32::from(x == 3.0)).collect())
            .unwrap();
        assert_eq!(
            take(&mut &mostly_dead, 0..10_000, 1280, &Survey::default()).unwrap().live().count(),
            1
        );
    }
}
