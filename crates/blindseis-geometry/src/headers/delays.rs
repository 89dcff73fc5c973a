//! The times at which traces start.

use blindseis_io::Reader;

use super::cube::MAX_HELD_SAMPLES;
use super::error::Error;

/// The traces of a file that are looked at: to see whether its delay changes, and then to find by how much.
const FIRST_PROBES: usize = 256;
const MAX_PROBES: usize = 4096;

/// The earliest and the latest start time among traces from all over a file, or among those that are
/// [held](Reader::hold) of a pipe. Flagged traces do not count. `None` without trace headers.
///
/// # Errors
/// If a pipe has been read on.
pub fn start_range_ms(reader: &mut Reader) -> Result<Option<[f64; 2]>, Error> {
    if !reader.layout().has_trace_headers() {
        return Ok(None);
    }
    let Some(traces) = reader.layout().traces().filter(|_| reader.is_seekable()) else {
        let held = reader.hold(0)?;
        return Ok(range_among(reader, 0..held));
    };
    let (traces, samples) = (traces as usize, reader.layout().samples());
    let spread = |probes: usize| {
        // An odd step keeps clear of patterns that repeat with each gather.
        let step = (traces / probes.min(MAX_HELD_SAMPLES.div_ceil(samples))) | 1;
        (0..traces).step_by(step).chain(traces.checked_sub(1))
    };
    Ok(match range_among(reader, spread(FIRST_PROBES)) {
        Some([first, last]) if first < last => {
            range_among(reader, spread(FIRST_PROBES).chain(spread(MAX_PROBES)))
        }
        one_or_none => one_or_none,
    })
}

fn range_among(reader: &mut Reader, traces: impl Iterator<Item = usize>) -> Option<[f64; 2]> {
    // A fault in a trace is left for whatever needs its samples to report.
    let blocks = traces.filter_map(|trace| reader.read_traces(trace..trace + 1).ok());
    let starts = blocks.filter(|block| !block.is_flagged(0)).filter_map(|block| block.start_ms(0));
    starts.map(|ms| [ms; 2]).reduce(|[first, last], [ms, _]| [first.min(ms), last.max(ms)])
}
