//! Whether neighbours are averaged under a dense earth, how many, and what that takes away.

use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::spectrum;
use rayon::prelude::*;

use super::measure::Measured;
use super::prepare::Prepared;
use crate::neighbours::reach::Averaging;
use crate::{Mixed, VaryingFilter};

/// Averaging is refused if statics hold more than this share of the energy. They are then too large to be put
/// back. On a real stack, statics that scatter by half a sample reach it, and noise alone gives under 0.001.
const MOST_STATICS: f64 = 0.025;
/// A shot changes with offset, so unless more is asked for only the nearest traces are averaged. More are alike once the
/// stations have been evened out: three gain 0.012 in correlation on simulated land lines and nothing changes on real hammer
/// shots, which lose 0.02 or more with no limit.
const MOST_REACH_OF_SHOTS: usize = 1;
const MOST_REACH_OF_SURVEYS: usize = 3;

/// Traces after averaging with their neighbours.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Averaged {
    /// The traces, end to end.
    pub data: Vec<f32>,
    /// The share of the output's energy that averaging removes.
    pub removed: f64,
}

/// The traces after a Wiener filter of zero phase, which is near enough to the solver's output to
/// choose the reach by.
struct Guides {
    traces: Vec<Vec<f32>>,
    /// The variance of their noise at each knot.
    noise_variances: Vec<f32>,
}

/// A sum of shares of the noise that averaging has left, and their number.
#[derive(Clone, Copy, Default)]
struct Left {
    sum: f64,
    count: f64,
}

impl Measured {
    /// Chooses the reach and notes the noise that it leaves. Returns the averaged traces, end to end.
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

        let most_reach = match (prepared.is_shot() && !asked, prepared.is_survey()) {
            (true, true) => MOST_REACH_OF_SURVEYS,
            (true, false) => MOST_REACH_OF_SHOTS,
            (false, _) => usize::MAX,
        };
        let reach = averaging.best_reach(1.0, 0.0).clamp(usize::from(asked), most_reach);
        let removal = averaging.removal(reach);
        if !asked && removal.statics > MOST_STATICS {
            return unaveraged();
        }

        // Estimation wants the clearest traces, so these keep neither their statics nor what they do not
        // share, as a solver's output does. Where a solver gives noise back, its lone filter allows for that.
        let traces: Vec<&[f32]> = section.iter().collect();
        let means = averaging.mix(reach, &traces, &averaging.runs, |index, mixed| {
            (index, self.left_at_each_level(prepared, index, &mixed), mixed.trace)
        });
        let mut data = vec![0.0; section.data().len()];
        for (index, _, mean) in &means {
            data[index * section.samples()..][..section.samples()].copy_from_slice(mean);
        }
        self.note_left(means.iter().map(|(_, lefts, _)| &lefts[..]));
        self.conditions.reach = reach;
        Averaged { data, removed: removal.share }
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

    /// What is left of the noise of trace `index`. Each live step counts towards the next level in time.
    fn left_at_each_level(&self, prepared: &Prepared, index: usize, mixed: &Mixed) -> Vec<Left> {
        let (levels, trace) = (&self.conditions.levels, prepared.traces.trace(index));
        let mut lefts = vec![Left::default(); levels.len()];
        let mut level = 0;
        for (&left, t) in mixed.left.iter().zip((0..).step_by(Mixed::STEP)) {
            let travel_ms = (t as f64 - prepared.origins[index] as f64) * prepared.traces.dt_ms();
            while level + 1 < levels.len() && levels[level].travel_ms < travel_ms {
                level += 1;
            }
            if trace[t] != 0.0 {
                lefts[level].sum += f64::from(left);
                lefts[level].count += 1.0;
            }
        }
        lefts
    }

    /// Gives each level the mean over the traces of what is left. One that no trace reaches keeps all its noise.
    fn note_left<'a>(&mut self, of_traces: impl Iterator<Item = &'a [Left]>) {
        let mut totals = vec![Left { sum: 1e-9, count: 1e-9 }; self.conditions.levels.len()];
        for lefts in of_traces {
            for (total, left) in totals.iter_mut().zip(lefts) {
                total.sum += left.sum;
                total.count += left.count;
            }
        }
        let means: Vec<f64> = totals.iter().map(|total| total.sum / total.count).collect();
        for (level, left) in self.conditions.levels.iter_mut().zip(spectrum::smooth(&means, 1)) {
            level.left = left.min(1.0);
        }
    }
}
