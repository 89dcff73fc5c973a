//! The grid of inlines and crosslines that trace headers show. A few of them may be wrong, so every choice is by majority.

use super::error::Error;

/// The first traces show the sort order and the step along a line.
pub(super) const LEAD_TRACES: usize = 64;
/// The longest run of traces, between two parts of one line, that is taken for a fault of their headers.
const MAX_STRAYS: u64 = 2;

/// A trace's inline and crossline, as its header has them.
pub(super) type Numbers = [i64; 2];

/// Gives the [`Numbers`] of any trace.
type ReadNumbers<'a> = dyn FnMut(u64) -> Result<Numbers, Error> + 'a;

/// Which of the two numbers stays along a line, and how the other steps.
#[derive(Debug, Clone, Copy)]
pub(super) struct Sorting {
    pub(super) by_crossline: bool,
    pub(super) step: u64,
}

/// The lines of a cube.
pub(super) struct Grid {
    pub(super) sorting: Sorting,
    pub(super) lines: u64,
    /// The most traces in a line.
    pub(super) longest: u64,
    /// Between the numbers of adjacent lines.
    pub(super) line_step: u64,
}

/// A run of traces with one line number.
struct Line {
    number: i64,
    traces: u64,
    /// The least and the greatest of the positions at its two ends.
    positions: [i64; 2],
}

impl Grid {
    /// Of the first `traces`. `None` if they are no cube.
    pub(super) fn of(traces: u64, read: &mut ReadNumbers<'_>) -> Result<Option<Self>, Error> {
        let lead: Vec<Numbers> =
            (0..traces.min(LEAD_TRACES as u64)).map(&mut *read).collect::<Result<_, _>>()?;
        let Some(sorting) = Sorting::of(&lead) else { return Ok(None) };
        let lines = sorting.walk(traces, read)?;

        // The lines of a cube lie side by side. Coordinates along one line also step, but never come back.
        let side_by_side = |[a, b]: &&[Line; 2]| {
            a.positions[0] <= b.positions[1] && b.positions[0] <= a.positions[1]
        };
        if lines.len() < 2
            || 2 * lines.array_windows().filter(side_by_side).count() < lines.len() - 1
        {
            return Ok(None);
        }
        Ok(Some(Self {
            sorting,
            lines: lines.len() as u64,
            longest: lines.iter().map(|line| line.traces).max().unwrap_or(0),
            line_step: commonest(
                lines.array_windows().map(|[a, b]| a.number.abs_diff(b.number)).collect(),
            ),
        }))
    }
}

impl Sorting {
    /// From the first traces. `None` if traces share their places, as in gathers, or under half of them
    /// step along a line.
    pub(super) fn of(lead: &[Numbers]) -> Option<Self> {
        let (along_inlines, along_crosslines) = (steps(lead, false), steps(lead, true));
        let by_crossline = along_crosslines.len() > along_inlines.len();
        let steps = if by_crossline { along_crosslines } else { along_inlines };
        // A fold of two makes half of the steps zero, and a stray header or two no more than a tenth.
        let shared_places = steps.iter().filter(|&&step| step == 0).count();
        let is_regular = 10 * shared_places <= steps.len() && 2 * steps.len() >= lead.len().max(2);
        is_regular.then(|| Self { by_crossline, step: commonest(steps) })
    }

    pub(super) fn line(self, numbers: Numbers) -> i64 {
        let [line, _position] = self.line_first(numbers);
        line
    }

    /// Reorders a pair of values for the inline and the crossline, so that the one for the sorted line comes first.
    pub(super) fn line_first<T>(self, [inline, crossline]: [T; 2]) -> [T; 2] {
        if self.by_crossline { [crossline, inline] } else { [inline, crossline] }
    }

    /// Goes from the first trace of each line to that of the next. It finds none if the number changes from trace to trace.
    fn walk(self, traces: u64, read: &mut ReadNumbers<'_>) -> Result<Vec<Line>, Error> {
        let (mut lines, mut start) = (Vec::<Line>::new(), 0);
        while start < traces {
            let [number, first] = self.line_first(read(start)?);
            let guess = lines.last().map_or(1, |line| line.traces);
            let end = end_of_line(start, guess, &mut |trace: u64| {
                Ok(trace < traces && self.line(read(trace)?) == number)
            })?;
            let [_, last] = self.line_first(read(end - 1)?);
            let own =
                Line { number, traces: end - start, positions: [first.min(last), first.max(last)] };
            match &mut lines[..] {
                [.., before, stray] if before.number == number && stray.traces <= MAX_STRAYS => {
                    before.traces += stray.traces + own.traces;
                    before.positions = [
                        before.positions[0].min(own.positions[0]),
                        before.positions[1].max(own.positions[1]),
                    ];
                    lines.pop();
                }
                _ => lines.push(own),
            }
            start = end;
            // Numbers that change with nearly every trace make no lines. A thousand of those are enough to give up on,
            // where a ragged corner of a cube has a few.
            if lines.len() > 1000 && start < 2 * lines.len() as u64 {
                return Ok(Vec::new());
            }
        }
        Ok(lines)
    }
}

/// The step in position between each two traces in a row that are on one line, if it is sorted that way.
fn steps(traces: &[Numbers], by_crossline: bool) -> Vec<u64> {
    let sorting = Sorting { by_crossline, step: 1 };
    let step = |pair: &[Numbers; 2]| {
        let [[line_a, position_a], [line_b, position_b]] =
            pair.map(|numbers| sorting.line_first(numbers));
        (line_a == line_b).then(|| position_a.abs_diff(position_b))
    };
    traces.array_windows().filter_map(step).collect()
}

/// The step other than zero that comes most often, and of several the least.
fn commonest(mut steps: Vec<u64>) -> u64 {
    steps.retain(|&step| step > 0);
    steps.sort_unstable_by(|a, b| b.cmp(a));
    steps.chunk_by(|a, b| a == b).max_by_key(|same| same.len()).map_or(1, |same| same[0])
}

/// The first trace after the line that begins at `start`. It is found by doubling and then halving,
/// from a guess of the line's `length`.
fn end_of_line(
    start: u64,
    length: u64,
    is_on_line: &mut dyn FnMut(u64) -> Result<bool, Error>,
) -> Result<u64, Error> {
    let mut inside = if is_on_line(start + length - 1)? { start + length - 1 } else { start };
    let mut outside = inside + 1;
    while is_on_line(outside)? {
        (inside, outside) = (outside, outside + 2 * (outside - inside));
    }
    while outside - inside > 1 {
        let middle = inside.midpoint(outside);
        if is_on_line(middle)? {
            inside = middle;
        } else {
            outside = middle;
        }
    }
    Ok(outside)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn grid(numbers: &[Numbers]) -> Option<(u64, u64, u64, u64)> {
        let grid =
            Grid::of(numbers.len() as u64, &mut |trace| Ok(numbers[trace as usize])).unwrap()?;
        Some((grid.lines, grid.longest, grid.line_step, grid.sorting.step))
    }

    #[test]
    fn one_stray_header_anywhere_changes_no_step() {
        let clean: Vec<Numbers> =
            (0..8 * 30).map(|at| [101 + 2 * (at / 30), 10 + 4 * (at % 30)]).collect();
        assert_eq!(grid(&clean), Some((8, 30, 2, 4)));
        for at in 0..clean.len() {
            for stray in [[0, 0], [0, clean[at][1]], [clean[at][0], 7], [999_998, clean[at][1]]] {
                let mut numbers = clean.clone();
                numbers[at] = stray;
                let (lines, longest, line_step, step) = grid(&numbers).unwrap();
                assert!(
                    (8..=9).contains(&lines) && (longest, line_step, step) == (30, 2, 4),
                    "{stray:?} at {at}"
                );
            }
        }
    }

    #[test]
    fn coordinates_along_a_line_and_gathers_are_no_cube() {
        let of = |numbers: fn(i64) -> Numbers| grid(&(0..420).map(numbers).collect::<Vec<_>>());
        assert_eq!(of(|at| [500_000 + 25 * at, 6_000_000 + at / 7]), None);
        assert_eq!(of(|at| [at / 60, at % 60 / 2]), None);
        assert_eq!(of(|at| [at / 60, at % 60 + 5 * (at / 60)]), Some((7, 60, 1, 1)));
    }
}
