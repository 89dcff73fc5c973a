//! Finding a cube in a file's shape or trace headers.

use std::fmt;

use blindseis_decon::line::place;
use blindseis_io::{Block, HeaderKey, Layout, Reader};
use serde::{Deserialize, Serialize};

use super::grid::{Grid, Numbers, ReadNumbers};
use crate::{Error, Place};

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
    /// If reading fails, or the keys that were given show no cube.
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

    /// The index of the first trace at an inline and a crossline: as the header fields `keys` or RSF's axes number
    /// them, or from 1 in another three-dimensional array. It reads on from where the reader is.
    ///
    /// # Errors
    /// If reading fails.
    pub fn trace_at(
        reader: &mut Reader,
        keys: [Option<HeaderKey>; 2],
        place: Place,
    ) -> Result<Option<u64>, Error> {
        Ok(Self::traces_at(reader, keys, place, 1)?.first().copied())
    }

    /// The same for up to `most` traces.
    pub(super) fn traces_at(
        reader: &mut Reader,
        keys: [Option<HeaderKey>; 2],
        place: Place,
        most: usize,
    ) -> Result<Vec<u64>, Error> {
        let layout = reader.layout();
        if let Some(&[lines, each, _]) = layout.shape().as_deref() {
            // The first trace of the right line has one of the two numbers, whichever axis is the inline.
            let shares_a_number = |trace: &u64| {
                layout
                    .line_numbers(*trace)
                    .is_some_and(|own| own[0] == place[0] || own[1] == place[1])
            };
            let on_line = |start: u64| {
                (start..start + each).find(|&trace| layout.line_numbers(trace) == Some(place))
            };
            return Ok(Vec::from_iter(
                (0..lines).map(|line| line * each).filter(shares_a_number).find_map(on_line),
            ));
        }
        let (keys, mut block, mut found) = (default_keys(keys)?, Block::default(), Vec::new());
        while found.len() < most && reader.read_block(256, &mut block)? {
            let is_there =
                |&at: &usize| keys.map(|key| block.header_value(at, key)) == place.map(Some);
            found.extend(
                (0..block.traces()).filter(is_there).map(|at| block.first_trace() + at as u64),
            );
        }
        Ok(found)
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
        Ok(found)
    }

    fn from_headers(
        keys: [HeaderKey; 2],
        traces: u64,
        read: &mut ReadNumbers<'_>,
    ) -> Result<Option<Self>, Error> {
        let Some(Grid { sorting, lines, longest, line_step }) = Grid::of(traces, read)? else {
            return Ok(None);
        };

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

pub(super) fn default_keys(
    [inline, crossline]: [Option<HeaderKey>; 2],
) -> Result<[HeaderKey; 2], Error> {
    Ok([inline.unwrap_or("iline".parse()?), crossline.unwrap_or("xline".parse()?)])
}

/// The two fields `keys` of one `trace` of a block.
pub(super) fn numbers(block: &Block, trace: usize, keys: [HeaderKey; 2]) -> Numbers {
    keys.map(|key| block.header_value(trace, key).unwrap_or(0))
}
