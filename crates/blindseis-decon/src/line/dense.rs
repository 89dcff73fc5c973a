//! The posterior mean under a dense earth: a filter that changes with travel time, a weight for each cell of time and
//! frequency of a noisy shot, and then a weighted mean along the dip.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use blindseis_field::{Conditions, Denoised, Denoiser, Envelope, Member, Mixed};
use blindseis_signal::{Error, Filter, Observer, TraceModel};
use rayon::prelude::*;

use super::ambient::NoiseLimit;
use super::averager::{Averager, Steps};
use super::cube::{self, Cube};
use super::lead_in::LeadIn;
use super::model::{Footprint, LineModel, Windows};
use super::options::Options;
use super::part::Part;
use super::progress::Progress;
use crate::solvers::LoneFilter;
use crate::{DenseSolver, TraceSolution, filters};

#[derive(Debug, Clone)]
pub(super) struct Dense {
    model: Arc<LineModel>,
    conditions: Conditions,
    averager: Averager,
    damping: f64,
    denoising: f32,
    denoiser: Option<Denoiser>,
    uncertainty: bool,
    /// The solver of the middle wavelet. It gives the unit and the statistics for all.
    middle: DenseSolver,
    /// For traces that are not mixed, if others are.
    lone: Option<LoneFilter>,
    /// For the pre-first-break noise.
    pre_break_filter: Filter,
}

/// The solver at work on a cube that arrives part by part. It prepares each trace once, and gives the same bits as
/// [`LineSolver::solve`](super::LineSolver::solve).
pub struct CubeSolver<'a> {
    dense: &'a Dense,
    cube: Cube<Kept>,
}

/// The solver at work on some traces of a part.
struct Batch<'a> {
    dense: &'a Dense,
    part: Part<'a>,
    /// For each window of each panel from `first_panel` on.
    solvers: Vec<Vec<Cow<'a, DenseSolver>>>,
    first_panel: usize,
    progress: &'a Progress<'a>,
}

/// What is kept of a trace while it is mixed.
struct Kept {
    /// The output for the pre-first-break noise, which fades out as the mean fades in.
    pre_break: Vec<f32>,
    lead_in: Option<LeadIn>,
    envelope: Envelope,
    origin: isize,
    denoised: Option<Denoised>,
    noise_limit: NoiseLimit,
}

impl Dense {
    /// The `conditions` are the model's.
    pub(super) fn new(
        model: Arc<LineModel>,
        conditions: Conditions,
        options: &Options,
        samples: usize,
    ) -> Result<Self, Error> {
        let averager = Averager::new(&conditions, options);
        let (wavelet, damping) = (&model.middle().wavelet, options.solving.damping);
        let mixed = averager.averages();
        Ok(Self {
            middle: DenseSolver::new(wavelet, &conditions, samples, mixed, damping)?,
            denoiser: (options.denoising > 0.0)
                .then(|| DenseSolver::denoiser(wavelet, &conditions, samples, mixed, damping)),
            lone: mixed.then(|| LoneFilter::new(wavelet, &conditions, samples, damping)),
            pre_break_filter: filters::quiet(wavelet)?,
            uncertainty: options.uncertainty,
            damping,
            denoising: options.denoising,
            averager,
            conditions,
            model,
        })
    }

    pub(super) fn halo(&self) -> usize {
        self.averager.halo()
    }

    pub(super) fn solve(
        &self,
        part: Part<'_>,
        wanted: Range<usize>,
        progress: &Progress<'_>,
    ) -> Result<Vec<TraceSolution>, Error> {
        // With many panels, solvers are prepared for a few of them at a time.
        let batch_traces =
            if self.model.has_one_wavelet() { usize::MAX } else { 256.max(8 * self.halo()) };
        let mut solutions = Vec::new();
        for start in wanted.clone().step_by(batch_traces) {
            let wanted = start..wanted.end.min(start.saturating_add(batch_traces));
            let batch = self.batch(part, self.averager.needed(part, &wanted), progress)?;
            solutions.extend(cube::average(self.averager, &self.model, part, wanted, &batch)?);
        }
        Ok(solutions)
    }

    /// `None` unless it mixes a cube.
    pub(super) fn through_cube(&self, wanted: Range<u64>) -> Option<CubeSolver<'_>> {
        Some(CubeSolver { dense: self, cube: Cube::new(self.averager, wanted)? })
    }

    /// The solver, ready for the `needed` traces of `part`.
    fn batch<'a>(
        &'a self,
        part: Part<'a>,
        needed: Range<usize>,
        progress: &'a Progress<'a>,
    ) -> Result<Batch<'a>, Error> {
        let panels = self.model.panels.spanning(part.numbers(&needed));
        let solvers = self.solvers_of(panels.clone(), part.traces.samples())?;
        Ok(Batch { dense: self, part, solvers, first_panel: panels.start, progress })
    }

    fn solvers_of(
        &self,
        panels: Range<usize>,
        samples: usize,
    ) -> Result<Vec<Vec<Cow<'_, DenseSolver>>>, Error> {
        if self.model.has_one_wavelet() {
            return Ok(vec![vec![Cow::Borrowed(&self.middle)]]);
        }
        let of_window = |window: &TraceModel| {
            let averaged = self.averager.averages();
            DenseSolver::new(&window.wavelet, &self.conditions, samples, averaged, self.damping)
                .map(Cow::Owned)
        };
        let of_panel = |windows: &Windows| windows.items().iter().map(of_window).collect();
        self.model.panels.items()[panels].par_iter().map(of_panel).collect()
    }

    /// The weight of the pre-first-break filter at each leading sample.
    ///
    /// A first break can be a thousand times as strong as the noise before it, so the filter's weakest tails would show
    /// there. That noise gets a filter of its own, whose weight falls from one to zero between three periods and two
    /// before the arrival.
    fn pre_break_weights(&self, arrival: isize) -> Vec<f32> {
        if !self.conditions.from_first_arrival {
            return Vec::new();
        }
        let period = self.conditions.period as f32;
        let end = (arrival - (2.0 * period) as isize).max(0) as usize;
        (0..end).map(|t| ((end - t) as f32 / period).min(1.0)).collect()
    }

    /// For a filtered `trace`. There is none unless the conditions ask for it.
    fn noise_limit(&self, trace: &[f32], envelope: &Envelope, origin: isize) -> NoiseLimit {
        if !(self.conditions.keeps_crossing_events && self.averager.averages()) {
            return NoiseLimit::default();
        }
        let measured = |t: usize| self.middle.noise_variance(t as isize - origin);
        NoiseLimit::of(trace, &envelope.sampled(trace.len()), origin.max(0) as usize, measured)
    }

    /// The probability of a strong reflector and the posterior deviation, at each live sample.
    fn add_uncertainty(
        &self,
        solution: &mut TraceSolution,
        mixed: &Mixed,
        kept: &Kept,
        envelope: &[f32],
    ) {
        for (t, &mean) in mixed.trace.iter().enumerate() {
            let (travel, live) = (t as isize - kept.origin, f32::from(mean != 0.0));
            let mut deviation = self.middle.deviation(travel, mixed.left[t / Mixed::STEP]);
            let mut mean = mean;
            let mut scale = self.middle.unit() * envelope[t];
            // The reflections that went with the noise are unknown too. The AGC followed the noise, so the deviation is
            // scaled back to the reflections.
            if let Some([lost, reflections]) = kept.denoised.as_ref().map(|denoised| denoised.at(t))
            {
                deviation = deviation.hypot((lost * self.middle.output_variance(travel)).sqrt());
                if self.model.gain.is_some() {
                    let size = reflections.sqrt().max(f32::EPSILON);
                    (mean, scale) = (mean / size, scale * size);
                }
            }
            solution.probability.push(live * self.middle.probability(travel, mean, deviation));
            solution.deviation.push(live * deviation * scale);
        }
    }
}

impl CubeSolver<'_> {
    /// How many traces a part must hold on each side of those that it brings.
    pub fn halo(&self) -> usize {
        self.dense.averager.lateral.halo()
    }

    /// Takes in the `next` traces of `part`, and returns the solutions that are now known, each with the number of its trace.
    /// They come in no order, and all that are left come with the part that `is_last`.
    ///
    /// # Errors
    /// If a result overflows, or the observer cancels.
    pub fn advance(
        &mut self,
        part: Part<'_>,
        next: Range<usize>,
        is_last: bool,
        observer: &dyn Observer,
    ) -> Result<Vec<(u64, TraceSolution)>, Error> {
        let progress = Progress::new(observer, next.len());
        let batch = self.dense.batch(part, 0..part.traces.traces(), &progress)?;
        let mut solutions = self.cube.advance(&self.dense.model, part, next, &batch)?;
        if is_last {
            solutions.extend(self.cube.finish(&batch)?);
        }
        Ok(solutions)
    }
}

impl Batch<'_> {
    /// Trace `number` through the filter of every window that serves it, blended, in the middle one's unit.
    fn filtered(&self, trace: &[f32], number: u64, origin: isize) -> Vec<f32> {
        let Dense { model, middle, .. } = self.dense;
        if model.has_one_wavelet() {
            return middle.mean(trace, origin);
        }
        let mut blended = vec![0.0; trace.len()];
        for (panel, panel_weight) in model.panels.serving(number) {
            for (window, solver) in self.solvers[panel - self.first_panel].iter().enumerate() {
                let mean = solver.mean(trace, origin);
                let Footprint { samples, weights } = model.footprint(panel, window, trace.len());
                let scale = panel_weight * solver.unit() / middle.unit();
                for (t, weight) in samples.zip(weights) {
                    blended[t] += scale * weight * mean[t];
                }
            }
        }
        blended
    }
}

impl Steps for Batch<'_> {
    type Kept = Kept;
    type Output = TraceSolution;
    const HAS_GUIDES: bool = false;

    /// Applies AGC, sets the pre-first-break noise aside, and filters and denoises the rest.
    fn before(&self, index: usize) -> Result<Member<'static, Kept>, Error> {
        self.progress.observer.check()?;
        let (dense, recorded) = (self.dense, self.part.traces.trace(index));
        let mut trace = dense.conditions.without_hum(recorded, self.part.traces.dt_ms());
        let envelope =
            dense.model.gain.map_or_else(Envelope::one, |gain| gain.envelope_in_blocks(&trace));
        let origin = dense.model.origin(recorded);
        let arrival = match dense.conditions.shots {
            Some(_) => dense.conditions.first_arrival(recorded) as isize,
            None => origin,
        };
        let has_picks = dense.conditions.shots.is_some() && dense.conditions.from_first_arrival;
        let lead_in =
            has_picks.then(|| LeadIn::of(&trace, arrival as usize, dense.conditions.period));
        envelope.divide(&mut trace);
        let weights = dense.pre_break_weights(arrival);
        let mut pre_break: Vec<f32> =
            weights.iter().zip(&trace).map(|(weight, y)| weight * y).collect();
        trace.iter_mut().zip(&pre_break).for_each(|(y, pre_break)| *y -= pre_break);
        filters::within_live_runs(
            &dense.pre_break_filter,
            &recorded[..weights.len()],
            &mut pre_break,
        );

        let mut mean = self.filtered(&trace, self.part.number(index), origin);
        mean.iter_mut().zip(&weights).for_each(|(mean, weight)| *mean *= 1.0 - weight);
        let denoiser = dense.denoiser.as_ref();
        let denoised = denoiser.and_then(|own| own.apply(&mut mean, origin, dense.denoising));
        if dense.model.gain.is_some() {
            dense.middle.limit(&mut mean, origin);
        }
        let noise_limit = dense.noise_limit(&mean, &envelope, origin);
        let kept = Kept { pre_break, lead_in, envelope, origin, denoised, noise_limit };
        Ok(Member::new(mean.into(), None, kept))
    }

    fn noise(&self, kept: &Kept, t: usize) -> f32 {
        let measured = self.dense.middle.noise_variance(t as isize - kept.origin);
        kept.noise_limit.applied(measured, t)
    }

    /// Undoes the unit and the AGC, and puts the pre-first-break noise back.
    fn after(&self, kept: &Kept, mut mixed: Mixed) -> Result<TraceSolution, Error> {
        if let Some(lone) = &self.dense.lone {
            lone.apply(&mut mixed, kept.origin);
        }
        let (mut solution, envelope) =
            (TraceSolution::default(), kept.envelope.sampled(mixed.trace.len()));
        if self.dense.uncertainty {
            self.dense.add_uncertainty(&mut solution, &mixed, kept, &envelope);
        }

        let (mut reflectivity, unit) = (mixed.trace, self.dense.middle.unit());
        for (value, envelope) in reflectivity.iter_mut().zip(&envelope) {
            *value = *value * unit * envelope;
        }
        for (t, pre_break) in kept.pre_break.iter().enumerate() {
            reflectivity[t] += pre_break * envelope[t];
        }
        solution.reflectivity = reflectivity;
        solution.denoised = kept.denoised.as_ref().map(Denoised::removed_fraction);
        if let Some(lead_in) = &kept.lead_in {
            let wavelet_energy = self.dense.model.middle().wavelet.energy();
            lead_in.remove_stripe(&mut solution, wavelet_energy, &self.dense.pre_break_filter);
        }
        self.progress.count_one();
        Ok(solution)
    }
}
