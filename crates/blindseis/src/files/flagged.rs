//! Traces that their headers flag as dead, dummy or auxiliary. They are hidden from the work, and
//! then go to the output as they came.

use blindseis_io::Block;
use blindseis_signal::Section;

use crate::Error;

pub(super) fn any(block: &Block) -> bool {
    (0..block.traces()).any(|at| block.is_flagged(at))
}

/// Appends a block's samples to `data` until that is `end` long, with zeros for its flagged traces.
pub(super) fn append_until(block: &Block, data: &mut Vec<f32>, end: usize) {
    let start = data.len();
    data.extend_from_slice(&block.samples()[..block.samples().len().min(end - start)]);
    let samples = (block.samples().len() / block.traces().max(1)).max(1);
    for (at, trace) in data[start..].chunks_mut(samples).enumerate() {
        if block.is_flagged(at) {
            trace.fill(0.0);
        }
    }
}

/// A block's samples, with zeros for its flagged traces.
pub(super) fn seismic(block: &Block) -> Vec<f32> {
    let mut data = Vec::new();
    append_until(block, &mut data, usize::MAX);
    data
}

/// The `output` for a block, with its flagged traces put back.
pub(super) fn restored(block: &Block, output: Section) -> Result<Section, Error> {
    if !any(block) {
        return Ok(output);
    }
    let traces = output.iter().zip(block.samples().chunks(output.samples())).enumerate();
    let data =
        traces.flat_map(|(at, (solved, own))| if block.is_flagged(at) { own } else { solved });
    Ok(output.with_data(data.copied().collect())?)
}
