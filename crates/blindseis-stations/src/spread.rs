//! The order in which a shot's receivers lie, whatever the order of its traces.

/// Maximum number of a shot's receivers that are kept, since the walk takes quadratic time.
const MAX_RECEIVERS: usize = 2048;

/// The numbers of some traces, each given with its receiver's place, such that neighbours follow each other.
///
/// The walk starts at one end and always steps to the nearest receiver that is left, so it follows crooked lines too.
pub fn along_spread(mut traces: Vec<(usize, [f64; 2])>) -> Vec<usize> {
    let apart = |a: [f64; 2], b: [f64; 2]| (a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2);
    let by_place = |a: &(usize, [f64; 2]), b: &(usize, [f64; 2])| {
        a.1[0].total_cmp(&b.1[0]).then(a.1[1].total_cmp(&b.1[1])).then(a.0.cmp(&b.0))
    };
    traces.sort_by(by_place);
    let Some(&(_, middle)) = traces.get(traces.len() / 2) else { return Vec::new() };
    traces.sort_by(|a, b| apart(a.1, middle).total_cmp(&apart(b.1, middle)));
    traces.truncate(MAX_RECEIVERS);

    // The receiver that is farthest from any other is at an end. Of the two ends, the walk takes the first by its place.
    let far_end = traces[traces.len() - 1].1;
    traces.sort_by(by_place);
    let other_end = traces
        .iter()
        .map(|trace| trace.1)
        .max_by(|&a, &b| apart(a, far_end).total_cmp(&apart(b, far_end)));
    let mut here = other_end.filter(|&other_end| other_end < far_end).unwrap_or(far_end);

    let mut numbers = Vec::new();
    while let Some(next) = (0..traces.len())
        .min_by(|&a, &b| apart(traces[a].1, here).total_cmp(&apart(traces[b].1, here)))
    {
        let (number, place) = traces.remove(next);
        numbers.push(number);
        here = place;
    }
    numbers
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_crooked_line_is_followed_from_end_to_end_and_a_patch_line_by_line() {
        let shuffled = |place: fn(f64) -> [f64; 2]| {
            (0..40).map(|at| at * 17 % 40).map(|at| (at, place(at as f64))).collect()
        };
        let crooked = along_spread(shuffled(|at| [30.0 * (at / 5.0).sin(), 25.0 * at]));
        assert_eq!(crooked, (0..40).collect::<Vec<_>>());

        let patch = along_spread(shuffled(|at| {
            [200.0 * (at / 10.0).floor() + at % 10.0, 25.0 * (at % 10.0)]
        }));
        assert_eq!(patch.array_windows().filter(|[a, b]| a.abs_diff(*b) != 1).count(), 3);
    }
}
