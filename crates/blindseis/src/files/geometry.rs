//! Finding a cube in a file's shape or trace headers.

use std::fmt;

use blindseis_io::{Block, HeaderKey, Layout, Reader};
use serde::{Deserialize, Serialize};

use crate::{Error, Place};

/// Lines may be this long. Past it, holding a few of them would take too much memory.
pub(super) const MOST_LINE_TRACES: usize = 50_000;
/// The first traces show the sort order and the step along a line.
pub(super) const LEAD_TRACES: usize = 64;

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
        let found = Self::find(&layout, keys, traces, &mut |trace, keys| {
            reader.seek_trace(trace)?;
            reader.read_block(1, &mut block)?;
            Ok(values(&block, 0, keys))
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
            return Ok(index(place[0], lines)
                .zip(index(place[1], each))
                .map(|(line, at)| line * each + at));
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

    /// [`of`](Self::of) from the first `traces`, whose two fields `read` gives.
    pub(super) fn find(
        layout: &Layout,
        given: [Option<HeaderKey>; 2],
        traces: u64,
        read: &mut dyn FnMut(u64, [HeaderKey; 2]) -> Result<Place, Error>,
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
        if given.iter().any(Option::is_some)
            && found.as_ref().is_none_or(|found| found.fields.is_none())
        {
            let name = if given[0].is_some() { "inline_key" } else { "crossline_key" };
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
        read: &mut dyn FnMut(u64, [HeaderKey; 2]) -> Result<Place, Error>,
    ) -> Result<Option<Self>, Error> {
        let lead = (0..traces.min(LEAD_TRACES as u64))
            .map(|trace| read(trace, keys))
            .collect::<Result<Vec<_>, _>>()?;
        let Some((slow, fast_step)) = sort_order(&lead) else { return Ok(None) };
        let keys = [keys[slow], keys[1 - slow]];
        // Each line's end is found by doubling and halving, from a guess that it is as long as the last.
        let (mut start, mut length, mut lines, mut longest, mut slow_step) = (0, 1, 0, 0, 0);
        while start < traces {
            let line = read(start, keys)?[0];
            let mut inside =
                |trace: u64| Ok::<_, Error>(trace < traces && read(trace, keys)?[0] == line);
            let (mut low, mut high) = if inside(start + length - 1)? {
                (start + length - 1, start + length)
            } else {
                (start, start + 1)
            };
            while inside(high)? {
                (low, high) = (high, high + 2 * (high - low));
            }
            while high - low > 1 {
                let middle = low.midpoint(high);
                *(if inside(middle)? { &mut low } else { &mut high }) = middle;
            }
            if high < traces {
                slow_step = gcd(slow_step, read(high, keys)?[0].abs_diff(line));
            }
            (length, start, lines) = (high - start, high, lines + 1);
            longest = longest.max(length);
            // Fields that change from trace to trace are not those of lines.
            if lines > 1000 && start < 2 * lines {
                return Ok(None);
            }
        }
        let steps = [slow_step, fast_step].map(|step| step.clamp(1, i64::MAX as u64) as i64);
        let middle = read(
            traces / 2 + longest.min(traces / 2) / 2 * u64::from(lines.is_multiple_of(2)),
            keys,
        )?;
        Ok((lines > 1).then(|| Self {
            lines: Some(lines),
            line_traces: longest as usize,
            by_crossline: slow == 1,
            middle: [0, 1].map(|axis| middle[axis].div_euclid(steps[axis])),
            fields: Some([0, 1].map(|axis| (keys[axis].to_string(), steps[axis]))),
        }))
    }

    /// Whether trace headers number the bins, as they do once traces are stacked.
    pub(super) fn is_from_headers(&self) -> bool {
        self.fields.is_some()
    }

    /// The places of a block's traces.
    pub(super) fn places(&self, block: &Block) -> Result<Vec<Place>, Error> {
        let Some([(line, line_step), (position, step)]) = &self.fields else {
            return Ok(crate::place::regular(
                block.first_trace()..block.first_trace() + block.traces() as u64,
                self.line_traces,
            ));
        };
        let keys = [line.parse()?, position.parse()?];
        let place =
            |[line, position]: Place| [line.div_euclid(*line_step), position.div_euclid(*step)];
        Ok((0..block.traces()).map(|trace| place(values(block, trace, keys))).collect())
    }
}

impl fmt::Display for Geometry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (count, kind) = (
            self.lines.map(|lines| format!("{lines} ")),
            if self.by_crossline { "crosslines" } else { "inlines" },
        );
        write!(
            f,
            "a cube of {}{kind}, each of up to {} traces",
            count.unwrap_or_default(),
            self.line_traces
        )
    }
}

pub(super) fn default_keys(given: [Option<HeaderKey>; 2]) -> Result<[HeaderKey; 2], Error> {
    Ok([given[0].unwrap_or("iline".parse()?), given[1].unwrap_or("xline".parse()?)])
}

pub(super) fn values(block: &Block, trace: usize, keys: [HeaderKey; 2]) -> Place {
    keys.map(|key| block.header_value(trace, key).unwrap_or(0))
}

/// Which of the two fields stays while the other steps, and by how much. `None` if traces share a
/// place, as in gathers, or under half of them follow that pattern.
pub(super) fn sort_order(lead: &[Place]) -> Option<(usize, u64)> {
    let steps = |slow: usize| {
        let within = lead.windows(2).filter(move |pair| pair[0][slow] == pair[1][slow]);
        within.map(move |pair| pair[0][1 - slow].abs_diff(pair[1][1 - slow]))
    };
    let slow = usize::from(steps(1).count() > steps(0).count());
    let regular = steps(slow).all(|step| step > 0) && 2 * steps(slow).count() >= lead.len().max(2);
    regular.then(|| (slow, steps(slow).fold(0, gcd)))
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
