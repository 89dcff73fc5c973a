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

    // Estimating.
    /// No sample is negative, as in an envelope.
    Envelope,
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

    /// A warning in a model file that has no code, or one that this release does not know.
    #[serde(other)]
    Stored,
}
