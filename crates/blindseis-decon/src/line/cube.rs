//! Mixing a cube as it goes by: first along each line, and then across the lines.
//!
//! Each trace is prepared and mixed along its line once. It then joins the **column** of the traces at its position,
//! and comes out when the lines within its halo have arrived. So a few lines are held, however many there are, and all
//! threads share each of them.

use std::collections::BTreeMap;
use std::ops::Range;

use blindseis_field::{GrowingRun, Member, Mixed};
use blindseis_signal::Error;
use rayon::prelude::*;

use super::averager::{Averager, Steps};
use super::model::LineModel;
use super::part::Part;
use super::place::{self, Direction, Place};

/// Maximum number of columns that a thread takes at a time. With more, the others wait for it at the end of each step.
const COLUMNS_AT_ONCE: usize = 8;

/// The traces that a cube is advanced by at a time: 12 MB of them. Each step interpolates a column's neighbours again,
/// so larger blocks are quicker, but take several times their size in memory.
pub fn block_traces(samples: usize) -> usize {
    ((3 << 20) / samples).max(1)
}

/// Takes each `wanted` trace through the `steps`, mixing it along its line and, in a cube, across the lines.
pub(super) fn average<S: Steps>(
    averager: Averager,
    model: &LineModel,
    part: Part<'_>,
    wanted: Range<usize>,
    steps: &S,
) -> Result<Vec<S::Output>, Error> {
    let Some(mut cube) =
        Cube::new(averager, part.numbers(&wanted)).filter(|_| part.places.is_some())
    else {
        let noise = |kept: &S::Kept, t: usize| steps.noise(kept, t);
        let after = |kept: S::Kept, mixed: Mixed| steps.after(&kept, mixed);
        return averager.slide(model, part, wanted, &|index| steps.before(index), &noise, &after);
    };
    let (needed, mut outputs) = (averager.needed(part, &wanted), Vec::new());
    let block = block_traces(part.traces.samples());
    for start in needed.clone().step_by(block) {
        outputs.extend(cube.advance(model, part, start..needed.end.min(start + block), steps)?);
    }
    outputs.extend(cube.finish(steps)?);
    outputs.sort_by_key(|(number, _)| *number);
    Ok(outputs.into_iter().map(|(_, output)| output).collect())
}

/// A cube whose traces are mixed as they arrive.
pub(super) struct Cube<K> {
    averager: Averager,
    /// Traces on adjacent lines are under two lines apart in storage.
    farthest: u64,
    /// The numbers of the traces whose results are wanted.
    wanted: Range<u64>,
    /// By their position along the lines.
    columns: BTreeMap<i64, Column<K>>,
}

struct Column<K> {
    run: GrowingRun<HalfDone<K>>,
    last: Option<Whereabouts>,
    /// What the present block brings.
    incoming: Vec<(Whereabouts, Member<'static, HalfDone<K>>)>,
}

/// What is kept of a trace that has been mixed along its line, but not yet across the lines.
struct HalfDone<K> {
    number: u64,
    kept: K,
    /// The fraction of its noise that the first pass has left.
    noise_fraction: Vec<f32>,
}

/// All that decides whether two traces of a column may be mixed.
#[derive(Clone, Copy)]
struct Whereabouts {
    number: u64,
    place: Place,
    gather: Option<u64>,
    has_signal: bool,
}

/// Results, each with the number of its trace.
type Numbered<R> = Vec<(u64, R)>;

impl<K: Send + Sync> Cube<K> {
    /// `None` unless the `averager` mixes a cube.
    pub(super) fn new(averager: Averager, wanted: Range<u64>) -> Option<Self> {
        let line_traces = averager.line_traces.filter(|_| averager.averages())?;
        Some(Self { averager, farthest: 2 * line_traces as u64, wanted, columns: BTreeMap::new() })
    }

    /// Takes in the `next` traces of a `part` that holds their halo along the line. It returns the results that are now known,
    /// in no order.
    pub(super) fn advance<S: Steps<Kept = K>>(
        &mut self,
        model: &LineModel,
        part: Part<'_>,
        next: Range<usize>,
        steps: &S,
    ) -> Result<Numbered<S::Output>, Error> {
        let places = part.places.unwrap_or_default();
        for (index, member) in
            next.clone().zip(self.along_lines(model, part, next.clone(), steps)?)
        {
            let (place @ [_, position], gather) =
                (places[index], part.gathers.map(|gathers| gathers[index]));
            let own = Whereabouts {
                number: part.number(index),
                place,
                gather,
                has_signal: part.has_signal(index),
            };
            let new_column = || Column {
                run: GrowingRun::new(self.averager.lateral),
                last: None,
                incoming: Vec::new(),
            };
            self.columns.entry(position).or_insert_with(new_column).incoming.push((own, member));
        }

        let (farthest, next_number) = (self.farthest, part.number(next.end));
        let are_neighbours = |a: Whereabouts, b: Whereabouts| {
            let is_adjacent = place::adjacent(a.place, b.place, Direction::AcrossLines)
                && b.number - a.number <= farthest;
            is_adjacent
                && a.has_signal
                && b.has_signal
                && a.gather == b.gather
                && model.in_one_gather(a.number, b.number)
        };
        let has_ended = |column: &Column<K>| {
            column.last.is_none_or(|last| last.number + farthest < next_number)
        };
        let (lateral, wanted) = (self.averager.lateral, self.wanted.clone());
        let advance = |column: &mut Column<K>| {
            let mut outputs = Vec::new();
            for (own, member) in std::mem::take(&mut column.incoming) {
                if column.last.replace(own).is_some_and(|last| !are_neighbours(last, own)) {
                    outputs.extend(column.across_lines(true, steps)?);
                    column.run = GrowingRun::new(lateral);
                }
                column.run.push(member, wanted.contains(&own.number));
            }
            outputs.extend(column.across_lines(has_ended(column), steps)?);
            Ok(outputs)
        };
        let outputs = self.in_each_column(advance)?;
        self.columns.retain(|_, column| !has_ended(column));
        Ok(outputs)
    }

    /// The results that were waiting for more lines, once there are none.
    pub(super) fn finish<S: Steps<Kept = K>>(
        &mut self,
        steps: &S,
    ) -> Result<Numbered<S::Output>, Error> {
        // Each window is freed as it ends, to make room for the results.
        let lateral = self.averager.lateral;
        self.in_each_column(|column| {
            let outputs = column.across_lines(true, steps);
            column.run = GrowingRun::new(lateral);
            outputs
        })
    }

    /// Shares the columns among the threads.
    fn in_each_column<R: Send>(
        &mut self,
        work: impl Fn(&mut Column<K>) -> Result<Numbered<R>, Error> + Send + Sync,
    ) -> Result<Numbered<R>, Error> {
        let columns: Vec<&mut Column<K>> = self.columns.values_mut().collect();
        let outputs: Vec<Numbered<R>> = columns
            .into_par_iter()
            .with_max_len(COLUMNS_AT_ONCE)
            .map(work)
            .collect::<Result<_, _>>()?;
        Ok(outputs.into_iter().flatten().collect())
    }

    /// The first pass. The guides are mixed too, since they guide the second.
    fn along_lines<S: Steps<Kept = K>>(
        &self,
        model: &LineModel,
        part: Part<'_>,
        next: Range<usize>,
        steps: &S,
    ) -> Result<Vec<Member<'static, HalfDone<K>>>, Error> {
        let noise = |kept: &K, t: usize| steps.noise(kept, t);
        let traces = self.averager.slide(
            model,
            part,
            next.clone(),
            &|index| steps.before(index),
            &noise,
            &|kept, mixed| Ok((kept, mixed)),
        )?;
        let mut guides = Vec::new();
        if S::HAS_GUIDES {
            // Each trace is prepared again here. Only a sparse earth has guides, and its solvers cost far more than that.
            let guide_alone = |index: usize| Ok(steps.before(index)?.into_guide());
            guides = self.averager.slide(
                model,
                part,
                next.clone(),
                &guide_alone,
                &noise,
                &|_, mixed| Ok(mixed.trace),
            )?;
        }
        let mut guides = guides.into_iter();
        let member = |((kept, mixed), number): ((K, Mixed), u64)| {
            Member::new(
                mixed.trace.into(),
                guides.next().map(Into::into),
                HalfDone { number, kept, noise_fraction: mixed.left },
            )
        };
        Ok(traces.into_iter().zip(part.numbers(&next)).map(member).collect())
    }
}

impl<K> Column<K> {
    /// The second pass, as far as the traces so far allow. It meets only the fraction of the noise that the first has
    /// left.
    fn across_lines<S: Steps<Kept = K>>(
        &mut self,
        has_ended: bool,
        steps: &S,
    ) -> Result<Numbered<S::Output>, Error> {
        let noise = |trace: &HalfDone<K>, t: usize| {
            steps.noise(&trace.kept, t)
                * trace.noise_fraction[(t / Mixed::STEP).min(trace.noise_fraction.len() - 1)]
        };
        let after = |(trace, mut mixed): (HalfDone<K>, Mixed)| {
            mixed
                .left
                .iter_mut()
                .zip(&trace.noise_fraction)
                .for_each(|(noise_fraction, before)| *noise_fraction *= before);
            Ok((trace.number, steps.after(&trace.kept, mixed)?))
        };
        self.run.take_means(has_ended, &noise).into_iter().map(after).collect()
    }
}
