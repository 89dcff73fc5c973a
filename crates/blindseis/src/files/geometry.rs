//! Finding a cube in a file's shape or trace headers.

use std::fmt;

use blindseis_decon::line::place;
use blindseis_io::{Block, HeaderKey, Layout, Reader};
use serde::{Deserialize, Serialize};

use crate::{Error, Place};

/// Lines may be this long. Past it, holding a few of them would take too much memory.
pub(super) const MOST_LINE_TRACES: usize = 50_000;
/// The first traces show the sort order and the step along a line.
pub(super) const LEAD_TRACES: usize = 64;

/// A trace's inline and crossline, as its header has them.
pub(super) type Numbers = [i64; 2];

/// Gives the [`Numbers`] of any trace.
type ReadNumbers<'a> = dyn FnMut(u64) -> Result<Numbers, Error> + 'a;

/// Which of the two numbers stays along a line, and how the other steps.
#[derive(Debug, Clone, Copy)]
pub(super) struct Sorting {
    by_crossline: bool,
    step: u64,
}

/// How the traces of a cube are stored.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Geometry {
    /// The number of lines, unless the input is a pipe.
    pub lines: Option<u64>,
    /// The most traces in a line.
    pub line_traces: usize,
    /// Whether a line is a crossline, not an inline.
    pub by_crossline: bool,
    /// The place of a trace near the middle.
    pub(crate) middle: Place,
    /// For the line and the position: the header field, and its step between adjacent traces.
    fields: Option<[(String, i64); 2]>,
}

impl Geometry {
    /// The cube in a three-dimensional array, or in the inline and crossline fields of a file. `keys`
    /// name them, by default the standard's bytes 189 and 193. `None` if the traces are one line, or
    /// the reader is a pipe with trace headers. It leaves the reader at its first trace.
    ///
    /// # Errors
    /// If reading fails, a line is too long, or the keys that were given show no cube.
    pub fn of(reader: &mut Reader, keys: [Option<HeaderKey>; 2]) -> Result<Option<Self>, Error> {
        let (layout, mut block) = (reader.layout().clone(), Block::default());
        let traces = layout.traces().filter(|_| reader.is_seekable()).unwrap_or(0);
        let fields = default_keys(keys)?;
        let found = Self::find(&layout, keys, traces, &mut |trace| {
            reader.seek_trace(trace)?;
            reader.read_block(1, &mut block)?;
            Ok(numbers(&block, 0, fields))
        });
        if reader.is_seekable() {
            reader.seek_trace(0)?;
        }
        found
    }

    /// The index of the trace at an inline and a crossline: as the header fields `keys` number them, or
    /// from 1 in a three-dimensional array. It reads on from where the reader is.
    ///
    /// # Errors
    /// If reading fails.
    pub fn trace_at(
        reader: &mut Reader,
        keys: [Option<HeaderKey>; 2],
        place: Place,
    ) -> Result<Option<u64>, Error> {
        if let Some(&[lines, each, _]) = reader.layout().shape().as_deref() {
            let index = |number: i64, count: u64| {
                u64::try_from(number).ok()?.checked_sub(1).filter(|&index| index < count)
            };
            let [inline, crossline] = place;
            let indices = index(inline, lines).zip(index(crossline, each));
            return Ok(indices.map(|(line, position)| line * each + position));
        }
        let (keys, mut block) = (default_keys(keys)?, Block::default());
        while reader.read_block(256, &mut block)? {
            let is_there =
                |&at: &usize| keys.map(|key| block.header_value(at, key)) == place.map(Some);
            if let Some(at) = (0..block.traces()).find(is_there) {
                return Ok(Some(block.first_trace() + at as u64));
            }
        }
        Ok(None)
    }

    /// [`of`](Self::of) from the first `traces`, whose numbers `read` gives.
    pub(super) fn find(
        layout: &Layout,
        given: [Option<HeaderKey>; 2],
        traces: u64,
        read: &mut ReadNumbers<'_>,
    ) -> Result<Option<Self>, Error> {
        let found = match layout.shape().as_deref() {
            Some([outer @ .., each, _]) if *each > 1 && outer.iter().product::<u64>() > 1 => {
                let lines = outer.iter().product::<u64>();
                let middle = [lines / 2, each / 2].map(|at| at as i64);
                Some(Self {
                    lines: Some(lines),
                    line_traces: *each as usize,
                    by_crossline: false,
                    middle,
                    fields: None,
                })
            }
            _ if layout.has_trace_headers() => {
                Self::from_headers(default_keys(given)?, traces, read)?
            }
            _ => None,
        };
        let [inline_key, crossline_key] = given;
        if inline_key.or(crossline_key).is_some()
            && !found.as_ref().is_some_and(Self::is_from_headers)
        {
            let name = if inline_key.is_some() { "inline_key" } else { "crossline_key" };
            return Err(Error::setting(
                name,
                "shows no cube: one field must step along each line while the other stays; check both, or leave them out",
            ));
        }
        if let Some(found) = found.as_ref().filter(|found| found.line_traces > MOST_LINE_TRACES) {
            let problem = format!(
                "has lines of {} traces, over the limit of {MOST_LINE_TRACES}; split the cube",
                found.line_traces
            );
            return Err(Error::setting("input", problem));
        }
        Ok(found)
    }

    fn from_headers(
        keys: [HeaderKey; 2],
        traces: u64,
        read: &mut ReadNumbers<'_>,
    ) -> Result<Option<Self>, Error> {
        let lead: Vec<Numbers> =
            (0..traces.min(LEAD_TRACES as u64)).map(&mut *read).collect::<Result<_, _>>()?;
        let Some(sorting) = Sorting::of(&lead) else { return Ok(None) };

        // The walk goes from the first trace of each line to that of the next.
        let (mut start, mut length) = (0, 1);
        let (mut lines, mut longest, mut line_step) = (0_u64, 0, 0);
        while start < traces {
            let line = sorting.line(read(start)?);
            let mut is_on_line =
                |trace: u64| Ok(trace < traces && sorting.line(read(trace)?) == line);
            let end = end_of_line(start, length, &mut is_on_line)?;
            if end < traces {
                line_step = gcd(line_step, sorting.line(read(end)?).abs_diff(line));
            }
            length = end - start;
            longest = longest.max(length);
            lines += 1;
            start = end;
            // Fields that change from trace to trace are not those of lines.
            if lines > 1000 && start < 2 * lines {
                return Ok(None);
            }
        }
        if lines < 2 {
            return Ok(None);
        }

        // With an even number of lines the middle trace begins one, so half a line is added.
        let half_a_line = if lines.is_multiple_of(2) { longest.min(traces / 2) / 2 } else { 0 };
        let [middle_line, middle_position] = sorting.line_first(read(traces / 2 + half_a_line)?);
        let [line_key, position_key] = sorting.line_first(keys);
        let [line_step, step] =
            [line_step, sorting.step].map(|step| step.clamp(1, i64::MAX as u64) as i64);
        Ok(Some(Self {
            lines: Some(lines),
            line_traces: longest as usize,
            by_crossline: sorting.by_crossline,
            middle: [middle_line.div_euclid(line_step), middle_position.div_euclid(step)],
            fields: Some([(line_key.to_string(), line_step), (position_key.to_string(), step)]),
        }))
    }

    /// Whether trace headers number the bins, as they do once traces are stacked.
    pub(super) fn is_from_headers(&self) -> bool {
        self.fields.is_some()
    }

    /// The places of a block's traces.
    pub(super) fn places(&self, block: &Block) -> Result<Vec<Place>, Error> {
        let Some([(line, line_step), (position, step)]) = &self.fields else {
            let first = block.first_trace();
            return Ok(place::regular(first..first + block.traces() as u64, self.line_traces));
        };
        let keys = [line.parse()?, position.parse()?];
        let place =
            |[line, position]: Place| [line.div_euclid(*line_step), position.div_euclid(*step)];
        Ok((0..block.traces()).map(|trace| place(numbers(block, trace, keys))).collect())
    }
}

impl fmt::Display for Geometry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let count = self.lines.map(|lines| format!("{lines} ")).unwrap_or_default();
        let kind = if self.by_crossline { "crosslines" } else { "inlines" };
        write!(f, "a cube of {count}{kind}, each of up to {} traces", self.line_traces)
    }
}

impl Sorting {
    /// From the first traces. `None` if traces share a place, as in gathers, or under half of them
    /// step along a line.
    pub(super) fn of(lead: &[Numbers]) -> Option<Self> {
        let (along_inlines, along_crosslines) = (steps(lead, false), steps(lead, true));
        let by_crossline = along_crosslines.len() > along_inlines.len();
        let steps = if by_crossline { along_crosslines } else { along_inlines };
        let is_regular = !steps.contains(&0) && 2 * steps.len() >= lead.len().max(2);
        is_regular.then(|| Self { by_crossline, step: steps.into_iter().fold(0, gcd) })
    }

    pub(super) fn line(self, numbers: Numbers) -> i64 {
        let [line, _position] = self.line_first(numbers);
        line
    }

    /// Something of the inline and of the crossline, as that of the line and of the position along it.
    fn line_first<T>(self, [inline, crossline]: [T; 2]) -> [T; 2] {
        if self.by_crossline { [crossline, inline] } else { [inline, crossline] }
    }
}

/// The step in position between each two traces in a row that are on one line, if it is sorted that way.
fn steps(traces: &[Numbers], by_crossline: bool) -> Vec<u64> {
    let sorting = Sorting { by_crossline, step: 1 };
    let step = |pair: &[Numbers; 2]| {
        let [[line_a, position_a], [line_b, position_b]] =
            pair.map(|numbers| sorting.line_first(numbers));
        (line_a == line_b).then(|| position_a.abs_diff(position_b))
    };
    traces.array_windows().filter_map(step).collect()
}

/// The first trace after the line that begins at `start`. It is found by doubling and then halving,
/// from a guess of the line's `length`.
fn end_of_line(
    start: u64,
    length: u64,
    is_on_line: &mut dyn FnMut(u64) -> Result<bool, Error>,
) -> Result<u64, Error> {
    let mut inside = if is_on_line(start + length - 1)? { start + length - 1 } else { start };
    let mut outside = inside + 1;
    while is_on_line(outside)? {
        (inside, outside) = (outside, outside + 2 * (outside - inside));
    }
    while outside - inside > 1 {
        let middle = inside.midpoint(outside);
        if is_on_line(middle)? {
            inside = middle;
        } else {
            outside = middle;
        }
    }
    Ok(outside)
}

pub(super) fn default_keys(
    [inline, crossline]: [Option<HeaderKey>; 2],
) -> Result<[HeaderKey; 2], Error> {
    Ok([inline.unwrap_or("iline".parse()?), crossline.unwrap_or("xline".parse()?)])
}

/// The two fields `keys` of one `trace` of a block.
pub(super) fn numbers(block: &Block, trace: usize, keys: [HeaderKey; 2]) -> [i64; 2] {
    keys.map(|key| block.header_value(trace, key).unwrap_or(0))
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
