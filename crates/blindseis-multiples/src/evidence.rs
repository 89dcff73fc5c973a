//! Weighing a fit: whether the multiples are there, and what they say of the water bottom.

use blindseis_signal::merit::median;
use blindseis_signal::numeric::{dot, vertex};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::adapt::{Matched, Windows, matched};
use crate::fit::Fit;
use crate::power::{independence, local_power};
use crate::predictor::Levelled;
use crate::scan::Peak;
use crate::taps::greatest;
use crate::whitening;

/// The evidence is clear if it reaches either of two standards. Lines without a sea surface reach neither: see the test
/// `none_are_found_without_a_surface_and_insisting_takes_next_to_nothing`.
///
/// The first holds at any delay. The softest mud has a coefficient of about 0.05, and a rough sea lowers that.
pub(crate) const AT_ANY_DELAY: Standard =
    Standard { prominence: 15.0, nats: 6.0, coefficient: 0.04, matched: 0.0 };
/// Where the water bottom is rough or steep along much of the line, its peak and its mean gain are low. That is enough if
/// the multiple comes when the water bottom's own time says, and is stronger than a filter that fits only geology makes it.
const AT_EXPECTED_DELAY: Standard =
    Standard { prominence: 3.0, nats: 1.0, coefficient: 0.08, matched: MIN_MATCHED };
/// Gain in nats at which a trace matches the prediction: odds of 20 to 1.
const MATCHED_NATS: f64 = 3.0;
/// Fraction of the best trace's gain that a trace must reach too, since the filter also fits a little of the geology
/// that all traces have in common.
const FRACTION_OF_BEST: f64 = 0.15;
/// Fraction of the traces that must match for the multiples to be removable. Each trace is then judged alone. A filter
/// that fewer bear out may rest on one stretch of geology.
const MIN_MATCHED: f64 = 0.25;
/// Length of the prediction filter, in periods. It spans two pulses of a bubble, and so takes out its whole train.
const RINGING_PERIODS: f64 = 8.0;
/// The standard error of the coefficient's logarithm, however clear the multiples are. Beds just under the water bottom
/// interfere with it, and the damping draws it down. The test
/// `most_of_the_multiples_go_whatever_the_delay_heave_gain_polarity_and_scale` checks the interval.
const COEFFICIENT_ERROR: f64 = 0.22;
/// A power of spreading that was fitted is good to a half either way, which adds `ln 2 / √12` to that.
const GAIN_ERROR: f64 = 0.2;

/// The least that clear evidence has of each.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Standard {
    /// The delay's prominence in the scan.
    pub(crate) prominence: f64,
    /// The fit's gain on a usual trace.
    nats: f64,
    /// The water bottom's coefficient, under spherical spreading. Each power of time in a gain may halve it.
    coefficient: f64,
    /// The fraction of the traces that match.
    matched: f64,
}

impl Standard {
    /// Those that the `peak` of a scan may still reach. Without any, it is not worth a fit.
    pub(crate) fn open_to(peak: Peak) -> impl Iterator<Item = Self> {
        let all = [Some(AT_ANY_DELAY), peak.is_expected.then_some(AT_EXPECTED_DELAY)];
        all.into_iter().flatten().filter(move |standard| peak.prominence >= standard.prominence)
    }
}

/// What the evidence comes to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Verdict {
    /// The multiples are clear, and a quarter or more of the traces match their prediction.
    Removable,
    /// They are clear, but too few traces match, as at long offsets.
    Unmatched,
    /// The best fit is no better than chance or ringing allows.
    Doubtful,
}

/// What the multiples of a line show.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Evidence {
    /// What it all comes to.
    pub verdict: Verdict,
    /// How like its own convolution the line is at the multiples' delay, over what other delays give.
    pub prominence: f64,
    /// By how much the whitened power below the first multiple falls without them, beyond what a prediction filter gives.
    pub fall_db: f64,
    /// The log likelihood that one trace gains by that fall.
    pub nats: f64,
    /// The fraction of the traces that match the prediction.
    pub matched: f64,
    /// The usual two-way time in the water, after which the multiples repeat.
    pub water_ms: f64,
    /// How long after the first sample the earliest multiple begins.
    pub first_multiple_ms: f64,
    /// The water bottom's reflection coefficient, if the surface reflects everything. Under a rough sea the true one is
    /// larger.
    pub sea_floor_coefficient: f64,
    /// Its 95% interval, if the spreading is as stated.
    pub sea_floor_interval: [f64; 2],
    /// Amplitudes are taken to fall as time to this power. It is 1 for spherical spreading, and less after a gain.
    /// One more would double the coefficient.
    pub spreading_power: f64,
}

impl Evidence {
    pub(crate) fn of(fit: &Fit, peak: Peak, dt_ms: f64) -> Self {
        let recorded: Vec<Vec<f64>> =
            fit.traces.iter().map(|trace| fit.predictor.ungained(&trace.samples)).collect();
        // A bubble or a ringing layer repeats every event too, but a prediction filter takes that out as well.
        let [before, after] = [recorded, fit.primaries()]
            .map(|traces| log_power(fit, &without_ringing(fit, &traces)));
        let nats = nats_of(fit, before - after);

        let filter = fit.centred_filter();
        let matches: Vec<Matched> = fit
            .traces
            .par_iter()
            .map(|trace| matched(&fit.predictor, trace, &filter, Windows::LONG))
            .collect();
        let best_nats = matches.iter().map(|found| found.nats).fold(0.0, f64::max);
        let threshold = MATCHED_NATS.max(FRACTION_OF_BEST * best_nats);
        let fraction = matches.iter().filter(|found| found.nats > threshold).count() as f64
            / matches.len() as f64;
        let usual_shift = median(fit.shifts.iter().copied());
        let of_trace = |(trace, found): (&Levelled, &Matched)| {
            coefficient(fit, trace, &found.multiples, usual_shift + found.shift)
        };
        let coefficient = median(
            fit.traces
                .iter()
                .zip(&matches)
                .filter(|(_, found)| found.nats > threshold)
                .map(of_trace),
        );

        // A water bottom is harder than water, so its multiple is reversed. A bubble's echo is not.
        let spreading = fit.predictor.spreading;
        let if_spherical = coefficient * (1.0 - spreading.power).max(0.0).exp2();
        let is_reached = |least: Standard| {
            nats > least.nats && if_spherical > least.coefficient && fraction >= least.matched
        };
        let verdict = if !Standard::open_to(peak).any(is_reached) {
            Verdict::Doubtful
        } else if fraction < MIN_MATCHED {
            Verdict::Unmatched
        } else {
            Verdict::Removable
        };
        let of_gain = if spreading.power == 1.0 { 0.0 } else { GAIN_ERROR };
        let error = (COEFFICIENT_ERROR.powi(2) + of_gain.powi(2) + 0.5 / nats.max(1.0)).sqrt();
        Self {
            verdict,
            prominence: peak.prominence,
            fall_db: 10.0 * (before - after) / 10_f64.ln(),
            nats,
            matched: fraction,
            water_ms: spreading.water * dt_ms,
            first_multiple_ms: first_multiples(fit).min().unwrap_or(0) as f64 * dt_ms,
            sea_floor_coefficient: coefficient,
            sea_floor_interval: [-2.0, 2.0].map(|errors: f64| coefficient * (errors * error).exp()),
            spreading_power: spreading.power,
        }
    }
}

/// The mean logarithm of the local power of `traces`, from their first multiples down.
pub(crate) fn log_power(fit: &Fit, traces: &[Vec<f64>]) -> f64 {
    let (mut sum, mut count) = (0.0, 0.0_f64);
    for (trace, first) in traces.iter().zip(first_multiples(fit)) {
        let power = local_power(&trace[first..], fit.predictor.period);
        // The power is level over each period, so one sample of each will do.
        for t in (0..power.len())
            .step_by(fit.predictor.period.round() as usize)
            .filter(|&t| trace[first + t] != 0.0)
        {
            sum += power[t].ln();
            count += 1.0;
        }
    }
    sum / count.max(1.0)
}

/// The log likelihood that a usual trace gains by a `fall` of its [`log_power`]: half of that for each independent sample.
pub(crate) fn nats_of(fit: &Fit, fall: f64) -> f64 {
    let live = |(trace, first): (&Levelled, usize)| {
        trace.samples[first..].iter().filter(|&&x| x != 0.0).count() as f64
    };
    let samples = median(fit.traces.iter().zip(first_multiples(fit)).map(live));
    0.5 * fall * samples * independence(fit.predictor.period)
}

fn first_multiples(fit: &Fit) -> impl Iterator<Item = usize> {
    fit.traces
        .iter()
        .zip(&fit.shifts)
        .map(|(trace, &shift)| fit.predictor.first_multiple(trace.water_bottom, shift))
}

fn without_ringing(fit: &Fit, traces: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let period = fit.predictor.period;
    let lags = ((RINGING_PERIODS * period) as usize).min(traces[0].len() / 4);
    let filter = whitening::design(traces, lags, period);
    traces.par_iter().map(|trace| whitening::apply(&filter, trace)).collect()
}

/// The water bottom's first multiple is its own reflection times minus its coefficient. This is the least-squares ratio
/// of the two, at the lag where it is largest.
fn coefficient(fit: &Fit, trace: &Levelled, multiples: &[f64], shift: f64) -> f64 {
    let period = fit.predictor.period as usize;
    let start = trace.water_bottom.saturating_sub(period / 2);
    let reflection =
        &trace.samples[start..(trace.water_bottom + 3 * period / 2).min(multiples.len())];
    let energy = dot(reflection, reflection).max(f64::MIN_POSITIVE);
    let ratio = |at: usize| -dot(reflection, multiples.get(at..).unwrap_or_default()) / energy;

    let earliest = fit.predictor.first_multiple(trace.water_bottom, shift) - period / 2;
    let starts = earliest.max(1)..=earliest + 3 * period;
    let best = greatest(starts, |at| ratio(at).abs()).unwrap_or(1);
    vertex([best - 1, best, best + 1].map(ratio)).1
}
