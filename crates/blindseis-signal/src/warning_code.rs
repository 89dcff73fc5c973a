//! The kinds of warning.

use serde::{Deserialize, Serialize};

/// The kind of a [`Warning`](crate::Warning). In JSON and Python it is the name in lower case with
/// hyphens, as in `undetermined-phase`. A code keeps its name and its meaning in later releases.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum WarningCode {
    // Reading and writing.
    /// The file is cut off, and only its whole traces are read.
    CutOff,
    /// Null values were read as zeros.
    NullValues,
    /// Samples were rounded to 32-bit floats.
    Rounded,
    /// The headers and the samples have different byte orders.
    MixedByteOrder,
    /// The samples do not look like the format that the header states.
    SampleFormatMismatch,
    /// The binary header and the first trace header state different sample intervals.
    IntervalMismatch,
    /// A header states another trace length than the one that is read.
    LengthMismatch,
    /// The binary header states another number of traces than the file holds.
    TraceCountMismatch,
    /// The binary header counts extended text headers that are not there.
    MissingTextHeaders,
    /// The traces differ in their sample interval, and one is used for all.
    VaryingInterval,
    /// The traces differ in their delay, and one is used for all.
    VaryingDelay,
    /// The traces differ in length, and the shorter ones are padded with zeros.
    VaryingLength,
    /// The axis of the samples has no unit of time.
    NoTimeUnit,
    /// Text below a table's numbers is left out.
    TrailingText,
    /// A table's column holds no samples, and is left out.
    UnusedColumn,
    /// A table's column rises in even steps, so it is not read as a trace.
    IndexColumn,
    /// A table's first line may hold either column names or samples.
    AmbiguousFirstLine,
    /// The output's headers cannot hold the exact sample interval.
    IntervalRounded,
    /// The output has no place for the input's extension trace headers.
    ExtensionHeadersDropped,
    /// The wavelet's file does not state its time zero.
    WaveletZeroAssumed,
    /// The wavelet's file does not state its sample interval, or the unit of it.
    WaveletIntervalAssumed,
    /// The wavelet was resampled to the interval of the traces.
    WaveletResampled,

    // Geometry and surface-consistent terms.
    /// The sample interval that was given is not the one that the input states.
    IntervalOverridden,
    /// That interval looks like seconds or microseconds.
    IntervalUnit,
    /// The source and receiver coordinates cannot be believed.
    BadCoordinates,
    /// The key of the gathers gives one gather, or one for nearly every trace.
    BadGatherKey,
    /// The source and receiver keys do not show a survey.
    UnusedStationKeys,
    /// No surface-consistent terms could be estimated.
    NoStationTerms,
    /// The table of those terms is empty.
    EmptyStationTable,
    /// Traces have a source or a receiver for which the model has no term.
    UnknownStations,
    /// The model's surface-consistent terms do not suit these traces.
    ForeignStations,
    /// The file holds unlike traces that could not be given a model each.
    UnlikeTraces,
    /// Traces start at times too far apart to be put on one time axis.
    DelaysFarApart,

    // Estimating.
    /// No sample is negative, as in an envelope.
    Envelope,
    /// The headers call the traces uncorrelated vibroseis.
    UncorrelatedVibroseis,
    /// Samples are clipped.
    Clipped,
    /// Time seems to run across the traces.
    Transposed,
    /// The traces look like white noise.
    WhiteNoise,
    /// The traces have a large DC offset.
    DcOffset,
    /// Much of the noise is common to all channels.
    CommonModeNoise,
    /// The traces do not determine the wavelet's phase.
    UndeterminedPhase,
    /// Another phase would make the output spikier.
    RotatedPhase,
    /// Trace mixing removes much of the energy.
    HeavyMixing,
    /// The reference frequency of Q has no effect.
    UnusedReferenceFrequency,
    /// The estimator did not converge, or does not suit the traces.
    EstimatorFailed,
    /// Sea-surface multiples stay in the output.
    MultiplesKept,
    /// What is removed as multiples may be primaries.
    MultiplesMatchPoorly,

    // Solving.
    /// The solver's Markov chains did not converge.
    ChainsNotConverged,
    /// The model does not explain the traces.
    Misfit,
    /// The output rings more than the input.
    Ringing,

    // Well ties.
    /// Several traces lie at the well.
    SeveralTracesAtWell,
    /// The logs and the checkshots name different wells.
    DifferentWells,
    /// Checkshots with a null depth or time are left out.
    NullCheckshots,
    /// Two columns of the checkshots give different times.
    ConflictingTimes,
    /// The density log is absent or shorter than the sonic, so Gardner's rule stands in.
    MissingDensity,
    /// The density log has a long gap.
    DensityGap,
    /// The sonic log has a long gap.
    SonicGap,
    /// A log keeps one value over a long interval.
    PaddedLog,
    /// The sonic is slower than water, as if its unit were wrong.
    SlowSonic,
    /// The checkshots and the sonic disagree by more than dispersion explains.
    ExcessiveDrift,
    /// The trace at the well is muted over part of the log.
    MutedAtWell,
    /// The trace at the well is clipped.
    ClippedAtWell,
    /// The tie is no better than chance.
    InsignificantTie,

    /// A warning in a model file that has no code, or one that this release does not know.
    #[serde(other)]
    Stored,
}
