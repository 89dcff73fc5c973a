//! Ranges of traces or of samples that overlap or touch, each with something of its own.

use std::ops::Range;

/// Never empty. The last range also serves all that lies beyond it.
#[derive(Debug, Clone, PartialEq)]
pub struct Row<T> {
    ranges: Vec<Range<u64>>,
    items: Vec<T>,
}

impl<T> FromIterator<(Range<u64>, T)> for Row<T> {
    fn from_iter<I: IntoIterator<Item = (Range<u64>, T)>>(pairs: I) -> Self {
        let (ranges, items) = pairs.into_iter().unzip();
        Self { ranges, items }
    }
}

impl<T> Row<T> {
    /// Whether it starts at zero and has no gaps, with no place in more than two ranges.
    pub fn is_in_order(&self) -> bool {
        let follows =
            |[a, b]: &[Range<u64>; 2]| a.start < b.start && b.start <= a.end && a.end < b.end;
        self.ranges.first().is_some_and(|first| first.start == 0)
            && self.ranges.array_windows().all(follows)
            && self.ranges.array_windows().all(|[first, _, third]| first.end <= third.start)
    }

    /// What each range has.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    pub(super) fn ranges(&self) -> &[Range<u64>] {
        &self.ranges
    }

    /// The one or two ranges that serve `at`, with weights that add up to one. Across an overlap the weight passes from
    /// the first to the second along a straight line.
    pub(super) fn serving(&self, at: u64) -> impl Iterator<Item = (usize, f32)> {
        let index = self.ranges.partition_point(|range| range.end <= at).min(self.ranges.len() - 1);
        let weight_of_next = match self.ranges.get(index + 1) {
            Some(next) if next.start <= at => {
                let overlap = self.ranges[index].end - next.start;
                (at - next.start + 1) as f32 / (overlap + 1) as f32
            }
            _ => 0.0,
        };
        let both = [(index, 1.0 - weight_of_next), (index + 1, weight_of_next)];
        both.into_iter().filter(|&(_, weight)| weight > 0.0)
    }

    /// The ranges that serve any of one or more `places`.
    pub(super) fn spanning(&self, places: Range<u64>) -> Range<usize> {
        let first = self.serving(places.start).next().map_or(0, |(index, _)| index);
        let last = self.serving(places.end - 1).last().map_or(first, |(index, _)| index);
        first..last + 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row(ranges: &[Range<u64>]) -> Row<()> {
        ranges.iter().map(|range| (range.clone(), ())).collect()
    }

    #[test]
    fn weights_cross_over_in_an_overlap_and_the_last_range_serves_the_rest() {
        let row = row(&[0..10, 7..20, 20..30]);
        let serving = |at: u64| row.serving(at).collect::<Vec<_>>();
        assert_eq!(serving(6), [(0, 1.0)]);
        assert_eq!(serving(7), [(0, 0.75), (1, 0.25)]);
        assert_eq!(serving(9), [(0, 0.25), (1, 0.75)]);
        assert_eq!(
            (serving(19), serving(20), serving(999)),
            (vec![(1, 1.0)], vec![(2, 1.0)], vec![(2, 1.0)])
        );
        assert_eq!(
            (row.spanning(0..7), row.spanning(0..8), row.spanning(10..21)),
            (0..1, 0..2, 1..3)
        );
    }

    #[test]
    fn gaps_late_starts_and_triple_overlaps_are_out_of_order() {
        assert!(row(&[0..10, 7..20, 10..30]).is_in_order());
        for ranges in [&[][..], &[1..10, 10..20], &[0..10, 11..20], &[0..10, 7..20, 9..30]] {
            assert!(!row(ranges).is_in_order(), "{ranges:?}");
        }
    }
}
