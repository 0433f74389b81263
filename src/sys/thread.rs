//! Threads.

use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The threads that have been started and not yet joined.
static STARTED: AtomicUsize = AtomicUsize::new(0);

/// Whether the process has no thread but this one.
pub(super) fn is_alone() -> bool {
    STARTED.load(Ordering::Relaxed) == 0
}

type Work<'a> = &'a (dyn Fn() + Sync);

/// As much as the first thread usually has, so that the same limits on nesting hold. musl would give 128 kB.
const STACK_SIZE: usize = 8 << 20;

/// Runs `work` on up to `count` threads at once, this one included, and waits for them all. Threads may be
/// refused, so one call of `work` alone must be able to finish the job.
pub fn run_on(count: usize, work: Work) {
    run_beside(count.saturating_sub(1), work, &mut |_| work());
}

/// Runs `work` on up to `count` new threads while this one runs `own`, which is told how many there are.
pub fn run_beside(count: usize, work: Work, own: &mut dyn FnMut(usize)) {
    extern "C" fn start(work: *mut c_void) -> *mut c_void {
        // SAFETY: `work` points at the argument of `run_beside`, which joins this thread before it returns.
        let work = unsafe { *work.cast::<Work>() };
        super::memory::with_cache(&mut || work());
        std::ptr::null_mut()
    }
    /// Joins even when `own` unwinds.
    struct Thread(libc::pthread_t);
    impl Drop for Thread {
        fn drop(&mut self) {
            // SAFETY: the thread was started and is joined only here.
            unsafe { libc::pthread_join(self.0, std::ptr::null_mut()) };
            STARTED.fetch_sub(1, Ordering::Relaxed);
        }
    }
    let start_one = |_| {
        let (mut thread, mut settings) = (MaybeUninit::uninit(), MaybeUninit::uninit());
        let argument = (&raw const work).cast_mut().cast();
        // SAFETY: `work` is `Sync` and outlives the thread, `settings` is set up first, and `thread` is set on success.
        unsafe {
            libc::pthread_attr_init(settings.as_mut_ptr());
            libc::pthread_attr_setstacksize(settings.as_mut_ptr(), STACK_SIZE);
            let failure = libc::pthread_create(thread.as_mut_ptr(), settings.as_ptr(), start, argument);
            libc::pthread_attr_destroy(settings.as_mut_ptr());
            (failure == 0).then(|| Thread(thread.assume_init()))
        }
    };
    if count > 0 {
        // The shell forks at any moment, so it must never have threads.
        super::call::leave();
    }
    let threads: Vec<Thread> = (0..count).map_while(start_one).collect();
    STARTED.fetch_add(threads.len(), Ordering::Relaxed);
    own(threads.len());
}

/// The processors that this process may be scheduled on.
pub fn allowed_cpus() -> usize {
    rustix::thread::sched_getaffinity(None).map_or(1, |cpus| cpus.count() as usize)
}
