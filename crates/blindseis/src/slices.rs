//! An inline, a crossline and a time slice of a cube, gathered as its traces go by.

use blindseis_field::Balance;
use blindseis_signal::Section;

use crate::{Error, Place};

/// The most traces in a vertical slice, and along each side of the time slice.
const MOST: usize = 400;

/// One cut through a cube, before and after.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Slice {
    /// Which: `Inline`, `Crossline` or `Time slice`. The last has a "trace" for each line.
    pub name: &'static str,
    /// The input. Vertical slices have its slow gain.
    pub input: Section,
    /// The reflectivity, with the same gain.
    pub output: Section,
}

/// Keeps what lies within `MOST / 2` traces of the cube's middle.
#[derive(Debug)]
pub(crate) struct Slicer {
    middle: Place,
    by_crossline: bool,
    samples: usize,
    /// Input and output along the middle line, and across the lines.
    vertical: [[Vec<f32>; 2]; 2],
    /// At the middle time: a place counted from the slice's corner, the input and the output.
    level: Vec<([usize; 2], [f32; 2])>,
}

impl Slicer {
    pub(crate) fn new(middle: Place, by_crossline: bool, samples: usize) -> Self {
        Self { middle, by_crossline, samples, vertical: Default::default(), level: Vec::new() }
    }

    pub(crate) fn add<'a>(
        &mut self,
        places: &[Place],
        inputs: impl Iterator<Item = &'a [f32]>,
        outputs: &Section,
    ) {
        for ((place, input), output) in places.iter().zip(inputs).zip(outputs.iter()) {
            let cell = [0, 1].map(|axis| {
                place[axis].wrapping_sub(self.middle[axis]).wrapping_add(MOST as i64 / 2) as usize
            });
            if cell.iter().any(|&at| at >= MOST) || self.level.len() >= MOST * MOST {
                continue;
            }
            self.level.push((cell, [input, output].map(|trace| trace[self.samples / 2])));
            for (axis, [before, after]) in self.vertical.iter_mut().enumerate() {
                if cell[axis] == MOST / 2 && before.len() < (MOST * self.samples).min(2_000_000) {
                    before.extend(input);
                    after.extend(output);
                }
            }
        }
    }

    pub(crate) fn finish(self, dt_ms: f64, gain: Balance) -> Result<Vec<Slice>, Error> {
        let names =
            if self.by_crossline { ["Crossline", "Inline"] } else { ["Inline", "Crossline"] };
        let slice = |name, [input, output]: [Vec<f32>; 2], samples| {
            Ok::<_, Error>(Slice {
                name,
                input: Section::new(input, samples, dt_ms)?,
                output: Section::new(output, samples, dt_ms)?,
            })
        };
        let mut slices = Vec::new();
        for (name, both) in
            names.into_iter().zip(self.vertical).filter(|(_, both)| !both[0].is_empty())
        {
            let envelopes: Vec<f32> =
                both[0].chunks(self.samples).flat_map(|trace| gain.envelope(trace)).collect();
            slices.push(slice(
                name,
                both.map(|data| data.iter().zip(&envelopes).map(|(x, e)| x / e).collect()),
                self.samples,
            )?);
        }
        let extent = |axis: usize| {
            let cells = || self.level.iter().map(|(cell, _)| cell[axis]);
            cells().min().zip(cells().max()).map(|(low, high)| (low, high - low + 1))
        };
        if let Some(((top, rows), (left, columns))) = extent(0).zip(extent(1)) {
            let mut both = [vec![0.0; rows * columns], vec![0.0; rows * columns]];
            for ([row, column], values) in &self.level {
                both.iter_mut()
                    .zip(values)
                    .for_each(|(data, &x)| data[(row - top) * columns + column - left] = x);
            }
            slices.push(slice("Time slice", both, columns)?);
        }
        Ok(slices)
    }
}
