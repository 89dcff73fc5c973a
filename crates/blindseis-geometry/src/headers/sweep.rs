//! Vibroseis that has not been correlated.

use blindseis_io::{HeaderKey, Reader};
use blindseis_signal::{Warning, WarningCode};

use super::error::Error;

/// The leading traces among which a seismic one is looked for. Auxiliary channels come first.
const LEAD_TRACES: usize = 64;
/// Whether the traces are correlated, then the sweep's first and last frequency and its length: their names in a
/// trace header, and their bytes in the binary header.
const FIELDS: [(&str, usize); 4] = [("corr", 3249), ("sfs", 3233), ("sfe", 3235), ("slen", 3237)];
const NOT_CORRELATED: i64 = 1;
const CORRELATED: i64 = 2;

/// A warning, if the headers call the traces uncorrelated and state a sweep. Dynamite is not correlated either, but has none.
/// There is no warning if a wavelet is known, and its length of `wavelet_ms` shows that it is the sweep.
pub(super) fn warning(
    reader: &mut Reader,
    dt_ms: Option<f64>,
    wavelet_ms: f64,
) -> Result<Option<Warning>, Error> {
    let traces = if reader.layout().has_trace_headers() { LEAD_TRACES } else { 0 };
    let (lead, layout) = (reader.read_traces(0..traces)?, reader.layout());
    let Some(trace) = (0..lead.traces()).find(|&trace| !lead.is_flagged(trace)) else {
        return Ok(None);
    };
    let of_trace = FIELDS.map(|(name, _)| {
        name.parse::<HeaderKey>().ok().and_then(|key| lead.header_value(trace, key)).unwrap_or(0)
    });
    let of_file = FIELDS.map(|(_, byte)| layout.binary_field(byte).unwrap_or(0));

    let codes = [of_trace[0], of_file[0]];
    let has_sweep = |&[_, first_hz, last_hz, ms]: &[i64; 4]| {
        first_hz.min(last_hz) >= 0 && first_hz != last_hz && ms >= 0
    };
    let sweep = [of_trace, of_file].into_iter().find(has_sweep);
    let Some([_, first_hz, last_hz, sweep_ms]) = sweep else { return Ok(None) };

    // Correlation shortens a record by its sweep, and often leaves the code as it was.
    let record_ms = dt_ms.or(layout.dt_ms()).map(|dt_ms| dt_ms * layout.samples() as f64);
    let holds_sweep = record_ms.is_none_or(|record_ms| record_ms > sweep_ms as f64);
    // A sweep's tapers may have been trimmed, but an estimated wavelet is far shorter than half of one.
    let is_sweep_known = wavelet_ms > 0.5 * sweep_ms as f64;
    let is_uncorrelated = codes.contains(&NOT_CORRELATED) && !codes.contains(&CORRELATED);
    Ok((is_uncorrelated && holds_sweep && !is_sweep_known).then(|| {
        let cause = format!(
            "the headers say that this is uncorrelated vibroseis, with a sweep from {first_hz} to {last_hz} Hz, which no blind estimate can undo"
        );
        Warning::new(WarningCode::UncorrelatedVibroseis, cause)
            .with_cure("correlate the traces with the sweep first, or give the sweep as {wavelet}")
    }))
}
