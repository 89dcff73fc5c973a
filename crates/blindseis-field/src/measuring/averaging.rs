//! Trace mixing under a dense earth: whether to mix, over how many traces, and what that removes.

use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::spectrum;
use rayon::prelude::*;

use super::measure::Measured;
use super::prepare::Prepared;
use crate::neighbours::half_width::Averaging;
use crate::{Mixed, VaryingFilter};

/// The maximum fraction of the energy that statics may hold. Larger statics cannot be put back, so the traces are not mixed.
const MAX_STATICS: f64 = 0.025;
/// The maximum half-width of mixing on prestack data, in traces, unless more is asked for. A shot changes with offset, so only
/// its nearest traces are mixed. More are alike after a survey's surface-consistent corrections.
const MAX_HALF_WIDTH_OF_SHOTS: usize = 1;
const MAX_HALF_WIDTH_OF_SURVEYS: usize = 3;

/// Traces after mixing with their neighbours.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Averaged {
    /// The traces, end to end.
    pub data: Vec<f32>,
    /// The fraction of the output's energy that mixing removes.
    pub removed: f64,
}

/// The traces after a zero-phase Wiener filter, which is near enough to the solver's output to choose the half-width by.
struct Guides {
    traces: Vec<Vec<f32>>,
    /// The variance of their noise at each knot.
    noise_variances: Vec<f32>,
}

/// A sum of the fractions of the noise that mixing has left, and their number.
#[derive(Clone, Copy, Default)]
struct Tally {
    sum: f64,
    count: f64,
}

impl Measured {
    /// Chooses the half-width of trace mixing, [`reach`](crate::Conditions::reach), and notes the noise that it leaves. Returns
    /// the mixed traces, end to end.
    pub fn choose_reach(&mut self, prepared: &Prepared) -> Vec<f32> {
        self.average(prepared, false).data
    }

    /// Like [`choose_reach`](Self::choose_reach). Traces that are unlike each other, or have statics, are
    /// averaged only if the user has `asked` for it.
    pub fn average(&mut self, prepared: &Prepared, asked: bool) -> Averaged {
        let section = &prepared.traces;
        let unaveraged = || Averaged { data: section.data().to_vec(), removed: 0.0 };
        if !asked && !self.lateral_noise {
            return unaveraged();
        }

        let (guides, knots) = (self.guides(prepared), self.conditions.knots(section.samples()));
        let noise = |index: usize, t: usize| {
            knots.blend(&guides.noise_variances, t as isize - prepared.origins[index] as isize)
        };
        let averaging = Averaging {
            period: self.conditions.period,
            guides: &guides.traces.iter().map(Vec::as_slice).collect::<Vec<_>>(),
            noise: &noise,
            runs: prepared.runs(),
        };

        let max_half_width = match (prepared.is_shot() && !asked, prepared.is_survey()) {
            (true, true) => MAX_HALF_WIDTH_OF_SURVEYS,
            (true, false) => MAX_HALF_WIDTH_OF_SHOTS,
            (false, _) => usize::MAX,
        };
        let half_width =
            averaging.best_half_width(1.0, 0.0).clamp(usize::from(asked), max_half_width);
        let removal = averaging.removal(half_width);
        if !asked && removal.statics > MAX_STATICS {
            return unaveraged();
        }

        // Estimation wants the clearest traces. So, unlike a solver's output, these get back neither their statics nor what they
        // do not share. Where a solver gives noise back, its single-trace filter allows for that.
        let traces: Vec<&[f32]> = section.iter().collect();
        let means = averaging.mix(half_width, &traces, &averaging.runs, |index, mixed| {
            (index, self.noise_fractions(prepared, index, &mixed), mixed.trace)
        });
        let mut data = vec![0.0; section.data().len()];
        for (index, _, mean) in &means {
            data[index * section.samples()..][..section.samples()].copy_from_slice(mean);
        }
        self.note_noise_fractions(means.iter().map(|(_, fractions, _)| &fractions[..]));
        self.conditions.reach = half_width;
        // The early noise of a shot does come from its source, and is to be removed.
        self.conditions.keeps_crossing_events = half_width > 0 && !prepared.is_shot();
        Averaged { data, removed: removal.fraction }
    }

    fn guides(&self, prepared: &Prepared) -> Guides {
        let (section, conditions) = (&prepared.traces, &self.conditions);
        let size = fft::fast_size(4 * self.shape.len());
        let power = spectrum::regrid(&self.shape, size / 2 + 1);
        let amplitude: Vec<Complex64> = power.iter().map(|power| power.sqrt().into()).collect();

        let knots = conditions.knots(section.samples());
        let (mut responses, mut noise_variances) = (Vec::new(), Vec::new());
        for travel_ms in knots.times_ms(section.dt_ms()) {
            let spectra = conditions.at(&amplitude, section.dt_ms(), travel_ms, false);
            // The earth is white so far, so any bin gives its deviation.
            let deviation = spectra.earth[0].sqrt();
            let response: Vec<Complex64> = spectra.wiener().iter().map(|h| h / deviation).collect();
            let passed =
                response.iter().zip(&spectra.random).map(|(h, noise)| h.norm_sqr() * noise);
            noise_variances.push(spectrum::mean(&passed.collect::<Vec<_>>()) as f32);
            responses.push(response);
        }

        let filter = VaryingFilter::new(knots, responses.into_iter(), self.shape.len());
        let guide = |index: usize| {
            filter.apply_live(section.trace(index), prepared.origins[index] as isize)
        };
        Guides {
            traces: (0..section.traces()).into_par_iter().map(guide).collect(),
            noise_variances,
        }
    }

    /// The noise fractions of trace `index`. Each live step counts towards the next level in time.
    fn noise_fractions(&self, prepared: &Prepared, index: usize, mixed: &Mixed) -> Vec<Tally> {
        let (levels, trace) = (&self.conditions.levels, prepared.traces.trace(index));
        let mut fractions = vec![Tally::default(); levels.len()];
        let mut level = 0;
        for (&noise_fraction, t) in mixed.left.iter().zip((0..).step_by(Mixed::STEP)) {
            let travel_ms = (t as f64 - prepared.origins[index] as f64) * prepared.traces.dt_ms();
            while level + 1 < levels.len() && levels[level].travel_ms < travel_ms {
                level += 1;
            }
            if trace[t] != 0.0 {
                fractions[level].sum += f64::from(noise_fraction);
                fractions[level].count += 1.0;
            }
        }
        fractions
    }

    /// Gives each level the mean noise fraction of the traces. A level that no trace reaches keeps all its noise.
    fn note_noise_fractions<'a>(&mut self, of_traces: impl Iterator<Item = &'a [Tally]>) {
        let mut totals = vec![Tally { sum: 1e-9, count: 1e-9 }; self.conditions.levels.len()];
        for fractions in of_traces {
            for (total, tally) in totals.iter_mut().zip(fractions) {
                total.sum += tally.sum;
                total.count += tally.count;
            }
        }
        let means: Vec<f64> = totals.iter().map(|total| total.sum / total.count).collect();
        for (level, mean) in self.conditions.levels.iter_mut().zip(spectrum::smooth(&means, 1)) {
            level.left = mean.min(1.0);
        }
    }
}
