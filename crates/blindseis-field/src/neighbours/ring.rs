//! What a sliding window keeps of each trace.

/// A value for each of the last few indices. Each slot holds its index too, and a new index takes
/// the slot of the one that lies a whole ring behind it.
pub(super) struct Ring<T>(Vec<Option<(usize, T)>>);

impl<T> Ring<T> {
    pub(super) fn new(slots: usize) -> Self {
        Self((0..slots.next_power_of_two()).map(|_| None).collect())
    }

    pub(super) fn lacks(&self, index: usize) -> bool {
        self.0[index & (self.0.len() - 1)].as_ref().is_none_or(|(held, _)| *held != index)
    }

    pub(super) fn put(&mut self, index: usize, value: T) {
        *self.slot(index) = Some((index, value));
    }

    /// Takes out the value for `index`, if it is held.
    pub(super) fn take(&mut self, index: usize) -> Option<T> {
        self.slot(index).take_if(|(held, _)| *held == index).map(|(_, value)| value)
    }

    pub(super) fn into_values(self) -> impl Iterator<Item = T> {
        self.0.into_iter().flatten().map(|(_, value)| value)
    }

    pub(super) fn drop_before(&mut self, index: usize) {
        for slot in &mut self.0 {
            slot.take_if(|(held, _)| *held < index);
        }
    }

    /// The value for an `index` that is held.
    #[inline(always)]
    pub(super) fn get(&self, index: usize) -> &T {
        &self.0[index & (self.0.len() - 1)].as_ref().expect("the window was moved there").1
    }

    pub(super) fn get_mut(&mut self, index: usize) -> &mut T {
        &mut self.slot(index).as_mut().expect("the window was moved there").1
    }

    fn slot(&mut self, index: usize) -> &mut Option<(usize, T)> {
        let slots = self.0.len();
        &mut self.0[index & (slots - 1)]
    }
}
