//! The shape that a cube in SEG-Y or SU has as an array.

use std::path::Path;

use blindseis_geometry::Stated;
use blindseis_io::{Format, Layout};
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::input::Input;

/// A cube whose traces fill a rectangle. Each pair is for the lines, and for the places along them.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Rectangle {
    line_traces: u64,
    by_crossline: bool,
    first: [i64; 2],
    steps: [i64; 2],
}

impl Rectangle {
    /// That of an `input` that has been probed, if its headers show one. The input is left at its first trace.
    pub(crate) fn of(input: &mut Input) -> Result<Option<Self>, Error> {
        let has_headers = input.reader.layout().has_trace_headers();
        let Some(cube) = input.survey.cube().filter(|_| has_headers) else { return Ok(None) };
        let (each, by_crossline) = (cube.line_traces as u64, cube.by_crossline);
        let is_full =
            |lines: &u64| *lines > 1 && each > 1 && input.layout.traces() == Some(lines * each);
        let Some(lines) = cube.lines.filter(is_full) else { return Ok(None) };

        let [inline, crossline] = input.cube_keys;
        let mut keys = [inline.unwrap_or("iline".parse()?), crossline.unwrap_or("xline".parse()?)];
        if by_crossline {
            keys.reverse();
        }
        let mut numbers = |line: u64, place: u64| {
            let trace = (line * each + place) as usize;
            let block = input.reader.read_traces(trace..trace + 1)?;
            Ok::<_, Error>(keys.map(|key| block.header_value(0, key).unwrap_or(0)))
        };
        let first = numbers(0, 0)?;
        let steps =
            [numbers(1, 0)?[0].wrapping_sub(first[0]), numbers(0, 1)?[1].wrapping_sub(first[1])];
        let expected = |axis: usize, index: u64| {
            first[axis].wrapping_add(steps[axis].wrapping_mul(index as i64))
        };

        // If both ends of every line are in place, no line is ragged or missing.
        let mut is_regular = !steps.contains(&0);
        for (line, place) in (0..lines).flat_map(|line| [(line, 0), (line, each - 1)]) {
            is_regular =
                is_regular && numbers(line, place)? == [expected(0, line), expected(1, place)];
        }
        input.reader.seek_trace(0)?;
        Ok(is_regular.then_some(Self { line_traces: each, by_crossline, first, steps }))
    }

    /// The `layout` with this shape.
    pub(crate) fn shape(&self, layout: &Layout) -> Layout {
        let labels =
            if self.by_crossline { ["Crossline", "Inline"] } else { ["Inline", "Crossline"] };
        let axes = [0, 1].map(|axis| (labels[axis], self.first[axis], self.steps[axis]));
        layout.with_lines(self.line_traces, axes)
    }
}

/// Gives the layout of an `input` the shape of its cube, if it has one and any of the `outputs` is an array.
pub(crate) fn shape_for<'a>(
    input: &mut Input,
    stated: &Stated,
    mut outputs: impl Iterator<Item = &'a Path>,
) -> Result<(), Error> {
    let is_array = |path| matches!(Format::from_extension(path), Ok(Format::Npy | Format::Rsf));
    if input.layout.has_trace_headers() && input.reader.is_seekable() && outputs.any(is_array) {
        input.probe(stated)?;
        if let Some(rectangle) = Rectangle::of(input)? {
            input.layout = rectangle.shape(&input.layout);
        }
    }
    Ok(())
}
