//! What a job's input is, without any work on its traces.

use blindseis_io::{Block, Layout};

use super::input::Input;
use super::prestack::Known;
use super::{Acquisition, Geometry, Job};
use crate::Error;

/// What the headers of an input say.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Inspected {
    /// With the number of traces, also for a pipe.
    pub layout: Layout,
    /// The cube, if it is one.
    pub geometry: Option<Geometry>,
    /// The gathers and stations, if it is several shots.
    pub acquisition: Option<Acquisition>,
    /// What is odd about it.
    pub warnings: Vec<String>,
}

impl Job {
    /// Describes the input. A pipe is read to its end, to be counted.
    ///
    /// # Errors
    /// If it cannot be read, or the keys that were given do not suit it.
    pub fn inspect(&self) -> Result<Inspected, Error> {
        let mut input = Input::of_job(self)?;
        input.find_geometry(self.cube_keys(), &Known::of(self, None)?)?;
        let mut layout = input.layout.clone();
        if layout.traces().is_none() {
            let (mut traces, mut spare) = (0, Block::default());
            while let Some(block) = input.next(16, spare)? {
                traces += block.traces() as u64;
                spare = block;
            }
            layout = layout.with_traces(Some(traces));
        }
        let mut warnings = input.warnings();
        warnings.extend(input.acquisition.as_ref().and_then(Acquisition::warning));
        Ok(Inspected { layout, geometry: input.geometry, acquisition: input.acquisition, warnings })
    }
}
