//! Works on several items at once, and hands the results on in order.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::Scope;

/// The three stages, with the number of the next item that each end expects.
struct Pipeline<F, W, D, R, E> {
    intake: Mutex<Intake<F>>,
    work: W,
    delivery: Mutex<Delivery<D, R, E>>,
}

struct Intake<F> {
    /// It is dropped at the end or at an error, so that nothing more is fetched.
    fetch: Option<F>,
    next: u64,
}

struct Delivery<D, R, E> {
    deliver: D,
    next: u64,
    /// Results that are ready before their turn.
    early: BTreeMap<u64, Result<R, E>>,
    failure: Option<E>,
}

/// Calls `fetch` until it gives nothing, `work` on each item, and `deliver` on each result in order. No more
/// than `max_items` items are under way, and no thread waits for another's work. What `deliver` returns goes to
/// a later `fetch`, for its memory to be used again.
///
/// `fetch` and `deliver` run under a lock, so they must not start parallel work. The error is that of the
/// earliest item to fail.
pub(super) fn run<T, R: Send, S: Default + Send, E: Send>(
    max_items: usize,
    fetch: impl FnMut(S) -> Result<Option<T>, E> + Send,
    work: impl Fn(T) -> Result<R, E> + Sync,
    deliver: impl FnMut(R) -> Result<S, E> + Send,
) -> Result<(), E> {
    let delivery = Mutex::new(Delivery { deliver, next: 0, early: BTreeMap::new(), failure: None });
    let pipeline =
        Pipeline { intake: Mutex::new(Intake { fetch: Some(fetch), next: 0 }), work, delivery };
    rayon::scope(|scope| (0..max_items).for_each(|_| pipeline.start(scope, S::default())));
    lock(&pipeline.delivery).failure.take().map_or(Ok(()), Err)
}

impl<F, W, D, R: Send, E: Send> Pipeline<F, W, D, R, E> {
    /// Takes one item through, and starts another for each that is delivered.
    fn start<'a, T, S: Send + 'a>(&'a self, scope: &Scope<'a>, spare: S)
    where
        F: FnMut(S) -> Result<Option<T>, E> + Send,
        W: Fn(T) -> Result<R, E> + Sync,
        D: FnMut(R) -> Result<S, E> + Send,
    {
        scope.spawn(move |scope| {
            let Some((number, item)) = lock(&self.intake).fetch(spare) else { return };
            let result = item.and_then(&self.work);
            let delivery = &mut *lock(&self.delivery);
            delivery.early.insert(number, result);
            while let Some(result) = delivery.early.remove(&delivery.next) {
                match result.and_then(&mut delivery.deliver) {
                    Ok(spare) => self.start(scope, spare),
                    Err(error) => {
                        delivery.failure = Some(error);
                        return;
                    }
                }
                delivery.next += 1;
            }
        });
    }
}

impl<F> Intake<F> {
    /// The next item with its number, or `None` after the end or an error.
    fn fetch<S, T, E>(&mut self, spare: S) -> Option<(u64, Result<T, E>)>
    where
        F: FnMut(S) -> Result<Option<T>, E>,
    {
        let item = self.fetch.as_mut()?(spare).transpose();
        if !matches!(item, Some(Ok(_))) {
            self.fetch = None;
        }
        self.next += 1;
        Some((self.next - 1, item?))
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    use rayon::prelude::*;

    #[test]
    fn results_come_in_order_within_the_bound_and_end_at_the_first_error() {
        for (threads, max_items, bad) in
            [(1, 1, 999), (1, 3, 40), (2, 3, 999), (5, 2, 0), (5, 9, 77), (3, 4, 199)]
        {
            let (mut items, mut delivered, under_way) =
                (0..200_u64, Vec::new(), AtomicUsize::new(0));
            let fetch = |()| {
                Ok(items.next().inspect(|_| assert!(under_way.fetch_add(1, SeqCst) < max_items)))
            };
            let work = |item: u64| {
                std::hint::black_box((0..item * item % 97 * 50).into_par_iter().sum::<u64>());
                if item >= bad { Err(item) } else { Ok(item) }
            };
            let deliver = |item| {
                under_way.fetch_sub(1, SeqCst);
                delivered.push(item);
                Ok(())
            };
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let outcome = pool.install(|| super::run(max_items, fetch, work, deliver));
            assert_eq!(outcome.err(), (bad < 200).then_some(bad));
            assert!(delivered.into_iter().eq(0..bad.min(200)));
        }
    }
}
