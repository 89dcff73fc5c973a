//! A quantity against depth: a log, a table of times, or the drift between the two.

use blindseis_signal::merit::median;

/// Ratio to the median of five samples above which a value is a spike. Two samples are thinner
/// than the tools resolve, so no bed is lost.
const SPIKE_THRESHOLD: f64 = 1.3;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Point {
    pub(crate) depth: f64,
    pub(crate) value: f64,
}

/// Its points are in order from the top down, and no two are at one depth.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Curve(Vec<Point>);

impl Curve {
    /// From `points` in any order. Values at one depth are averaged.
    pub(crate) fn new(points: impl Iterator<Item = Point>) -> Self {
        let mut points: Vec<Point> = points.collect();
        points.sort_by(|a, b| a.depth.total_cmp(&b.depth));
        let mean = |same: &[Point]| Point {
            depth: same[0].depth,
            value: same.iter().map(|point| point.value).sum::<f64>() / same.len() as f64,
        };
        Self(points.chunk_by(|a, b| a.depth == b.depth).map(mean).collect())
    }

    pub(crate) fn points(&self) -> &[Point] {
        &self.0
    }

    /// The depths of its top and its base, unless it is empty.
    pub(crate) fn span(&self) -> Option<[f64; 2]> {
        Some([self.0.first()?.depth, self.0.last()?.depth])
    }

    /// The value at any depth: linear between the points, and constant beyond them. The curve must not be empty.
    pub(crate) fn at(&self, depth: f64) -> f64 {
        let next = self.0.partition_point(|point| point.depth < depth);
        let above = self.0[next.saturating_sub(1)];
        let below = self.0[next.min(self.0.len() - 1)];
        if below.depth == above.depth {
            return above.value;
        }
        above.value
            + (below.value - above.value) * (depth - above.depth) / (below.depth - above.depth)
    }

    /// With each spike replaced by the median around it.
    pub(crate) fn despiked(&self) -> Self {
        let despiked = |(at, &Point { depth, value }): (usize, &Point)| {
            let five = &self.0[at.saturating_sub(2)..self.0.len().min(at + 3)];
            let usual = median(five.iter().map(|point| point.value));
            let is_spike = (value / usual).max(usual / value) > SPIKE_THRESHOLD;
            Point { depth, value: if is_spike { usual } else { value } }
        };
        Self(self.0.iter().enumerate().map(despiked).collect())
    }
}
