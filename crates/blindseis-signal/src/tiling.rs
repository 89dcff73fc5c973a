use std::ops::Range;

/// Overlapping windows over `0..total`, with weights that add up to one everywhere.
///
/// Windows start at fixed steps from zero, so only the last depends on the total.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Tiling {
    total: usize,
    width: usize,
    overlap: usize,
}

impl Tiling {
    /// Windows of `width` that overlap the next by `overlap`, at most half the width.
    pub fn new(total: usize, width: usize, overlap: usize) -> Self {
        Self { total, width: width.max(1), overlap: overlap.min(width / 2) }
    }

    /// The number of windows: one or more.
    pub fn count(&self) -> usize {
        self.total.saturating_sub(self.overlap).div_ceil(self.hop()).max(1)
    }

    /// Where a window has weight.
    pub fn range(&self, window: usize) -> Range<usize> {
        let start = window.saturating_mul(self.hop()).min(self.total);
        start..start.saturating_add(self.width).min(self.total)
    }

    /// The data of a window: its [`range`](Self::range), which the last extends back to full width.
    pub fn span(&self, window: usize) -> Range<usize> {
        let end = self.range(window).end;
        end.saturating_sub(self.width)..end
    }

    /// The windows that have weight somewhere in `places`.
    pub fn touching(&self, places: Range<usize>) -> Range<usize> {
        places.start.saturating_sub(self.overlap) / self.hop()
            ..places.end.div_ceil(self.hop()).min(self.count())
    }

    /// The weight of a window at a place.
    pub fn weight(&self, window: usize, at: usize) -> f32 {
        let range = self.range(window);
        let ramp = |inside: usize| ((inside + 1) as f32 / (self.overlap + 1) as f32).min(1.0);
        if !range.contains(&at) {
            return 0.0;
        }
        let rise = if window > 0 { ramp(at - range.start) } else { 1.0 };
        rise * if window + 1 < self.count() { ramp(range.end - 1 - at) } else { 1.0 }
    }

    fn hop(&self) -> usize {
        self.width - self.overlap
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_weights_of_the_touching_windows_add_up_to_one() {
        for (total, width, overlap) in (1..40).flat_map(|total| {
            (1..12).flat_map(move |width| (0..8).map(move |overlap| (total, width, overlap)))
        }) {
            let tiling = Tiling::new(total, width, overlap);
            for at in 0..total {
                let sum: f32 =
                    tiling.touching(at..at + 1).map(|window| tiling.weight(window, at)).sum();
                assert!((sum - 1.0).abs() < 1e-6, "{tiling:?} at {at}");
            }
        }
    }
}
