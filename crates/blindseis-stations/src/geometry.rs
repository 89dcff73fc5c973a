//! Where each trace was shot and recorded.

use serde::{Deserialize, Serialize};

/// Where a trace was shot and recorded. A station is known by its coordinates, in any unit, or by one or two numbers.
/// What is not known is NaN.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct TraceGeometry {
    /// The source.
    pub source: [f64; 2],
    /// The receiver.
    pub receiver: [f64; 2],
    /// The distance between them.
    pub offset: f64,
    /// The common midpoint (CMP), halfway between them, in the offset's unit.
    pub midpoint: [f64; 2],
    /// Consecutive traces are in one gather while this is the same.
    pub gather: u64,
}

/// A station in whole ten-thousandths, which is the finest step of SEG-Y's coordinates. It also serves for a bin.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Key(pub(crate) [i64; 2]);

const STEPS_IN_A_UNIT: f64 = 1e4;

impl TraceGeometry {
    /// From the coordinates of one trace, which is in gather 0.
    pub fn new(source: [f64; 2], receiver: [f64; 2]) -> Self {
        let ([source_x, source_y], [receiver_x, receiver_y]) = (source, receiver);
        Self {
            source,
            receiver,
            offset: (receiver_x - source_x).hypot(receiver_y - source_y),
            midpoint: [source_x.midpoint(receiver_x), source_y.midpoint(receiver_y)],
            gather: 0,
        }
    }

    /// A hash of the source and the receiver, to choose traces by in any sort order.
    pub(crate) fn station_hash(&self) -> u64 {
        scramble(self.source_hash() ^ Key::at(self.receiver).map_or(0, Key::hash).rotate_left(1))
    }

    /// A hash of the source.
    #[doc(hidden)]
    pub fn source_hash(&self) -> u64 {
        Key::at(self.source).map_or(0, Key::hash)
    }

    /// Whether both the source and the receiver are known.
    pub fn has_stations(&self) -> bool {
        self.stations().is_some()
    }

    /// The source and the receiver, if both are known.
    pub(crate) fn stations(&self) -> Option<[Key; 2]> {
        Some([Key::at(self.source)?, Key::at(self.receiver)?])
    }
}

impl Key {
    pub(crate) fn at(place: [f64; 2]) -> Option<Self> {
        let is_known = place.iter().all(|x| x.is_finite());
        is_known.then(|| Self(place.map(|x| (x * STEPS_IN_A_UNIT).round() as i64)))
    }

    pub(crate) fn place(self) -> [f64; 2] {
        self.0.map(|steps| steps as f64 / STEPS_IN_A_UNIT)
    }

    pub(crate) fn hash(self) -> u64 {
        let [x, y] = self.0.map(i64::cast_unsigned);
        scramble(scramble(x) ^ y)
    }
}

/// The mixing step of SplitMix64. The standard library's hashes may change between versions, and this must not.
fn scramble(mut bits: u64) -> u64 {
    bits = bits.wrapping_add(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}
