//! From the sums to the terms, each shrunk by its evidence.
//!
//! At each lag a measurement is the sum of four terms and of noise. A term is Gaussian, with
//! `variance = that of its kind at that lag × its station's factor`, and the damping is the noise over that. All of
//! these are fitted to the data in turn with the terms (MacKay's evidence rule). Where stations are equal their
//! variance goes to zero, and so do their terms. The factor lets one badly planted geophone stand out on a line of good
//! ones.

use std::ops::Range;

use blindseis_signal::{Error, Section, spectrum};
use rayon::prelude::*;

use crate::equations::{Equations, LANES, Lanes, dot};
use crate::geometry::{Key, TraceGeometry};
use crate::meter::Meter;
use crate::sums::{STEP, Sums, require_geometry};
use crate::survey::{MIN_FOLD, Survey};
use crate::terms::{Term, Terms};

/// Rounds of fitting the variances. They settle within a few.
const ROUNDS: usize = 5;
/// Degrees of freedom that draw a station's variance factor towards one, as in Student's distribution.
const FREEDOM: f64 = 8.0;
/// Minimum variance, as a fraction of the noise's. It makes a term zero in effect.
const MIN_VARIANCE: f64 = 1e-9;
/// Departure from the line's spectrum at which a shrunk term is significant. Equal stations stay under it: see the test
/// `equal_stations_get_no_terms_and_one_odd_geophone_alone_gets_one`.
const SIGNIFICANT_DB: f64 = 0.5;

/// What the terms take out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Removal {
    /// The spectra of those stations that clearly differ from the line's. Amplitudes are kept.
    Significant,
    /// The spectra of all stations. Amplitudes are kept.
    Spectra,
    /// Their spectra and their gains.
    SpectraAndGains,
}

/// The fit at some consecutive lags.
struct Band {
    /// For each unknown, once the mean of all traces is taken out.
    sums: Vec<Lanes>,
    squares: Lanes,
    terms: Vec<Lanes>,
    noise: Lanes,
    /// Of each kind of term.
    variances: [Lanes; 4],
}

/// The fit at all lags.
struct Fit {
    equations: Equations,
    /// The unknowns of each kind.
    kinds: [Range<usize>; 4],
    bands: Vec<Band>,
    factors: Vec<f64>,
}

impl Terms {
    /// The terms of traces that are all in memory.
    ///
    /// # Errors
    /// As for [`Meter::of`] and [`Sums::add`].
    pub fn of(
        traces: &Section,
        geometry: &[TraceGeometry],
        removal: Removal,
    ) -> Result<Self, Error> {
        require_geometry(traces, geometry, traces.dt_ms())?;
        let chosen = Meter::choose(geometry);
        let sample = traces
            .with_data(chosen.iter().flat_map(|&index| traces.trace(index)).copied().collect())?;
        let of_sample: Vec<TraceGeometry> = chosen.iter().map(|&index| geometry[index]).collect();
        let mut sums = Sums::new(Meter::of(
            &sample,
            &of_sample,
            &Survey::of(geometry, geometry.len() as u64),
        )?);
        sums.add(traces, geometry)?;
        Ok(sums.solve(removal))
    }
}

impl Sums {
    /// The terms of the sources and the receivers.
    pub fn solve(self, removal: Removal) -> Terms {
        let meter = self.meter.clone();
        let (keys, mut fit) = Fit::start(self);
        for _ in 0..ROUNDS {
            fit.solve();
            fit.refit_variances();
            fit.refit_factors();
        }
        fit.solve();

        let term = |unknown: usize| {
            let values: Vec<f64> =
                fit.bands.iter().flat_map(|band| band.terms[unknown].iter().copied()).collect();
            let mut term = Term::new(keys[unknown], fit.equations.folds[unknown] as u64, &values);
            if removal == Removal::Significant
                && term.departure_db(&meter.line_power) < SIGNIFICANT_DB
            {
                term.cepstrum.clear();
            }
            term
        };
        let [sources, receivers] = [0, 1].map(|kind| {
            if fit.can_tell(kind) {
                fit.kinds[kind].clone().map(term).collect()
            } else {
                Vec::new()
            }
        });
        Terms::new(meter, sources, receivers, removal == Removal::SpectraAndGains)
    }
}

impl Fit {
    /// Numbers the unknowns in the order of their keys, which the order of the traces does not change. Returns those keys too.
    fn start(sums: Sums) -> (Vec<Key>, Self) {
        let Sums { kinds: totals, mut traces, squares, .. } = sums;
        let (mut members, mut kinds) = (Vec::new(), [0..0, 0..0, 0..0, 0..0]);
        for (kind, totals) in totals.into_iter().enumerate() {
            let mut in_order: Vec<_> = totals.members.into_iter().zip(0_usize..).collect();
            in_order.sort_unstable_by_key(|((key, _), _)| *key);
            kinds[kind] = members.len()..members.len() + in_order.len();
            let mut unknown_of = vec![0; in_order.len()];
            for (member, index) in in_order {
                unknown_of[index] = members.len() as u32;
                members.push(member);
            }
            traces.iter_mut().for_each(|trace| trace[kind] = unknown_of[trace[kind] as usize]);
        }

        let equations = Equations::new(traces, members.len());
        let band = |first_lag: usize| {
            let lanes =
                |values: &[i64]| Lanes::from_fn(|lane, _| values[first_lag + lane] as f64 * STEP);
            let sums = members.iter().map(|(_, sums)| lanes(sums)).collect();
            Band::start(sums, lanes(&squares) * STEP, &equations)
        };
        let bands = (0..squares.len()).step_by(LANES).map(band).collect();
        let factors = vec![1.0; members.len()];
        (
            members.into_iter().map(|(key, _)| key).collect(),
            Self { equations, kinds, bands, factors },
        )
    }

    /// Whether the terms of a kind can be told from the line's, and from the noise.
    fn can_tell(&self, kind: usize) -> bool {
        let members = self.kinds[kind].len();
        members > 1 && self.equations.traces.len() as f64 >= MIN_FOLD * members as f64
    }

    /// `damping = noise / (variance × factor)`, for every unknown.
    fn damping(&self, band: &Band) -> Vec<Lanes> {
        let mut damping = Vec::new();
        for (kind, unknowns) in self.kinds.iter().enumerate() {
            let of_kind = match self.can_tell(kind) {
                true => band.noise.component_div(&band.variances[kind]),
                false => Lanes::repeat(MIN_VARIANCE.recip()),
            };
            damping.extend(self.factors[unknowns.clone()].iter().map(|&factor| of_kind / factor));
        }
        damping
    }

    /// The fraction of each term that its traces decide, and not its prior: `fold / (fold + damping)`.
    fn decided(&self, damping: &[Lanes]) -> Vec<Lanes> {
        let fraction =
            |(damping, &fold): (&Lanes, &f64)| damping.map(|damping| fold / (fold + damping));
        damping.iter().zip(&self.equations.folds).map(fraction).collect()
    }

    fn solve(&mut self) {
        let mut bands = std::mem::take(&mut self.bands);
        bands.par_iter_mut().for_each(|band| {
            self.equations.solve(&self.damping(band), &band.sums, &mut band.terms);
        });
        self.bands = bands;
    }

    /// `variance = Σ term² / factor / Σ decided`, and `noise = misfit / (traces - Σ decided)`.
    fn refit_variances(&mut self) {
        let (mut powers, mut counts): ([Vec<f64>; 4], [Vec<f64>; 4]) = Default::default();
        for index in 0..self.bands.len() {
            let band = &self.bands[index];
            let damping = self.damping(band);
            let decided = self.decided(&damping);
            for (kind, unknowns) in self.kinds.iter().enumerate() {
                let power = |unknown: usize| {
                    band.terms[unknown].map(|term| term * term) / self.factors[unknown]
                };
                powers[kind].extend(&unknowns.clone().map(power).sum::<Lanes>());
                counts[kind].extend(&decided[unknowns.clone()].iter().sum::<Lanes>());
            }
            let traces = self.equations.traces.len() as f64;
            // The terms can use up all the freedom of a survey with few traces to a station. A tenth is kept, so that
            // the noise stays finite.
            let freedom =
                decided.iter().sum::<Lanes>().map(|decided| (traces - decided).max(0.1 * traces));
            self.bands[index].noise =
                band.misfit(&damping).component_div(&freedom).add_scalar(STEP * STEP);
        }

        for kind in 0..4 {
            // Adjacent lags are pooled, since a few stations give a rough variance. The level, at lag 0, stands alone.
            let pooled =
                |values: &[f64]| [&values[..1], &spectrum::smooth(&values[1..], 1)].concat();
            let (power, count) = (pooled(&powers[kind]), pooled(&counts[kind]));
            for (band, first_lag) in self.bands.iter_mut().zip((0..).step_by(LANES)) {
                let variance =
                    Lanes::from_fn(|lane, _| power[first_lag + lane] / count[first_lag + lane]);
                band.variances[kind] = variance.zip_map(&(MIN_VARIANCE * band.noise), f64::max);
            }
        }
    }

    /// `factor = (freedom + Σ term² / variance) / (freedom + Σ decided)`, over all lags.
    fn refit_factors(&mut self) {
        let (mut powers, mut counts) =
            (vec![FREEDOM; self.factors.len()], vec![FREEDOM; self.factors.len()]);
        for band in &self.bands {
            let decided = self.decided(&self.damping(band));
            for (unknowns, variance) in self.kinds.iter().zip(&band.variances) {
                for unknown in unknowns.clone() {
                    powers[unknown] +=
                        band.terms[unknown].map(|term| term * term).component_div(variance).sum();
                    counts[unknown] += decided[unknown].sum();
                }
            }
        }
        self.factors = powers.iter().zip(counts).map(|(power, count)| power / count).collect();
    }
}

impl Band {
    /// The mean of all traces belongs to the line. Half of what is left is taken for noise at first.
    fn start(mut sums: Vec<Lanes>, squares: Lanes, equations: &Equations) -> Self {
        let traces = equations.traces.len().max(1) as f64;
        // Each trace is in the sums four times.
        let mean = sums.iter().sum::<Lanes>() / (4.0 * traces);
        for (sum, &fold) in sums.iter_mut().zip(&equations.folds) {
            *sum -= fold * mean;
        }
        let squares =
            (squares - traces * mean.component_mul(&mean)).map(|squares| squares.max(0.0));
        let half = (0.5 * squares / traces).add_scalar(STEP * STEP);
        Self {
            terms: vec![Lanes::zeros(); sums.len()],
            sums,
            squares,
            noise: half,
            variances: [half; 4],
        }
    }

    /// `Σ (measurement - its terms)² = squares - terms · (sums + damping × terms)`, once the equations are solved.
    fn misfit(&self, damping: &[Lanes]) -> Lanes {
        let pull = |unknown: usize| {
            self.sums[unknown] + damping[unknown].component_mul(&self.terms[unknown])
        };
        let misfit =
            self.squares - dot(&self.terms, &(0..self.terms.len()).map(pull).collect::<Vec<_>>());
        misfit.map(|misfit| misfit.max(0.0))
    }
}
