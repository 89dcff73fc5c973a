//! Values that stand for missing samples. They are read as zeros, which are mutes.

use blindseis_signal::{Warning, WarningCode};
use fearless_simd::{Level, dispatch};

/// The nulls of well logs and of interpretation systems. No recorded sample has just these values.
const ALWAYS: [f32; 8] = [-999.25, -9999.25, 1e30, -1e30, 1e37, -1e37, f32::MAX, f32::MIN];
/// Whole numbers can be real samples too, so these count only in a run of three or more.
const IN_RUNS: [f32; 4] = [-999.0, -9999.0, -99_999.0, -999_999.0];

/// Minimum amplitude of any other null, and its minimum ratio to the rest of its trace. It must also come three
/// times in a row. The peak of a clipped trace repeats too, but the samples beside it come near it.
const FAR_OUTSIDE: f32 = 999.0;
/// Run length, in samples, of a mute. For such a run a smaller ratio is enough, which takes in a fill of -32768.
const LONG_FILL: usize = 12;
const RATIO_OF_LONG_FILL: f32 = 20.0;
/// Amplitude from which a value is also a null if it fills its trace, or stands ten orders of magnitude above the rest.
const HUGE: f32 = 1e20;

/// Each null that has been met, with its count.
#[derive(Debug, Default)]
pub struct Nulls {
    given: Option<f32>,
    counts: Vec<(f32, u64)>,
}

impl Nulls {
    pub fn new(given: Option<f32>) -> Self {
        Self { given, counts: Vec::new() }
    }

    pub fn forget(&mut self) {
        self.counts.clear();
    }

    /// Sets the nulls of a trace to zero, and says whether there were any.
    pub fn mute(&mut self, trace: &mut [f32], finite: bool) -> bool {
        let any_known = self.mute_values(trace, finite, self.given.unwrap_or(ALWAYS[0]));
        match far_outside(trace) {
            Some(null) => self.mute_values(trace, true, null),
            None => any_known,
        }
    }

    /// Mutes the usual nulls, and one `given` value.
    fn mute_values(&mut self, trace: &mut [f32], finite: bool, given: f32) -> bool {
        let suspect =
            |x: f32| ALWAYS.iter().chain(&IN_RUNS).fold(x == given, |any, &null| any | (x == null));
        if finite
            && !dispatch!(Level::new(), _simd => trace.iter().fold(false, |any, &x| any | suspect(x)))
        {
            return false;
        }
        for run in trace.chunk_by_mut(|a, b| a == b) {
            let x = if run[0].is_nan() { f32::NAN } else { run[0] };
            if !x.is_finite()
                || x == given
                || ALWAYS.contains(&x)
                || run.len() >= 3 && IN_RUNS.contains(&x)
            {
                match self.counts.iter_mut().find(|(null, _)| null.to_bits() == x.to_bits()) {
                    Some((_, count)) => *count += run.len() as u64,
                    None => self.counts.push((x, run.len() as u64)),
                }
                run.fill(0.0);
            }
        }
        !self.counts.is_empty()
    }

    /// A warning that lists the nulls met so far.
    pub fn warning(&self) -> Warning {
        let name = |x: f32| if x.abs() < 1e9 { x.to_string() } else { format!("{x:e}") };
        let each =
            self.counts.iter().map(|&(null, count)| format!("{} in {count} samples", name(null)));
        let list = each.collect::<Vec<_>>().join(", ");
        Warning::new(WarningCode::NullValues, format!("null values are taken as muted: {list}"))
    }
}

/// The largest value of a finite `trace`, if it is far outside the others.
fn far_outside(trace: &[f32]) -> Option<f32> {
    // Sizes are in the order of their bits, whose maximum vectorises.
    let largest_but = |left_out: u32| {
        let size = |x: &f32| Some(x.abs().to_bits()).filter(|&bits| bits != left_out).unwrap_or(0);
        f32::from_bits(
            dispatch!(Level::new(), _simd => trace.iter().fold(0, |top, x| size(x).max(top))),
        )
    };
    let peak = largest_but(0);
    if peak < FAR_OUTSIDE {
        return None;
    }
    let rest = largest_but(peak.to_bits());
    if peak / RATIO_OF_LONG_FILL < rest {
        return None;
    }
    let null = *trace.iter().find(|x| x.abs() == peak)?;
    let repeats = trace.split(|&x| x != null).map(<[f32]>::len).max().unwrap_or(0);
    let is_alone_in_its_scale =
        peak >= HUGE && (rest > 0.0 && rest < peak / 1e10 || repeats == trace.len());
    let is_far_enough = repeats >= LONG_FILL || repeats >= 3 && peak / FAR_OUTSIDE >= rest;
    (is_alone_in_its_scale || is_far_enough && rest > 0.0).then_some(null)
}
