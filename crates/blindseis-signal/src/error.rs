/// Why a numeric routine refused its input or gave up. All numeric crates share this type.
///
/// Messages count traces and samples from 1; the fields count from 0.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting or argument lies outside its range.
    #[error("{name} is {value}, but must be {expected}")]
    OutOfRange {
        /// What was given.
        name: &'static str,
        /// The bad value.
        value: f64,
        /// The values that are allowed.
        expected: &'static str,
    },
    /// The values do not make a whole number of traces.
    #[error("{values} values do not make one or more whole traces of {samples} samples")]
    Shape {
        /// Number of values given.
        values: usize,
        /// Samples per trace.
        samples: usize,
    },
    /// A sample is NaN or infinite.
    #[error(
        "trace {}, sample {} is NaN or infinite; set bad samples to zero or drop the trace",
        trace + 1,
        sample + 1
    )]
    NotFinite {
        /// Index of the trace.
        trace: u64,
        /// Index of the sample.
        sample: usize,
    },
    /// A result does not fit in 32-bit floats.
    #[error("the result overflows 32-bit floats; scale the traces down or the wavelet up")]
    Overflow,
    /// There is no signal at all.
    #[error("every sample of the {0} is zero; check that it is the one you meant")]
    AllZero(&'static str),
    /// The traces are too short for the method.
    #[error(
        "the traces have at most {samples} live samples in a row, but {needed} are needed; use longer traces (runs of zeros count as mutes)"
    )]
    TooShort {
        /// The longest run of live samples.
        samples: usize,
        /// The minimum that the method needs.
        needed: usize,
    },
    /// Two inputs have different sample intervals.
    #[error(
        "the traces are sampled at {traces_ms} ms but the wavelet at {wavelet_ms} ms; resample one of them"
    )]
    IntervalMismatch {
        /// Interval of the traces.
        traces_ms: f64,
        /// Interval of the wavelet.
        wavelet_ms: f64,
    },
    /// The method cannot work on data of this kind.
    #[error("{cause}; {cure}")]
    Degenerate {
        /// What is wrong with the data.
        cause: &'static str,
        /// What to do about it.
        cure: &'static str,
    },
    /// The observer asked for the work to stop.
    #[error("cancelled")]
    Cancelled,
}

/// Checks one setting.
///
/// # Errors
/// [`Error::OutOfRange`] unless `holds` and the value is finite.
pub fn require(
    name: &'static str,
    value: f64,
    holds: bool,
    expected: &'static str,
) -> Result<(), Error> {
    if holds && value.is_finite() {
        Ok(())
    } else {
        Err(Error::OutOfRange { name, value, expected })
    }
}

pub(crate) fn require_interval(dt_ms: f64) -> Result<(), Error> {
    require("the sample interval", dt_ms, (1e-9..=1e9).contains(&dt_ms), "from 1e-9 to 1e9 ms")
}
