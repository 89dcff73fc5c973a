//! Whether neighbours are averaged under a dense earth, how many, and what that takes away.

use blindseis_signal::fft::{self, Complex64};
use blindseis_signal::spectrum;
use rayon::prelude::*;

use crate::reach::Trial;
use crate::{Measured, Prepared, VaryingFilter};

/// Averaging is refused if statics hold more than this share of the energy. They are then too large to be put
/// back. On a real stack, statics that scatter by half a sample reach it, and noise alone gives under 0.001.
const MOST_STATICS: f64 = 0.025;

/// Traces after averaging with their neighbours.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Averaged {
    /// The traces, end to end.
    pub data: Vec<f32>,
    /// The share of the output's energy that averaging removes.
    pub removed: f64,
}

impl Measured {
    /// Chooses the reach and notes the noise that it leaves. Returns the averaged traces, end to end.
    pub fn choose_reach(&mut self, prepared: &Prepared) -> Vec<f32> {
        self.average(prepared, false).data
    }

    /// Like [`choose_reach`](Self::choose_reach). Traces that are unlike each other, or have statics, are
    /// averaged only if the user has `asked` for it.
    #[doc(hidden)]
    pub fn average(&mut self, prepared: &Prepared, asked: bool) -> Averaged {
        let (section, conditions) = (&prepared.traces, &mut self.conditions);
        let alone = || Averaged { data: section.data().to_vec(), removed: 0.0 };
        if !asked && !self.alike {
            return alone();
        }
        let (knots, dt_ms) = (conditions.knots(section.samples()), section.dt_ms());
        let size = fft::fast_size(4 * self.shape.len());
        let amplitude: Vec<Complex64> = spectrum::regrid(&self.shape, size / 2 + 1)
            .iter()
            .map(|power| power.sqrt().into())
            .collect();
        let whiten = |travel_ms: f64| {
            let spectra = conditions.at(&amplitude, dt_ms, travel_ms, false);
            let filter: Vec<Complex64> =
                spectra.wiener().iter().map(|h| h / spectra.earth[0].sqrt()).collect();
            let noise: Vec<f64> =
                filter.iter().zip(&spectra.random).map(|(h, n)| h.norm_sqr() * n).collect();
            (filter, spectrum::mean(&noise) as f32)
        };
        let (responses, noises): (Vec<_>, Vec<f32>) = knots.times_ms(dt_ms).map(whiten).unzip();
        let filter = VaryingFilter::new(knots, responses.into_iter(), self.shape.len());
        let travel = |index: usize, t: usize| t as isize - prepared.origins[index] as isize;
        let traces: Vec<&[f32]> = section.iter().collect();
        let guides: Vec<Vec<f32>> = (0..traces.len())
            .into_par_iter()
            .map(|index| filter.apply_live(traces[index], -travel(index, 0)))
            .collect();
        let guides: Vec<&[f32]> = guides.iter().map(Vec::as_slice).collect();
        let noise = |index: usize, t: usize| knots.blend(&noises, travel(index, t));
        let trial = Trial {
            period: conditions.period,
            guides: &guides,
            noise: &noise,
            runs: prepared.runs(),
        };
        // A shot changes with offset, so unless more is asked for only the nearest traces are averaged.
        let most = if prepared.is_shot() && !asked { 1 } else { usize::MAX };
        let reach = trial.best_reach(1.0, 0.0).clamp(usize::from(asked), most);
        let removal = trial.removal(reach);
        if !asked && removal.statics > MOST_STATICS {
            return alone();
        }

        // Each mean, and for each level the sum of the shares of noise that are left, with their number.
        let levels = &conditions.levels;
        let means = trial.mix(reach, &traces, &trial.runs, |index, mixed| {
            let (mut lefts, mut level) = (vec![(0.0, 0.0); levels.len()], 0);
            for (at, &left) in
                mixed.left.iter().enumerate().filter(|&(at, _)| traces[index][8 * at] != 0.0)
            {
                while level + 1 < levels.len()
                    && levels[level].travel_ms < travel(index, 8 * at) as f64 * dt_ms
                {
                    level += 1;
                }
                lefts[level] = (lefts[level].0 + f64::from(left), lefts[level].1 + 1.0);
            }
            (index, mixed.trace, lefts)
        });
        let (mut data, mut lefts) =
            (vec![0.0; section.data().len()], vec![(1e-9, 1e-9); levels.len()]);
        for (index, trace, own) in means {
            data[index * section.samples()..][..section.samples()].copy_from_slice(&trace);
            lefts
                .iter_mut()
                .zip(own)
                .for_each(|(sums, own)| *sums = (sums.0 + own.0, sums.1 + own.1));
        }
        let lefts =
            spectrum::smooth(&lefts.iter().map(|(sum, count)| sum / count).collect::<Vec<_>>(), 1);
        conditions
            .levels
            .iter_mut()
            .zip(lefts)
            .for_each(|(level, left)| level.left = left.min(1.0));
        conditions.reach = reach;
        Averaged { data, removed: removal.share }
    }
}
