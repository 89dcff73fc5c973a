//! The bounded, evenly spread sample of traces that estimation looks at.

use std::ops::Range;

use blindseis_signal::Section;

use crate::{Error, Place, place};

/// Traces are taken in groups of neighbours of this size.
const GROUP: usize = 16;

/// A line that need not fit in memory, whose traces can be read in any order.
pub trait Source {
    /// The number of traces.
    fn traces(&self) -> usize;

    /// Samples a trace.
    fn samples(&self) -> usize;

    /// Exactly these traces.
    ///
    /// # Errors
    /// Whatever stops them being read; [`Error::Source`] holds a cause from outside this crate.
    fn read(&mut self, traces: Range<usize>) -> Result<Section, Error>;

    /// The places of the traces that were read last, for a cube with ragged or missing lines. They
    /// count only with [`Settings::line_traces`](crate::Settings::line_traces).
    fn places(&self) -> Option<Vec<Place>> {
        None
    }
}

impl Source for &Section {
    fn traces(&self) -> usize {
        Section::traces(self)
    }

    fn samples(&self) -> usize {
        Section::samples(self)
    }

    fn read(&mut self, traces: Range<usize>) -> Result<Section, Error> {
        Ok(self.window(traces, 0..usize::MAX)?)
    }
}

/// About `budget` samples from `traces`. A dead trace stands between groups that are not
/// neighbours, and groups that are dead throughout give way to the next live one.
pub(crate) fn take(
    source: &mut dyn Source,
    traces: Range<usize>,
    budget: usize,
    line_traces: Option<usize>,
) -> Result<Section, Error> {
    let wanted = (budget / source.samples()).max(4);
    if traces.len() <= wanted {
        return read(source, traces, line_traces);
    }
    let group = (wanted / 4).clamp(4, GROUP);
    let groups = wanted / group;
    let edge = |index: usize| {
        traces.start + (index as u128 * traces.len() as u128 / groups as u128) as usize
    };
    let mut data = Vec::new();
    let mut last = None;
    for share in (0..groups).map(|index| edge(index)..edge(index + 1)) {
        let middle = share.start + (share.len() - group) / 2;
        for start in (middle..share.end).step_by(group).chain((share.start..middle).step_by(group))
        {
            let read = last.insert(read(source, start..share.end.min(start + group), line_traces)?);
            if read.live().next().is_some() {
                data.extend(read.data());
                break;
            }
        }
        data.resize(data.len() + source.samples(), 0.0);
    }
    Ok(last.ok_or(blindseis_signal::Error::AllZero("input"))?.with_data(data)?)
}

/// Holds a source to its word, and puts a dead trace wherever a cube's line ends or has a gap.
fn read(
    source: &mut dyn Source,
    traces: Range<usize>,
    line_traces: Option<usize>,
) -> Result<Section, Error> {
    let section = source.read(traces.clone())?;
    if (section.traces(), section.samples()) != (traces.len(), source.samples()) {
        return Err(Error::Source(
            format!("it gave another shape than asked for traces {traces:?}").into(),
        ));
    }
    let Some(line_traces) = line_traces else { return Ok(section) };
    let places = source.places().filter(|places| places.len() == traces.len());
    let places = places
        .unwrap_or_else(|| place::regular(traces.start as u64..traces.end as u64, line_traces));
    let mut data = section.trace(0).to_vec();
    for (trace, pair) in section.iter().skip(1).zip(places.windows(2)) {
        data.resize(
            data.len() + usize::from(!place::adjacent(pair[0], pair[1], 1)) * trace.len(),
            0.0,
        );
        data.extend(trace);
    }
    Ok(section.with_data(data)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sample_is_bounded_spread_out_and_finds_the_live_traces() {
        let numbered =
            Section::new((0..100_000).map(|at| (at / 10 + 1) as f32).collect(), 10, 4.0).unwrap();
        let sample = take(&mut &numbered, 0..10_000, 1280, None).unwrap();
        let firsts: Vec<f32> = sample.iter().step_by(GROUP + 1).map(|trace| trace[0]).collect();
        assert_eq!(sample.live().count(), 128);
        assert_eq!(firsts, [618.0, 1868.0, 3118.0, 4368.0, 5618.0, 6868.0, 8118.0, 9368.0]);

        let mostly_dead = numbered
            .with_data(numbered.data().iter().map(|&x| f32::from(x == 3.0)).collect())
            .unwrap();
        assert_eq!(take(&mut &mostly_dead, 0..10_000, 1280, None).unwrap().live().count(), 1);
    }
}
