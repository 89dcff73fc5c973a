//! Shots that fill an array.

use blindseis_stations::TraceGeometry;
use serde::{Deserialize, Serialize};

/// The two axes of an array of shots, besides time.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct ShotAxes {
    /// The length of the axis that changes from trace to trace.
    pub(crate) inner_traces: u64,
    /// Whether that is the axis of the shots.
    pub(crate) shots_are_inner: bool,
    /// The origin and the step of the shots' axis.
    pub(crate) shots: [f64; 2],
    /// The same for the axis within a shot.
    pub(crate) spread: [f64; 2],
    pub(crate) spread_kind: Spread,
}

/// What the axis within a shot gives.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Spread {
    /// The places or the numbers of the receivers.
    Receivers,
    /// The offsets of a spread that rolls along, so that shots share their receivers' places.
    RollingOffsets,
    /// Offsets that lead to no shared places. A receiver is then known by its offset, as a towed one is by its channel.
    TowedOffsets,
}

impl ShotAxes {
    /// The geometry of the trace with this `number`.
    #[cfg_attr(not(feature = "io"), expect(dead_code))]
    pub(crate) fn of_trace(&self, number: u64) -> TraceGeometry {
        let (outer, inner) = (number / self.inner_traces, number % self.inner_traces);
        let (shot, channel) = if self.shots_are_inner { (inner, outer) } else { (outer, inner) };
        let at = |[origin, step]: [f64; 2], index: u64| origin + step * index as f64;
        let (source, in_spread) = (at(self.shots, shot), at(self.spread, channel));
        let receiver =
            if self.spread_kind == Spread::Receivers { in_spread } else { source + in_spread };

        let mut geometry = TraceGeometry::new([source, 0.0], [receiver, 0.0]);
        if self.spread_kind == Spread::TowedOffsets {
            (geometry.receiver, geometry.midpoint) = ([in_spread, 0.0], [f64::NAN; 2]);
        }
        geometry.gather = outer;
        geometry
    }
}
