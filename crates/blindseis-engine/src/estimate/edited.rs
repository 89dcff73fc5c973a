//! Traces as an estimate may use them: rebuilt where they were clipped or spiked, and without those that hold only noise.

use blindseis_field::{EditCounts, Editing};
use blindseis_signal::Section;

use crate::Error;

/// The `traces`, each in its place. Those without signal are dead.
pub(super) fn in_place(editing: Option<&Editing>, traces: Section) -> Result<Section, Error> {
    match editing {
        Some(editing) => Ok(closing_gaps(editing, &traces, 0)?.0),
        None => Ok(traces),
    }
}

/// The same, and what was edited. Runs of up to `max_gap` traces without signal are dropped, so that the traces on
/// their two sides become neighbours.
pub(super) fn closing_gaps(
    editing: &Editing,
    traces: &Section,
    max_gap: usize,
) -> Result<(Section, EditCounts), Error> {
    let (rebuilt, edits) = editing.apply(traces)?;
    let (mut data, mut counts) = (Vec::new(), EditCounts::default());
    let numbered: Vec<_> = edits.iter().zip(rebuilt.iter()).collect();
    for run in numbered.chunk_by(|(a, _), (b, _)| a.has_no_signal == b.has_no_signal) {
        for (edit, trace) in run {
            counts.add(edit);
            if !edit.has_no_signal {
                data.extend_from_slice(trace);
            } else if run.len() > max_gap {
                data.resize(data.len() + trace.len(), 0.0);
            }
        }
    }
    Ok((traces.with_data(data)?, counts))
}
