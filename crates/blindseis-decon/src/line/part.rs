//! The traces that a solver is handed at one time.

use std::ops::Range;

use blindseis_field::Edit;
use blindseis_signal::{Filter, Section};
use rayon::prelude::*;

use super::model::LineModel;
use super::place::{self, Direction, Place};
use crate::{TraceSolution, filters};

/// Some traces of a line or a cube. An **index** counts within the part, and a **number** within the whole.
#[derive(Debug, Clone, Copy)]
pub struct Part<'a> {
    /// The traces.
    pub traces: &'a Section,
    /// The number of the first.
    pub first: u64,
    /// For a cube, the place of each.
    pub places: Option<&'a [Place]>,
    /// For prestack traces, a number for each that changes at the edge of a gather.
    pub gathers: Option<&'a [u64]>,
    /// What was wrong with each trace, or nothing if they were not edited.
    pub edits: &'a [Edit],
}

impl Part<'_> {
    /// Filters the `solutions` of the `wanted` traces, within the live runs of those traces.
    pub fn filter_solutions(
        self,
        filter: &Filter,
        wanted: Range<usize>,
        solutions: &mut [TraceSolution],
    ) {
        solutions.par_iter_mut().zip(wanted).for_each(|(solution, index)| {
            filters::within_live_runs(filter, self.traces.trace(index), &mut solution.reflectivity);
        });
    }

    pub(super) fn number(self, index: usize) -> u64 {
        self.first + index as u64
    }

    pub(super) fn numbers(self, indices: &Range<usize>) -> Range<u64> {
        self.number(indices.start)..self.number(indices.end)
    }

    /// Whether two traces may be mixed: both have signal, and are adjacent along a line, and in one gather.
    pub(super) fn are_neighbours(self, a: usize, b: usize, model: &LineModel) -> bool {
        self.places
            .is_none_or(|places| place::adjacent(places[a], places[b], Direction::AlongLines))
            && self.gathers.is_none_or(|gathers| {
                gathers[a.min(b)..=a.max(b)].iter().all(|&gather| gather == gathers[a])
            })
            && model.in_one_gather(self.number(a), self.number(b))
            && self.has_signal(a)
            && self.has_signal(b)
    }

    pub(super) fn is_only_noise(self, index: usize) -> bool {
        self.edits.get(index).is_some_and(|edit| edit.has_no_signal)
    }

    pub(super) fn has_signal(self, index: usize) -> bool {
        // A mute is at the top, so a live sample is found soonest from the end.
        !self.is_only_noise(index) && self.traces.trace(index).iter().rev().any(|&y| y != 0.0)
    }
}
