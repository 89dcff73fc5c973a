//! Trace mixing: averaging a trace with its neighbours along the local dip, which lowers its random noise.
//!
//! [`lateral`] is the way in. For each trace it takes these steps:
//!
//! 1. [`window`] holds the traces in range, and [`dips`] finds the dips between them.
//! 2. [`delayed`] interpolates each neighbour, so that moving it along the dip is only a read.
//! 3. [`likeness`] weighs each neighbour by how well it matches, and [`mean`] sums them into a [`Mixed`].
//! 4. Under a dense earth, [`statics`] and [`semblance`] give back what averaging must not take.
//!
//! [`half_width`] chooses the number of neighbours on each side, and [`guide`] does that for a sparse earth. A **guide** is a
//! trace filtered so that its signal stands out: dips and weights are measured on it, and then used on the trace itself.
//!
//! [`growing`] takes the same steps on traces that arrive a few at a time, as they do across a cube's lines.
//! [`nearest`] is a separate and older averager, which stored models and the papers' estimators need.

mod delayed;
mod dips;
mod growing;
mod guide;
pub(crate) mod half_width;
mod lateral;
mod likeness;
mod mean;
mod mixed;
mod nearest;
mod ring;
mod semblance;
mod statics;
mod window;

pub use growing::GrowingRun;
pub use guide::Guide;
pub use lateral::Lateral;
pub use mixed::Mixed;
pub use nearest::Neighbours;
pub use window::Member;
