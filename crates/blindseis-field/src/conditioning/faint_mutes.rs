//! Mutes that hold rounding errors in place of zeros, as a filter or a change of format leaves them. A gain would raise
//! those errors to the size of the signal.

use blindseis_signal::Section;
use blindseis_signal::samples::peak;

/// Under this share of its trace's peak, a sample is within a few roundings of zero in 32 bits.
const ROUNDING: f32 = 4.0 * f32::EPSILON;
/// A mute is at least this long, as one of exact zeros is.
const SHORTEST: usize = 12;
/// Within as many samples again, a trace rises this many times above its mute. A gain of t² raises it only four times,
/// so a quiet that was recorded is kept, however faint such a gain has made it.
const STEP: f32 = 100.0;
/// A recorded trace is that near zero on few samples. A noise-free synthetic is between all its events, and is left alone.
const MOST_FAINT_SHARE: f64 = 0.1;

/// Whether most live traces of a `sample` have such a mute.
pub(super) fn are_usual(sample: &Section) -> bool {
    let has_one = |trace: &&[f32]| {
        let [top, base] = lengths(trace);
        trace[..top].iter().chain(&trace[trace.len() - base..]).any(|&y| y != 0.0)
    };
    let live = || sample.iter().filter(|trace| peak(trace) > 0.0);
    2 * live().filter(has_one).count() > live().count()
}

/// Makes them exact zeros.
pub(super) fn clear(trace: &mut [f32]) {
    let ([top, base], samples) = (lengths(trace), trace.len());
    trace[..top].fill(0.0);
    trace[samples - base..].fill(0.0);
}

/// Those of the mutes at the top and at the base of a `trace`.
fn lengths(trace: &[f32]) -> [usize; 2] {
    let most = ROUNDING * peak(trace);
    let is_faint = |y: &&f32| y.abs() <= most;
    let top = trace.iter().take_while(is_faint).count();
    let base = trace[top..].iter().rev().take_while(is_faint).count();
    let live = &trace[top..trace.len() - base];
    if live.len() < SHORTEST
        || live.iter().filter(is_faint).count() as f64 > MOST_FAINT_SHARE * live.len() as f64
    {
        return [0, 0];
    }
    let length = |mute: &[f32], beside: &[f32]| {
        if mute.len() >= SHORTEST && peak(beside) > STEP * peak(mute) { mute.len() } else { 0 }
    };
    [
        length(&trace[..top], &live[..SHORTEST]),
        length(&trace[trace.len() - base..], &live[live.len() - SHORTEST..]),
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
