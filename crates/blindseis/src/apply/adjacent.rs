//! Which traces of a part lie next to each other, and their mean along the dip.

use std::ops::Range;

use blindseis_field::Lateral;
use blindseis_signal::Section;

use crate::panel::Stretch;
use crate::{Model, Panel};

/// The wanted traces of a part, with those that have a say in them.
pub(super) struct Adjacent {
    needed: Range<usize>,
    wanted: Range<usize>,
    /// Runs of neighbours, which together are the needed traces.
    runs: Vec<Range<usize>>,
}

/// One trace after averaging.
pub(super) struct Mean {
    pub(super) trace: Vec<f32>,
    /// For each eight samples, the share of the noise's power that is left.
    pub(super) left: Vec<f32>,
}

impl Adjacent {
    /// `part` begins at trace `first` of its line. A dead trace or the end of a gather ends a run.
    pub(super) fn new(
        model: &Model,
        part: &Section,
        first: u64,
        wanted: Range<usize>,
        halo: usize,
    ) -> Self {
        let needed =
            wanted.start.saturating_sub(halo).min(wanted.end)..part.traces().min(wanted.end + halo);
        // Panels that only touch are gathers.
        let panels = |index: usize| {
            Panel::serving(model.panels(), first + index as u64).map(|(panel, _)| panel)
        };
        let live = |index: usize| part.trace(index).iter().any(|&y| y != 0.0);
        let related = |&a: &usize, &b: &usize| {
            live(a) && live(b) && panels(a).any(|own| panels(b).any(|other| own == other))
        };
        let indices: Vec<usize> = needed.clone().collect();
        let runs = indices.chunk_by(related).map(|run| run[0]..run[0] + run.len()).collect();
        Self { needed, wanted, runs }
    }

    pub(super) fn needed(&self) -> Range<usize> {
        self.needed.clone()
    }

    /// The mean for each wanted trace. The arguments are as for [`Lateral::mix`], counted from the
    /// first needed trace.
    pub(super) fn mix(
        &self,
        lateral: Lateral,
        traces: &[&[f32]],
        guides: &[&[f32]],
        noise: &(dyn Fn(usize, usize) -> f32 + Sync),
    ) -> Vec<Mean> {
        let of_run = |run: &Range<usize>| {
            let [start, end] = [self.wanted.start, self.wanted.end]
                .map(|at| at.clamp(run.start, run.end) - run.start);
            let own = run.start - self.needed.start..run.end - self.needed.start;
            lateral.mix(
                &traces[own.clone()],
                &guides[own.clone()],
                &|at, t| noise(own.start + at, t),
                start..end,
            )
        };
        self.runs
            .iter()
            .flat_map(of_run)
            .map(|mixed| Mean { trace: mixed.trace, left: mixed.left })
            .collect()
    }
}
