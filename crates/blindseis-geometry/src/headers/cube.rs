//! Finding a cube in an array's shape or in the trace headers.

use blindseis_io::{Block, HeaderKey, Reader};

use super::error::Error;
use super::grid::{Grid, LEAD_TRACES, Numbers, Sorting};
use crate::{Cube, Place};

/// The samples of a pipe that may be held to see its first lines: 64 MB, or a line of 10,000 traces of 1,500 samples.
pub(super) const MAX_HELD_SAMPLES: usize = 1 << 24;

/// The cube in a three-dimensional array, or in the inline and crossline fields that are `given`, by default the standard's.
pub(super) fn find(
    reader: &mut Reader,
    given: [Option<HeaderKey>; 2],
) -> Result<Option<Cube>, Error> {
    let layout = reader.layout();
    let found = match layout.shape().as_deref() {
        Some([outer @ .., each, _]) if *each > 1 && outer.iter().product::<u64>() > 1 => {
            Some(Cube::regular(layout.traces(), *each as usize))
        }
        _ if layout.has_trace_headers() => in_headers(reader, default_keys(given)?)?,
        _ => None,
    };
    let [inline_key, crossline_key] = given;
    if inline_key.or(crossline_key).is_some() && !found.as_ref().is_some_and(Cube::is_binned) {
        return Err(Error::Key(
            if inline_key.is_some() { "inline_key" } else { "crossline_key" },
            "shows no cube: one field must step along each line while the other stays; check both, or leave them out",
        ));
    }
    Ok(found)
}

fn in_headers(reader: &mut Reader, keys: [HeaderKey; 2]) -> Result<Option<Cube>, Error> {
    let is_file = reader.is_seekable();
    let traces = match reader.layout().traces() {
        Some(traces) if is_file => traces,
        _ => hold_first_lines(reader, keys)? as u64,
    };
    let mut read = |trace: u64| numbers_of(reader, trace as usize, keys);
    let Some(Grid { sorting, lines, longest, line_step }) = Grid::of(traces, &mut read)? else {
        return Ok(None);
    };

    // With an even number of lines the middle trace begins one, so half a line is added.
    let half_a_line = if lines.is_multiple_of(2) { longest.min(traces / 2) / 2 } else { 0 };
    let [middle_line, middle_position] = sorting.line_first(read(traces / 2 + half_a_line)?);
    let [line_key, position_key] = sorting.line_first(keys);
    let [line_step, step] =
        [line_step, sorting.step].map(|step| step.clamp(1, i64::MAX as u64) as i64);
    Ok(Some(Cube {
        lines: is_file.then_some(lines),
        // Of a pipe only the first lines can be seen, so later ones are allowed twice their length.
        line_traces: if is_file { longest } else { 2 * longest } as usize,
        by_crossline: sorting.by_crossline,
        middle: [middle_line.div_euclid(line_step), middle_position.div_euclid(step)],
        fields: Some([(line_key.to_string(), line_step), (position_key.to_string(), step)]),
    }))
}

/// Holds ever more of a pipe until three whole lines are in, and returns the number of traces held.
fn hold_first_lines(reader: &mut Reader, keys: [HeaderKey; 2]) -> Result<usize, Error> {
    let (mut wanted, mut lead) = (LEAD_TRACES, Vec::new());
    loop {
        let held = reader.hold(wanted)?;
        for trace in lead.len()..held {
            lead.push(numbers_of(reader, trace, keys)?);
        }
        let has_enough = Sorting::of(&lead[..held.min(LEAD_TRACES)]).is_none_or(|sorting| {
            lead.chunk_by(|&a, &b| sorting.line(a) == sorting.line(b)).count() > 3
        });
        if held < wanted || has_enough || 2 * wanted * reader.layout().samples() > MAX_HELD_SAMPLES
        {
            return Ok(held);
        }
        wanted *= 2;
    }
}

/// The indices of about `max_traces` traces at an inline and a crossline: as the header fields `keys` or RSF's axes
/// number them, or from 1 in another three-dimensional array. It reads on from where the reader is.
///
/// # Errors
/// If reading fails.
pub fn traces_at(
    reader: &mut Reader,
    keys: [Option<HeaderKey>; 2],
    place: Place,
    max_traces: usize,
) -> Result<Vec<u64>, Error> {
    let layout = reader.layout();
    if let Some(&[lines, each, _]) = layout.shape().as_deref() {
        // The first trace of the right line has one of the two numbers, whichever axis is the inline.
        let shares_a_number = |trace: &u64| {
            layout.line_numbers(*trace).is_some_and(|own| own[0] == place[0] || own[1] == place[1])
        };
        let on_line = |start: u64| {
            (start..start + each).find(|&trace| layout.line_numbers(trace) == Some(place))
        };
        let starts = (0..lines).map(|line| line * each);
        return Ok(Vec::from_iter(starts.filter(shares_a_number).find_map(on_line)));
    }
    let (keys, mut block, mut found) = (default_keys(keys)?, Block::default(), Vec::new());
    while found.len() < max_traces && reader.read_block(256, &mut block)? {
        let is_there = |&at: &usize| keys.map(|key| block.header_value(at, key)) == place.map(Some);
        found
            .extend((0..block.traces()).filter(is_there).map(|at| block.first_trace() + at as u64));
    }
    Ok(found)
}

impl Cube {
    /// Whether trace headers number the bins, as they do once traces are stacked.
    pub(super) fn is_binned(&self) -> bool {
        self.fields.is_some()
    }

    pub(super) fn places(&self, block: &Block) -> Result<Vec<Place>, Error> {
        let Some([(line, line_step), (position, step)]) = &self.fields else {
            let first = block.first_trace();
            return Ok(self.regular_places(first..first + block.traces() as u64));
        };
        let keys = [line.parse()?, position.parse()?];
        let place =
            |[line, position]: Place| [line.div_euclid(*line_step), position.div_euclid(*step)];
        Ok((0..block.traces()).map(|trace| place(numbers(block, trace, keys))).collect())
    }
}

fn default_keys([inline, crossline]: [Option<HeaderKey>; 2]) -> Result<[HeaderKey; 2], Error> {
    Ok([inline.unwrap_or("iline".parse()?), crossline.unwrap_or("xline".parse()?)])
}

fn numbers_of(reader: &mut Reader, trace: usize, keys: [HeaderKey; 2]) -> Result<Numbers, Error> {
    Ok(numbers(&reader.read_traces(trace..trace + 1)?, 0, keys))
}

fn numbers(block: &Block, trace: usize, keys: [HeaderKey; 2]) -> Numbers {
    keys.map(|key| block.header_value(trace, key).unwrap_or(0))
}
