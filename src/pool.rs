//! Work that other threads do ahead of need, while one thread keeps the order of all that can be seen.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, Weak};

use crate::limits;
use crate::sys::thread;

/// More threads than this only queue for the same locks in the kernel.
const MOST_THREADS: usize = 8;
const MEMORY_PER_THREAD: u64 = 512 << 10;

trait Task: Send + Sync {
    /// Does nothing if it has been started or cancelled.
    fn run(&self);
}

enum Stage<'a, T> {
    Waiting(Box<dyn FnOnce() -> T + Send + 'a>),
    Running,
    Done(T),
}

struct Slot<'a, T> {
    stage: Mutex<Stage<'a, T>>,
    done: Condvar,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a, T> Slot<'a, T> {
    fn claim(&self) -> Option<Box<dyn FnOnce() -> T + Send + 'a>> {
        let mut stage = lock(&self.stage);
        match std::mem::replace(&mut *stage, Stage::Running) {
            Stage::Waiting(work) => Some(work),
            other => {
                *stage = other;
                None
            }
        }
    }
}

impl<T: Send> Task for Slot<'_, T> {
    fn run(&self) {
        if let Some(work) = self.claim() {
            let result = work();
            *lock(&self.stage) = Stage::Done(result);
            self.done.notify_one();
        }
    }
}

/// The result of work that was offered to a [`Pool`]. Dropping it withdraws work that has not started.
pub struct Promise<'a, T>(Arc<Slot<'a, T>>);

#[derive(Default)]
struct Queue<'a> {
    tasks: VecDeque<Weak<dyn Task + 'a>>,
    idle: usize,
    is_closed: bool,
}

#[derive(Default)]
pub struct Pool<'a> {
    queue: Mutex<Queue<'a>>,
    changed: Condvar,
}

impl<'a> Pool<'a> {
    /// Runs `own` with a pool that has `per_cpu` threads for each processor, this one included. There is no pool if
    /// that leaves no other thread, or if descriptors are scarce.
    pub fn run(per_cpu: usize, own: &mut dyn FnMut(Option<&Arc<Pool<'a>>>)) {
        let threads = if crate::sys::descriptor_limit() < 256 { 1 } else { per_cpu * limits::cpu_count() };
        let pool = Arc::new(Pool::default());
        let threads = limits::threads_that_fit(threads.min(MOST_THREADS), MEMORY_PER_THREAD);
        thread::run_beside(threads - 1, &|| pool.serve(), &mut |count| {
            own((count > 0).then_some(&pool));
            lock(&pool.queue).is_closed = true;
            pool.changed.notify_all();
        });
    }

    fn serve(&self) {
        let mut queue = lock(&self.queue);
        while !queue.is_closed {
            if let Some(task) = queue.tasks.pop_front() {
                drop(queue);
                task.upgrade().inspect(|task| task.run());
                queue = lock(&self.queue);
            } else {
                queue.idle += 1;
                queue = self.changed.wait(queue).unwrap_or_else(PoisonError::into_inner);
                queue.idle -= 1;
            }
        }
    }

    /// Work is started in the order that it is offered.
    pub fn offer<T: Send + 'a>(&self, work: Box<dyn FnOnce() -> T + Send + 'a>) -> Promise<'a, T> {
        let slot = Arc::new(Slot { stage: Mutex::new(Stage::Waiting(work)), done: Condvar::new() });
        let mut queue = lock(&self.queue);
        queue.tasks.push_back(Arc::downgrade(&slot) as Weak<dyn Task + 'a>);
        if queue.idle > 0 {
            self.changed.notify_one();
        }
        Promise(slot)
    }

    /// The result, which this thread works out itself if no other has started to.
    pub fn result<T>(&self, promise: Promise<'a, T>) -> T {
        promise.0.claim().map_or_else(|| self.wait_for(&promise.0), |work| work())
    }

    /// The result, unless no thread has started on it. Then none will.
    pub fn result_if_started<T>(&self, promise: Promise<'a, T>) -> Option<T> {
        promise.0.claim().is_none().then(|| self.wait_for(&promise.0))
    }

    /// Does other work meanwhile, while there is any.
    fn wait_for<T>(&self, slot: &Slot<'a, T>) -> T {
        let is_running = |stage: &mut Stage<T>| matches!(stage, Stage::Running);
        while is_running(&mut lock(&slot.stage)) && self.help() {}
        let mut stage = lock(&slot.stage);
        loop {
            if let Stage::Done(result) = std::mem::replace(&mut *stage, Stage::Running) {
                return result;
            }
            stage = slot.done.wait(stage).unwrap_or_else(PoisonError::into_inner);
        }
    }

    fn help(&self) -> bool {
        let task = lock(&self.queue).tasks.pop_front();
        task.inspect(|task| _ = task.upgrade().inspect(|task| task.run())).is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_promise_gives_its_own_result() {
        Pool::run(4, &mut |pool| {
            let Some(pool) = pool else { return };
            let promises: Vec<_> = (0..2000_u64).map(|n| pool.offer(Box::new(move || n * n))).collect();
            for (n, promise) in (0..).zip(promises) {
                let result = if n % 2 == 0 { pool.result_if_started(promise) } else { Some(pool.result(promise)) };
                assert_eq!(result.unwrap_or(n * n), n * n);
            }
        });
    }
}
