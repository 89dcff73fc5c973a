//! The direct wave of a radar or a sub-bottom profiler. It has not passed through the earth, so it
//! has another shape than the reflections, and must not become the wavelet.

use std::borrow::Cow;

use blindseis_signal::merit::median;
use blindseis_signal::samples::peak;
use blindseis_signal::{Error, Outline, Section};
use rayon::prelude::*;

use crate::numeric::percentile;

/// `sample` without its direct wave, if most traces begin with one: a pulse of under ten periods
/// that is over 20 dB above all that follows it. A water bottom stands less far above its own multiples.
///
/// # Errors
/// If the traces are all zero or too short.
pub fn mute_direct_wave(sample: &Section) -> Result<Cow<'_, Section>, Error> {
    let period = Outline::of(sample, None)?.period() as usize;
    let traces = sample.data().par_chunks(sample.samples());
    let ends: Vec<Option<usize>> = traces.map(|trace| end_of_direct_wave(trace, period)).collect();
    let live_traces = sample.iter().filter(|trace| peak(trace) > 0.0).count();
    if 2 * ends.iter().flatten().count() <= live_traces {
        return Ok(Cow::Borrowed(sample));
    }

    let usual_end = median(ends.iter().flatten().map(|&end| end as f64)) as usize;
    let mut data = sample.data().to_vec();
    for (trace, end) in data.chunks_mut(sample.samples()).zip(ends) {
        trace[..end.unwrap_or(usual_end)].fill(0.0);
    }
    sample.with_data(data).map(Cow::Owned)
}

/// Two periods after the last sample within 20 dB of the peak, if what ends there is a direct wave.
fn end_of_direct_wave(trace: &[f32], period: usize) -> Option<usize> {
    let threshold = 0.1 * peak(trace);
    let start = trace.iter().position(|y| y.abs() > threshold)?;
    let end = trace.iter().rposition(|y| y.abs() > threshold)? + 2 * period;
    let is_short = end - start < 10 * period;
    let is_early = 3 * end < trace.len();
    (is_short && is_early && holds_reflections(&trace[end..], period)).then_some(end)
}

/// Whether the `rest` of a trace is more than noise or the pulse's own tail. Reflections make some
/// periods four times as strong as the quietest, and they last into the later half.
fn holds_reflections(rest: &[f32], period: usize) -> bool {
    let peaks: Vec<f64> = rest.chunks_exact(period).map(|cycle| peak(cycle).into()).collect();
    if peaks.len() < 20 {
        return false;
    }
    let (weak, strong) = (percentile(&peaks, 10), percentile(&peaks, 90));
    let (early, late) = peaks.split_at(peaks.len() / 2);
    strong > 4.0 * weak && median(late.iter().copied()) > 0.2 * median(early.iter().copied())
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::synth::Scenario;

    #[test]
    fn a_pulse_far_above_the_reflections_is_muted_and_a_lesser_one_is_not() {
        let truth = Scenario::Spikes.draw_with((8, 1000), 30.0, 0).unwrap();
        let with_pulse = |times: f64| {
            let mut data = truth.traces.data().to_vec();
            let scale = times * f64::from(peak(&data)) / truth.wavelet.peak().abs();
            for trace in data.chunks_mut(1000) {
                trace[20..]
                    .iter_mut()
                    .zip(truth.wavelet.samples())
                    .for_each(|(y, w)| *y += (scale * w) as f32);
            }
            truth.traces.with_data(data).unwrap()
        };
        let (direct, water_bottom) = (with_pulse(30.0), with_pulse(3.0));
        let muted = mute_direct_wave(&direct).unwrap();
        assert!(peak(muted.data()) < 0.1 * peak(direct.data()));
        assert_eq!(muted.window(0..8, 200..1000), direct.window(0..8, 200..1000));
        assert_eq!(*mute_direct_wave(&water_bottom).unwrap(), water_bottom);
    }
}
