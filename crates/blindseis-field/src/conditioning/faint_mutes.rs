//! Mutes that hold rounding errors in place of zeros, as a filter or a change of format leaves them. AGC would raise those
//! errors to the size of the signal.

use blindseis_signal::Section;
use blindseis_signal::samples::peak;

/// Under this fraction of its trace's peak, a sample is within a few roundings of zero in 32 bits.
const ROUNDING: f32 = 4.0 * f32::EPSILON;
/// The minimum length of a mute, in samples, as for one of exact zeros.
const MIN_SAMPLES: usize = 12;
/// The factor by which a trace must rise above its mute, within `MIN_SAMPLES`. A gain of t² raises it only four times, so
/// recorded pre-first-break noise is kept, however faint such a gain has made it.
const STEP: f32 = 100.0;
/// The maximum fraction of the live samples that are near zero. A noise-free synthetic has more, and is left alone.
const MAX_FAINT_FRACTION: f64 = 0.1;

/// Whether most live traces of a `sample` have such a mute.
pub(super) fn are_usual(sample: &Section) -> bool {
    let has_one = |trace: &&[f32]| {
        let [top, base] = lengths(trace);
        trace[..top].iter().chain(&trace[trace.len() - base..]).any(|&y| y != 0.0)
    };
    let live = || sample.iter().filter(|trace| peak(trace) > 0.0);
    2 * live().filter(has_one).count() > live().count()
}

/// Sets the faint mutes of a `trace` to exact zeros.
pub(super) fn clear(trace: &mut [f32]) {
    let ([top, base], samples) = (lengths(trace), trace.len());
    trace[..top].fill(0.0);
    trace[samples - base..].fill(0.0);
}

/// The lengths of the mutes at the top and at the base of a `trace`.
fn lengths(trace: &[f32]) -> [usize; 2] {
    let threshold = ROUNDING * peak(trace);
    let is_faint = |y: &&f32| y.abs() <= threshold;
    let top = trace.iter().take_while(is_faint).count();
    let base = trace[top..].iter().rev().take_while(is_faint).count();
    let live = &trace[top..trace.len() - base];
    if live.len() < MIN_SAMPLES
        || live.iter().filter(is_faint).count() as f64 > MAX_FAINT_FRACTION * live.len() as f64
    {
        return [0, 0];
    }
    let length = |mute: &[f32], beside: &[f32]| {
        if mute.len() >= MIN_SAMPLES && peak(beside) > STEP * peak(mute) { mute.len() } else { 0 }
    };
    [
        length(&trace[..top], &live[..MIN_SAMPLES]),
        length(&trace[trace.len() - base..], &live[live.len() - MIN_SAMPLES..]),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Cleaning;
    use blindseis_signal::synth::Survey;

    fn line(change: impl Fn(usize, f32) -> f32) -> Section {
        let traces = Survey::Stack.draw_with((4, 400), 0).unwrap().traces;
        let changed = traces.data().iter().enumerate().map(|(at, &y)| change(at % 400, y));
        traces.with_data(changed.collect()).unwrap()
    }

    #[test]
    fn rounding_errors_in_a_mute_become_zeros() {
        let with_mutes =
            |fill: fn(f32) -> f32| line(|t, y| if (100..370).contains(&t) { y } else { fill(y) });
        for faint in [with_mutes(|_| -6e-39), with_mutes(|y| 1e-8 * y)] {
            assert_eq!(
                *Cleaning::of(&faint).unwrap().apply(&faint, 0).unwrap(),
                with_mutes(|_| 0.0)
            );
        }
        assert!(!are_usual(&with_mutes(|_| 0.0)) && !are_usual(&with_mutes(|y| 1e-4 * y)));
    }

    #[test]
    fn a_steep_gain_and_the_silence_between_events_are_no_mutes() {
        assert!(!are_usual(&line(|t, y| y * ((t + 1) as f32).powi(5))));
        assert!(!are_usual(&line(|t, y| if t / 50 % 2 == 1 { y } else { 1e-9 * y })));
    }
}
