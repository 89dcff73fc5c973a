//! Traces that are not like the others: auxiliary channels, bad geophones, pure noise.

use blindseis_signal::merit::median;
use blindseis_signal::{Section, fft, spectrum};
use rayon::prelude::*;

/// A trace is odd if its spectrum overlaps the usual one by less than this, where 1 is the same
/// shape, and is four times as far from it as is usual. Traces of one shot overlap by over 0.9.
const LEAST_OVERLAP: f64 = 0.8;
/// A trace is also odd if its power is this many times that of the traces near it, or as much less.
const MOST_POWER_RATIO: f64 = 1000.0;
const WINDOW: usize = 64;

/// The indices of the odd traces. `balanced` is `raw` after a gain.
pub(crate) fn find(raw: &Section, balanced: &Section) -> Vec<usize> {
    let shapes: Vec<(usize, Vec<f64>)> = balanced
        .data()
        .par_chunks(balanced.samples())
        .enumerate()
        .filter_map(|(at, trace)| Some((at, shape(trace)?)))
        .collect();
    if shapes.len() < 8 {
        return Vec::new();
    }
    let usual = normalised((0..=WINDOW / 2).map(|k| median(shapes.iter().map(|(_, own)| own[k]))));
    let distance = |own: &[f64]| 1.0 - own.iter().zip(&usual).map(|(a, b)| a * b).sum::<f64>();
    let limit =
        (4.0 * median(shapes.iter().map(|(_, own)| distance(own)))).max(1.0 - LEAST_OVERLAP);
    let power = |at: usize| raw.trace(at).iter().map(|&y| f64::from(y).powi(2)).sum::<f64>().ln();
    let powers: Vec<f64> = shapes.par_iter().map(|&(at, _)| power(at)).collect();
    let is_odd = |rank: usize| {
        let near = median(powers.iter().take(rank + 5).skip(rank.saturating_sub(4)).copied());
        distance(&shapes[rank].1) > limit || (powers[rank] - near).abs() > MOST_POWER_RATIO.ln()
    };
    (0..shapes.len()).filter(|&rank| is_odd(rank)).map(|rank| shapes[rank].0).collect()
}

/// A coarse amplitude spectrum of unit energy.
fn shape(trace: &[f32]) -> Option<Vec<f64>> {
    let window: [f64; WINDOW] = std::array::from_fn(|t| spectrum::taper(t, WINDOW, WINDOW / 2));
    let mut power = [0.0; WINDOW / 2 + 1];
    for part in trace.chunks_exact(WINDOW) {
        let tapered: [f64; WINDOW] = std::array::from_fn(|t| window[t] * f64::from(part[t]));
        power.iter_mut().zip(fft::forward(&tapered, WINDOW)).for_each(|(p, z)| *p += z.norm_sqr());
    }
    power.iter().any(|&p| p > 0.0).then(|| normalised(power.iter().map(|p| p.sqrt())))
}

fn normalised(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let values: Vec<f64> = values.collect();
    let norm = values.iter().map(|x| x * x).sum::<f64>().sqrt().max(f64::MIN_POSITIVE);
    values.iter().map(|x| x / norm).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::synth::Survey;

    #[test]
    fn a_sweep_and_a_faint_trace_are_odd_and_the_rest_are_not() {
        let clean = Survey::Stack.draw_with((24, 700), 0).unwrap().traces;
        assert_eq!(find(&clean, &clean), []);
        let (mut data, level) = (clean.data().to_vec(), clean.power().sqrt() as f32);
        (0..700).for_each(|t| data[3 * 700 + t] = level * (2.5 * t as f32).sin());
        data[10 * 700..11 * 700].iter_mut().for_each(|y| *y *= 1e-3);
        let spoilt = clean.with_data(data).unwrap();
        assert_eq!(find(&spoilt, &spoilt), [3, 10]);
    }
}
