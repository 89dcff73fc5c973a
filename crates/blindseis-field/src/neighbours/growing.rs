//! Mixing adjacent traces that arrive a few at a time, as those at one position of a cube do, line after line.

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::convert::Infallible;

use super::lateral::Lateral;
use super::mean::Mean;
use super::mixed::Mixed;
use super::window::{Member, SlidingWindow};

/// A run of adjacent traces whose end is not known yet. Its means are those of [`Lateral::slide`], to the bit.
///
/// Between calls it holds only the traces that it still needs, so thousands of runs can be under way.
pub struct GrowingRun<X> {
    lateral: Lateral,
    /// `None` while means are taken.
    window: Option<SlidingWindow<'static, X>>,
    /// The traces that the window has not asked for yet, by their index in the run.
    waiting: BTreeMap<usize, Member<'static, X>>,
    /// The indices whose means are wanted and have not been taken.
    wanted: VecDeque<usize>,
    count: usize,
}

impl<X> GrowingRun<X> {
    /// An empty run.
    pub fn new(lateral: Lateral) -> Self {
        Self { lateral, window: None, waiting: BTreeMap::new(), wanted: VecDeque::new(), count: 0 }
    }

    /// Adds the next trace. The wanted traces must be consecutive; the others serve only as neighbours.
    pub fn push(&mut self, member: Member<'static, X>, is_wanted: bool) {
        self.waiting.insert(self.count, member);
        self.wanted.extend(is_wanted.then_some(self.count));
        self.count += 1;
    }

    /// The means of the traces whose halo has arrived, in order. If the run `has_ended`, that is all of them.
    pub fn take_means(
        &mut self,
        has_ended: bool,
        noise: &dyn Fn(&X, usize) -> f32,
    ) -> Vec<(X, Mixed)> {
        let ready = self
            .wanted
            .partition_point(|&index| has_ended || index + self.lateral.halo() < self.count);
        let Some(&last) = ready.checked_sub(1).and_then(|last| self.wanted.get(last)) else {
            return Vec::new();
        };
        let mut window = self.window.take().unwrap_or_else(|| self.lateral.window(0));
        window.count = self.count;

        let (mut mean, waiting) = (Mean::new(window), RefCell::new(&mut self.waiting));
        let prepare = |index: usize| {
            Ok::<_, Infallible>(
                waiting.borrow_mut().remove(&index).expect("each trace enters the window once"),
            )
        };
        let mut means = Vec::with_capacity(ready);
        for index in self.wanted.drain(..ready) {
            let Ok(found) = self.lateral.average(&mut mean, index, &prepare, noise);
            means.push(found);
        }
        self.window.insert(mean.into_window()).shed(last);
        means
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use blindseis_signal::synth::Survey;

    #[test]
    fn the_means_are_those_of_the_whole_run_however_it_arrives() {
        let line = Survey::Stack.draw_with((30, 200), 0).unwrap().traces;
        let traces: Vec<&[f32]> = line.iter().collect();
        for (half_width, at_once, wanted) in
            [(1, 1, 0..30), (2, 3, 0..30), (4, 1, 11..19), (4, 7, 3..30), (4, 40, 0..30)]
        {
            let lateral = Lateral::new(8.0, half_width).only_where_coherent(8.0);
            let (mut run, mut means) = (GrowingRun::new(lateral), Vec::new());
            for (index, trace) in traces.iter().enumerate() {
                run.push(Member::new(trace.to_vec().into(), None, ()), wanted.contains(&index));
                if index % at_once == 0 || index == 29 {
                    means.extend(
                        run.take_means(index == 29, &|(), _| 0.01)
                            .into_iter()
                            .map(|((), mixed)| mixed),
                    );
                }
            }
            assert!(
                means == lateral.mix(&traces, &traces, &|_, _| 0.01, wanted),
                "{half_width}, {at_once}"
            );
        }
    }
}
