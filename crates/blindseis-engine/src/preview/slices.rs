//! An inline, a crossline and a time slice of a cube, gathered as its traces go by.

use blindseis_field::Balance;
use blindseis_geometry::Cube;
use blindseis_signal::Section;

use crate::{Error, Place};

/// The most traces in a vertical slice, and along each side of the time slice.
const MAX_TRACES: usize = 400;
/// The most samples in a vertical slice.
const MAX_SAMPLES: usize = 2_000_000;

/// One cut through a cube, before and after.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Slice {
    /// Which: `Inline`, `Crossline` or `Time slice`. The last has a "trace" for each line.
    pub name: &'static str,
    /// The input. Vertical slices have its AGC.
    pub input: Section,
    /// The reflectivity, with the same gain.
    pub output: Section,
}

/// Keeps what lies within `MAX_TRACES / 2` traces of the cube's middle.
#[derive(Debug)]
pub(super) struct Slicer {
    middle: Place,
    by_crossline: bool,
    samples: usize,
    along_middle_line: Cut,
    across_lines: Cut,
    at_middle_time: Vec<Cell>,
}

/// The samples of one slice.
#[derive(Debug, Default)]
struct Cut {
    input: Vec<f32>,
    output: Vec<f32>,
}

/// One sample of the time slice. Its row and column count from the corner of what is kept.
#[derive(Debug)]
struct Cell {
    row: usize,
    column: usize,
    input: f32,
    output: f32,
}

impl Slicer {
    pub(super) fn new(cube: &Cube, samples: usize) -> Self {
        Self {
            middle: cube.middle,
            by_crossline: cube.by_crossline,
            samples,
            along_middle_line: Cut::default(),
            across_lines: Cut::default(),
            at_middle_time: Vec::new(),
        }
    }

    pub(super) fn add(&mut self, places: &[Place], inputs: &[&[f32]], outputs: &Section) {
        // What lies before the corner wraps round to a large number, and so is left out too.
        let from_corner = |at: i64, middle: i64| {
            at.wrapping_sub(middle).wrapping_add(MAX_TRACES as i64 / 2) as usize
        };
        let [middle_line, middle_position] = self.middle;
        for ((&[line, position], input), output) in places.iter().zip(inputs).zip(outputs.iter()) {
            let (row, column) =
                (from_corner(line, middle_line), from_corner(position, middle_position));
            if row >= MAX_TRACES
                || column >= MAX_TRACES
                || self.at_middle_time.len() >= MAX_TRACES * MAX_TRACES
            {
                continue;
            }
            let t = self.samples / 2;
            self.at_middle_time.push(Cell { row, column, input: input[t], output: output[t] });
            if line == middle_line {
                self.along_middle_line.add_trace(input, output);
            }
            if position == middle_position {
                self.across_lines.add_trace(input, output);
            }
        }
    }

    pub(super) fn finish(self, dt_ms: f64, gain: Balance) -> Result<Vec<Slice>, Error> {
        let (along, across) =
            if self.by_crossline { ("Crossline", "Inline") } else { ("Inline", "Crossline") };
        let mut slices = Vec::new();
        for (name, mut cut) in [(along, self.along_middle_line), (across, self.across_lines)] {
            if !cut.input.is_empty() {
                cut.apply_gain(gain, self.samples);
                slices.push(cut.into_slice(name, self.samples, dt_ms)?);
            }
        }
        if let Some((cut, columns)) = time_slice(&self.at_middle_time) {
            slices.push(cut.into_slice("Time slice", columns, dt_ms)?);
        }
        Ok(slices)
    }
}

impl Cut {
    fn add_trace(&mut self, input: &[f32], output: &[f32]) {
        if self.input.len() < (MAX_TRACES * input.len()).min(MAX_SAMPLES) {
            self.input.extend(input);
            self.output.extend(output);
        }
    }

    /// Divides both by the input's envelope.
    fn apply_gain(&mut self, gain: Balance, samples: usize) {
        let envelopes: Vec<f32> =
            self.input.chunks(samples).flat_map(|trace| gain.envelope(trace)).collect();
        for data in [&mut self.input, &mut self.output] {
            data.iter_mut().zip(&envelopes).for_each(|(x, envelope)| *x /= envelope);
        }
    }

    fn into_slice(self, name: &'static str, samples: usize, dt_ms: f64) -> Result<Slice, Error> {
        let input = Section::new(self.input, samples, dt_ms)?;
        Ok(Slice { name, input, output: Section::new(self.output, samples, dt_ms)? })
    }
}

/// The smallest rectangle that holds the `cells`, row by row, and its number of columns.
fn time_slice(cells: &[Cell]) -> Option<(Cut, usize)> {
    let top = cells.iter().map(|cell| cell.row).min()?;
    let left = cells.iter().map(|cell| cell.column).min()?;
    let rows = cells.iter().map(|cell| cell.row).max()? + 1 - top;
    let columns = cells.iter().map(|cell| cell.column).max()? + 1 - left;
    let mut cut = Cut { input: vec![0.0; rows * columns], output: vec![0.0; rows * columns] };
    for cell in cells {
        let at = (cell.row - top) * columns + cell.column - left;
        cut.input[at] = cell.input;
        cut.output[at] = cell.output;
    }
    Some((cut, columns))
}
