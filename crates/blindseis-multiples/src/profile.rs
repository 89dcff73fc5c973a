//! The traces of a sample that show a water bottom, made ready for the scan and the fit.

use blindseis_signal::Section;
use blindseis_signal::merit::median;

use crate::evidence::{Evidence, Standard, Verdict, log_power, nats_of};
use crate::fit::Fit;
use crate::predictor::{Spreading, below_water};
use crate::scan::{Peak, Scan};
use crate::surface::SeaSurface;
use crate::water_bottom::Tracker;
use crate::whitening;

/// Length of the whitening filter, in periods. A longer one fits the geology and a shallow sea's own multiples, which
/// the filter then has to undo.
const WHITENING_PERIODS: f64 = 3.0;
/// Amplitudes fall as time to one of these powers: that of spherical spreading, then what the usual gains make of it.
const SPREADING_POWERS: [f64; 4] = [1.0, 0.0, -1.0, 2.0];
/// Lead in nats that another power needs over the first: odds of 20 to 1.
const SPREADING_NATS: f64 = 3.0;
/// Over a flat earth, all traces but a stray one match the prediction. Elsewhere it needs short windows to follow the multiples.
const MATCHED_OF_FLAT_EARTH: f64 = 0.95;

/// The result of [`find`](crate::find).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Found {
    /// The best fit, whatever the evidence.
    pub surface: SeaSurface,
    /// Whether to believe it, and what it shows.
    pub evidence: Evidence,
}

/// Some traces, whitened from their water bottom down.
pub(crate) struct Profile {
    /// Each, with the sample of its water bottom.
    whitened: Vec<(Vec<f64>, usize)>,
    /// For each, its index among the traces that were given.
    pub(crate) indices: Vec<usize>,
    pub(crate) tracker: Tracker,
    pub(crate) scan: Scan,
    whitening: Vec<f64>,
    /// The usual sample of the water bottom.
    water_bottom: f64,
    period: f64,
    dt_ms: f64,
}

impl Profile {
    /// `None` unless the `tracker` finds a water bottom on most of the `traces`.
    pub(crate) fn of(traces: &Section, tracker: Tracker, period: f64) -> Option<Self> {
        let (mut below, mut water_bottoms, mut indices) = (Vec::new(), Vec::new(), Vec::new());
        for (index, trace) in traces.iter().enumerate() {
            if let Some(water_bottom) = tracker.pick(trace, period) {
                below.push(below_water(trace, water_bottom, period));
                water_bottoms.push(water_bottom);
                indices.push(index);
            }
        }
        if 2 * below.len() <= traces.traces() {
            return None;
        }
        let water_bottom = median(water_bottoms.iter().map(|&sample| sample as f64));
        let lags = (WHITENING_PERIODS * period).min(water_bottom / 2.0) as usize;
        let whitening = whitening::design(&below, lags, period);
        let whitened: Vec<_> = below
            .iter()
            .map(|trace| whitening::apply(&whitening, trace))
            .zip(water_bottoms)
            .collect();

        let undelayed = Spreading { delay: 0, water: water_bottom, power: SPREADING_POWERS[0] };
        let scan =
            Scan::of(&Fit::new(&whitened, period, undelayed).traces, water_bottom as usize, period);
        Some(Self {
            whitened,
            indices,
            tracker,
            scan,
            whitening,
            water_bottom,
            period,
            dt_ms: traces.dt_ms(),
        })
    }

    /// The fit at a `peak`, unless its evidence is doubtful. A low peak is not worth a fit.
    pub(crate) fn clear_fit(&self, peak: Option<Peak>) -> Option<Found> {
        let found = self.fit(peak.filter(|&peak| Standard::open_to(peak).next().is_some())?);
        (found.evidence.verdict != Verdict::Doubtful).then_some(found)
    }

    pub(crate) fn fit(&self, peak: Peak) -> Found {
        let spherical =
            self.start(peak.delay, SPREADING_POWERS[0]).with_shifts_found(peak.clearest);
        let with_power =
            |&power: &f64| self.start(peak.delay, power).with_shifts(&spherical.shifts);
        let others = SPREADING_POWERS[1..].iter().map(with_power).collect();
        let fit = best_spreading(spherical, others);
        let evidence = Evidence::of(&fit, peak, self.dt_ms);
        let surface = SeaSurface {
            dt_ms: self.dt_ms,
            period: self.period,
            tracker: self.tracker,
            whitening: self.whitening.clone(),
            spreading: fit.predictor.spreading,
            filter: fit.centred_filter(),
            short_windows: evidence.matched < MATCHED_OF_FLAT_EARTH,
        };
        Found { surface, evidence }
    }

    fn start(&self, delay: isize, power: f64) -> Fit {
        Fit::new(
            &self.whitened,
            self.period,
            Spreading { delay, water: self.water_bottom + delay as f64, power },
        )
    }
}

/// The fit that leaves the least power, with a handicap for all but the `spherical` one.
fn best_spreading(spherical: Fit, others: Vec<Fit>) -> Fit {
    let cost = |fit: &Fit| nats_of(fit, log_power(fit, &fit.primaries()));
    let (mut min_cost, mut best) = (cost(&spherical) - SPREADING_NATS, spherical);
    for other in others {
        let cost = cost(&other);
        if cost < min_cost {
            (min_cost, best) = (cost, other);
        }
    }
    best
}
