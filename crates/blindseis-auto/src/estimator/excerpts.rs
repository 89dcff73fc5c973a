//! Excerpts of very long traces, such as continuous recordings, to estimate from.

use std::borrow::Cow;
use std::ops::Range;

use blindseis_field::Q;
use blindseis_signal::samples::energy;
use blindseis_signal::{Error, Section};

use super::settings::Settings;

/// The longest trace that is measured whole. Every spectrum has as many bins as the trace has samples, so time and memory
/// grow with it, and the waveform of such a spectrum must fit in a wavelet.
const MAX_SAMPLES: usize = 100_000;
/// The number of excerpts, and the length of each. That length is over twenty times the longest estimated wavelet's.
const EXCERPTS: usize = 4;
const EXCERPT_SAMPLES: usize = MAX_SAMPLES / EXCERPTS;

/// The traces to measure, and the settings for them. Traces of ordinary length stay as they are.
///
/// The design window of longer ones is divided into equal parts, and each gives its strongest excerpt, so that a mute or a
/// pause of the source is passed over. A dead trace stands between the excerpts. They have lost their travel time, so no Q
/// is sought in them.
pub(super) fn of<'a>(
    sample: &'a Section,
    settings: &Settings,
) -> Result<(Cow<'a, Section>, Settings), Error> {
    if sample.samples() <= MAX_SAMPLES {
        return Ok((Cow::Borrowed(sample), settings.clone()));
    }
    let design = settings.design();
    let design = design.start..design.end.min(sample.samples());
    if design.is_empty() {
        return Err(Error::AllZero("input"));
    }
    let length = design.len().min(EXCERPT_SAMPLES);
    let parts = (design.len() / length).min(EXCERPTS);
    let edge = |part: usize| design.start + part * design.len() / parts;

    let mut data = Vec::new();
    for part in 0..parts {
        let start = strongest_start(sample, edge(part)..edge(part + 1), length);
        data.extend(sample.iter().flat_map(|trace| &trace[start..start + length]));
        data.resize(data.len() + length, 0.0);
    }
    let q = if settings.q == Q::Auto { Q::Off } else { settings.q };
    let excerpts = Section::new(data, length, sample.dt_ms())?;
    Ok((Cow::Owned(excerpts), Settings { design: None, q, ..settings.clone() }))
}

/// The first sample of the excerpt of this `length` that has the most energy within `part`.
fn strongest_start(sample: &Section, part: Range<usize>, length: usize) -> usize {
    let last_start = part.end - length;
    let starts = (part.start..last_start).step_by(length).chain([last_start]);
    let energy_from =
        |start: usize| sample.iter().map(|trace| energy(&trace[start..][..length])).sum::<f64>();
    let strongest =
        starts.map(|start| (energy_from(start), start)).max_by(|a, b| a.0.total_cmp(&b.0));
    strongest.map_or(last_start, |(_, start)| start)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn excerpts_are_bounded_lie_in_the_design_window_and_find_the_signal() {
        let mut trace = vec![0.0; 1_000_000];
        (trace[10], trace[480_000], trace[999_999]) = (1.0, 2.0, 3.0);
        let long = Section::new(trace, 1_000_000, 4.0).unwrap();
        let found = |design: Option<Range<usize>>| {
            let (excerpts, settings) =
                of(&long, &Settings { design, ..Settings::default() }).unwrap();
            assert_eq!((settings.design, settings.q), (None, Q::Off));
            let live: Vec<f32> = excerpts.data().iter().copied().filter(|&y| y != 0.0).collect();
            (excerpts.samples(), live)
        };
        assert_eq!(found(None), (EXCERPT_SAMPLES, vec![1.0, 2.0, 3.0]));
        assert_eq!(found(Some(479_000..481_000)), (2000, vec![2.0]));
    }
}
