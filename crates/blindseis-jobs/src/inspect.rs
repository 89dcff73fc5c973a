//! What a job's input is, without any work on its traces.

use blindseis_io::{Block, Layout};

use crate::compat::{Acquisition, Geometry};
use crate::input::Input;
use crate::job::Job;
use crate::{Error, Survey, Warnings};

/// What the headers of an input say.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Inspected {
    /// With the number of traces, also for a pipe.
    pub layout: Layout,
    /// A line, a cube or gathers.
    pub survey: Survey,
    /// The cube, if it is one.
    pub geometry: Option<Geometry>,
    /// The gathers and stations, if it is several shots.
    pub acquisition: Option<Acquisition>,
    /// What is odd about it.
    pub warnings: Vec<String>,
    /// The same, each with its code.
    pub coded_warnings: Warnings,
}

impl Job {
    /// Describes the input. A pipe is read to its end, to be counted.
    ///
    /// # Errors
    /// If it cannot be read, or the keys that were given do not suit it.
    pub fn inspect(&self) -> Result<Inspected, Error> {
        let mut input = Input::of_job(self)?;
        input.probe(&self.stated(&self.settings, None)?)?;
        let mut layout = input.layout.clone();
        if layout.traces().is_none() {
            let (mut traces, mut block) = (0, Block::default());
            while input.reader.read_block(16, &mut block)? {
                traces += block.traces() as u64;
                let seismic = (0..block.traces()).filter(|&trace| !block.is_flagged(trace));
                for ms in seismic.filter_map(|trace| block.start_ms(trace)) {
                    let [first, last] = input.survey.start_range_ms.unwrap_or([ms; 2]);
                    input.survey.start_range_ms = Some([first.min(ms), last.max(ms)]);
                }
            }
            layout = layout.with_traces(Some(traces));
        }
        let mut warnings = input.warnings();
        warnings.extend(input.survey.prestack().and_then(|prestack| prestack.warning()));
        Ok(Inspected {
            layout,
            geometry: Geometry::in_survey(&input.survey),
            acquisition: Acquisition::in_survey(&input.survey),
            survey: input.survey,
            warnings: warnings.messages().to_vec(),
            coded_warnings: warnings,
        })
    }
}
