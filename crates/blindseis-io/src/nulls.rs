//! Values that stand for missing samples. They are read as zeros, which are mutes.

use blindseis_signal::{Warning, WarningCode};
use fearless_simd::{Level, dispatch};

/// The nulls of interpretation systems. No recorded sample has just these values.
const ALWAYS: [f32; 6] = [1e30, -1e30, 1e37, -1e37, f32::MAX, f32::MIN];
/// The nulls of well logs. Among millions of samples of that size one has such a value by chance, so it may be real.
const OF_LOGS: [f32; 2] = [-999.25, -9999.25];
/// Half-width, in samples, of the stretch in which a real sample has others of its size: a period of 10 Hz at 4 ms.
const NEAR: usize = 25;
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
        let is_among =
            |nulls: &[f32], x: f32| nulls.iter().fold(false, |any, &null| any | (x == null));
        let suspect = |x: f32| {
            (x == given) | is_among(&ALWAYS, x) | is_among(&OF_LOGS, x) | is_among(&IN_RUNS, x)
        };
        if finite
            && !dispatch!(Level::new(), _simd => trace.iter().fold(false, |any, &x| any | suspect(x)))
        {
            return false;
        }
        let of_logs = OF_LOGS.map(|null| (null, is_null_in(trace, null)));
        for run in trace.chunk_by_mut(|a, b| a == b) {
            let x = if run[0].is_nan() { f32::NAN } else { run[0] };
            if !x.is_finite()
                || x == given
                || ALWAYS.contains(&x)
                || of_logs.contains(&(x, true))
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

/// Whether a `value` is a null in this `trace`: it comes more than once, or is over twice the size of the samples near it.
fn is_null_in(trace: &[f32], value: f32) -> bool {
    let mut places = (0..trace.len()).filter(|&at| trace[at] == value);
    let (Some(at), None) = (places.next(), places.next()) else { return true };
    let near = &trace[at.saturating_sub(NEAR)..trace.len().min(at + NEAR + 1)];
    let is_real = |x: f32| x.abs() < HUGE && !OF_LOGS.contains(&x) && !IN_RUNS.contains(&x);
    !near.iter().any(|&x| is_real(x) && 2.0 * x.abs() >= value.abs())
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
